"""A sweep in words and charts."""

import textwrap
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios import Result
from ..style.designs import design, heading_of, value_of
from ..style.drawing import (
    COLOURS,
    GREY,
    Chart,
    amounts,
    canvas,
    line,
    long_label,
    long_legend,
    percentages,
    points,
    short,
)
from ..style.words import Cells, Detail, Format, Story, cells, counted, fine_percent, money, number, percent, text
from . import bands
from .premises import against_today
from .view import MOST_ROWS_PRINTED, Comparison, View, view_for

_MOST_ROWS, _MOST_COLUMNS, _MOST_LISTED = 14, 9, 24
_ENDS = (": low", ": middle", ": high")
# A pool's lowest ratio can run to minus millions, which would fill a column and flatten a chart.
_LOWEST_SHARE = -2


def _comparisons(result: Result) -> list[Comparison]:
    figures = result.tables["cases"].drop(columns=["case", *result.summary["varied"]], errors="ignore")
    return view_for(result, result.summary["study"]).comparisons(figures)


def _names(result: Result, keys: list[str] | None = None) -> pd.Series:
    """Each case in words: any name of the user's, and the values of the varied `keys`."""
    cases, varied = result.tables["cases"], result.summary["varied"]
    named = list(result.scenario.get("cases", [""]))
    own = np.repeat(named, len(cases) // len(named))
    values = [design({key: cases.at[row, key] for key in (varied if keys is None else keys)}) for row in cases.index]
    return pd.Series([", with ".join(filter(None, parts)) for parts in zip(own, values, strict=True)], cases.index)


def _is_lettered(result: Result) -> bool:
    """Whether a case takes too many words to be named by them each time."""
    cases = result.tables["cases"]
    return "case" in cases and len(result.summary["varied"]) + ("cases" in result.scenario) > 1


def _labels(result: Result) -> pd.Series:
    """For a chart or a table. The letter leads to the table of the story."""
    names = _names(result)
    return result.tables["cases"]["case"].str.split().str[-1] + ": " + names if _is_lettered(result) else names


def _mentions(result: Result) -> pd.Series:
    """For a sentence, which has the table below it."""
    cases = result.tables["cases"]
    if not _is_lettered(result) or len(cases) > _MOST_ROWS:
        return _names(result)
    return cases["case"] if "cases" in result.scenario else "design " + cases["case"]


def _by_case_name(result: Result, names: pd.Series) -> dict[str, str]:
    return dict(zip(result.tables["cases"]["case"], names, strict=True))


def _by_age(result: Result) -> bool:
    """Money ranks designs only where they have the same to spend."""
    return "bands" in result.tables and "figures" not in result.scenario and not _unequal_wealth(result)


def _unequal_wealth(result: Result) -> str:
    wealth = result.tables["cases"].get("wealth")
    if result.summary["study"] != "pool" or wealth is None or np.isclose(wealth.min(), wealth.max(), rtol=1e-9, atol=0):
        return ""
    changes = [result.scenario.get("vary", {}), *result.scenario.get("cases", {}).values()]
    is_chosen = any("pool.assets" in keys for keys in changes)
    why = "they differ in pool.assets" if is_chosen else "set pool.assets to give each the same"
    return (
        f"These designs are not like for like, since their total wealth runs from {money(wealth.min())} to "
        f"{money(wealth.max())}: {why}."
    )


def _share(value: float) -> str:
    if pd.notna(value) and value < _LOWEST_SHARE:
        return f"< {_LOWEST_SHARE:.0%}"
    return fine_percent(value) if pd.notna(value) and abs(value) < 0.01 else percent(value)


def _format(comparison: Comparison) -> Format:
    return _share if comparison.share else money if "(money" in comparison.axis else number


def _spelled(comparison: Comparison) -> list[str]:
    return [column.replace("_", " ") for column in comparison.columns]


def _key_columns(result: Result) -> dict[str, tuple[str, Format]]:
    name: dict[str, tuple[str, Format]] = {"case": ("Design", text)} if "case" in result.tables["cases"] else {}
    return name | {key: (heading_of(key), partial(value_of, key)) for key in result.summary["varied"]}


def story(result: Result) -> Story:
    cases = result.tables["cases"]
    compared = _comparisons(result)
    figures = {
        column: (heading, _format(comparison))
        for comparison in compared
        for column, heading in zip(comparison.columns, comparison.headings or _spelled(comparison), strict=True)
        if heading
    }
    table = cells(cases.head(_MOST_ROWS), _key_columns(result) | dict(list(figures.items())[-_MOST_COLUMNS:]))
    if len(cases) > _MOST_ROWS:
        table = Cells(table.header, [*table.rows, [f"({len(cases) - _MOST_ROWS:,} more)"]])

    study = result.summary["study"]
    verdict = view_for(result, study).verdict
    names, mentions = _names(result), _mentions(result)
    by_age = (
        bands.verdict(result.tables["bands"], *(_by_case_name(result, one) for one in (mentions, names)))
        if _by_age(result)
        else []
    )
    # The bands say which is best on average, and with the errors of differences.
    rest = cases.drop(columns="outperformance_mean") if by_age else cases
    answer = verdict(rest, mentions) if verdict else _range(cases, names, compared)
    named = result.scenario.get("cases", {})
    glossary = [
        *(
            f"{name} has {design(values)}." if values else f"{name} is the scenario as given."
            for name, values in named.items()
        ),
        *(
            f"{comparison.listed_as}: {comparison.caption[0].lower()}{comparison.caption[1:]}"
            for comparison in compared
            if comparison.caption and comparison.is_listed
        ),
    ]
    title = f"A sweep of the {study} study: {counted(len(cases), 'case')}, on the same random draws"
    if study == "pool":
        title = f"A comparison of {counted(len(cases), 'design')}, on the same random draws"
    paragraphs = [answer]
    if by_age:
        paragraphs = [*by_age, bands.reshared(result.tables["bands"], _by_case_name(result, mentions)), Detail(answer)]
    if study == "pool" and "first_income" in cases:
        paragraphs.append(against_today(result, cases["first_income"].min()))
    return Story(title, list(filter(None, [_unequal_wealth(result), *paragraphs])), table, glossary)


def _range(cases: pd.DataFrame, names: pd.Series, compared: list[Comparison]) -> str:
    if not compared or not len(values := cases[compared[-1].middle].dropna()):
        return "No case has a figure to compare."
    write = _format(compared[-1])
    if write(values.min()) == write(values.max()):
        return f"{compared[-1].title}: {write(values.min())} in every case that has it."
    low, high = (f"{write(values[row])} with {names[row]}" for row in (values.idxmin(), values.idxmax()))
    return f"{compared[-1].title}: from {low} to {high}."


def charts(result: Result) -> Iterator[Chart]:
    cases, names = result.tables["cases"], _labels(result)
    if _by_age(result):
        yield from bands.charts(result.tables["bands"], _by_case_name(result, names))
    yield from view_for(result, result.summary["study"]).overview(cases, names)
    first = next(iter(result.summary["varied"]), None)
    series = _names(result, result.summary["varied"][1:])
    numeric = first and all(type(value) in (int, float) and value < np.inf for value in cases[first].tolist())
    for comparison in _comparisons(result):
        if not comparison.is_drawn or cases[comparison.columns].isna().all(axis=None):
            continue
        if first and (len(cases) > _MOST_LISTED or (numeric and series.nunique() <= len(COLOURS))):
            yield _along_a_key(cases, first, bool(numeric), series, comparison)
        else:
            yield _by_case(cases.head(_MOST_LISTED), names, comparison)


def _by_case(cases: pd.DataFrame, names: pd.Series, comparison: Comparison) -> Chart:
    """Each case has a row with its name, so there is no legend to decode."""
    labels = [long_label(name, 30) for name in names[cases.index]]
    lines = max(label.count("\n") for label in labels) + 1
    figure, axes = canvas(textwrap.fill(comparison.axis, 30), "Design", height=0.9 + len(cases) * (0.14 + 0.14 * lines))
    rows = range(len(cases))
    if comparison.ends:
        axes.hlines(rows, *(cases[end] for end in comparison.ends), color=COLOURS[0], linewidth=4, alpha=0.4)
    axes.plot(cases[comparison.middle], rows, linestyle="none", **points(0))
    for row in np.flatnonzero(cases[comparison.middle].isna()).tolist():
        axes.text(0.02, row, "none", transform=axes.get_yaxis_transform(), va="center", fontsize=9, color=GREY)
    axes.set_yticks(rows, labels, parse_math=False, fontsize=9)
    axes.set_ylim(len(cases) - 0.5, -0.5)
    axes.margins(x=0.1)
    _scale(axes.xaxis, cases, comparison)
    axes.locator_params("x", nbins=3)
    left_out = f" Only the first {len(cases)} cases are drawn." * (len(names) > len(cases))
    return Chart(comparison.middle, comparison.title, (comparison.caption + left_out).strip(), figure)


def _along_a_key(cases: pd.DataFrame, key: str, numeric: bool, titles: pd.Series, comparison: Comparison) -> Chart:
    figure, axes = canvas(heading_of(key), comparison.axis)
    place, names = pd.factorize(cases[key].map(partial(value_of, key)))
    x = cases[key].astype(float) if numeric else pd.Series(place, cases.index)
    groups = list(cases.loc[x.sort_values().index].groupby(titles, sort=False))
    for series, (title, some) in enumerate(groups):
        at = x[some.index] + (0 if numeric else 0.5 * (series + 0.5) / len(groups) - 0.25)
        style: dict[str, Any] = points(series) | {"linestyle": line(series)["linestyle"] if numeric else "none"}
        if comparison.ends:
            axes.vlines(at, *(some[end] for end in comparison.ends), color=style["color"], linewidth=4, alpha=0.4)
        axes.plot(at, some[comparison.middle], label=long_label(title), markersize=5, **style)
    if numeric:
        amounts(axes.xaxis, x)
        axes.xaxis.set_major_formatter(lambda value, _: value_of(key, round(float(value), 12)))
    else:
        slant = {"rotation": 25, "ha": "right"} if sum(map(len, names)) > 30 else {}
        axes.set_xticks(range(len(names)), map(short, names), parse_math=False, **slant)
        axes.set_xlim(-0.5, len(names) - 0.5)
    _scale(axes.yaxis, cases, comparison)
    if titles.any() and len(groups) <= 2 * len(COLOURS):
        long_legend(figure)
    return Chart(comparison.middle, comparison.title, comparison.caption, figure)


def _scale(axis: Any, cases: pd.DataFrame, comparison: Comparison) -> None:
    if comparison.share and axis.get_view_interval()[0] < _LOWEST_SHARE:
        highest = max(cases[comparison.columns].max(axis=None), 0)
        axis.axes.set(**{f"{axis.axis_name}lim": (_LOWEST_SHARE, 0.1 + highest)})
    (percentages if comparison.share else amounts)(axis)


def _tables(result: Result) -> dict[str, Cells]:
    by_age = bands.table(result.tables["bands"], _by_case_name(result, _labels(result))) if _by_age(result) else {}
    figures = {
        column: (f"{one.title}{end}", _format(one))
        for one in _comparisons(result)
        for column, end in zip(one.columns, _ENDS if one.ends else [""], strict=False)
    }
    return by_age | {"cases": cells(result.tables["cases"].head(MOST_ROWS_PRINTED), _key_columns(result) | figures)}


VIEW = View(story, charts, _tables)
