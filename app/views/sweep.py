"""A sweep in words and charts."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios import Result
from ..style.drawing import COLOURS, Chart, amounts, canvas, label, legend, line, percentages, points, short
from ..style.words import Cells, Format, Story, cells, counted, money, percent
from .view import Comparison, View, printing, view_for

_MOST_ROWS, _MOST_COLUMNS = 14, 9
# A pool's lowest ratio can run to minus millions, which would fill a column and flatten a chart.
_LOWEST_SHARE = -2


def _comparisons(result: Result) -> list[Comparison]:
    figures = result.tables["cases"].drop(columns=result.summary["varied"])
    return view_for(result, result.summary["study"]).comparisons(figures)


def value_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return Path(value).name if isinstance(value, str) and Path(value).is_absolute() else str(value)


def _short_names(cases: pd.DataFrame, keys: list[str]) -> pd.Series:
    """For a legend. A number means little without the last part of its key."""

    def name(key: str, value: Any) -> str:
        return value_text(value) if isinstance(value, str) else f"{key.rpartition('.')[2]} {value_text(value)}"

    return pd.Series([", ".join(name(key, cases.at[row, key]) for key in keys) for row in cases.index], cases.index)


def _share(value: float) -> str:
    return f"< {_LOWEST_SHARE:.0%}" if pd.notna(value) and value < _LOWEST_SHARE else percent(value)


def story(result: Result) -> Story:
    cases = result.tables["cases"]
    keys = result.summary["varied"]
    compared = _comparisons(result)
    figures: dict[str, tuple[str, Format]] = {}
    for comparison in compared:
        headings = comparison.headings or [column.replace("_", " ") for column in comparison.columns]
        for column, heading in zip(comparison.columns, headings, strict=True):
            if heading:
                figures[column] = heading, _share if comparison.share else money
    columns = {key: (key, value_text) for key in keys} | dict(list(figures.items())[-_MOST_COLUMNS:])
    table = cells(cases.head(_MOST_ROWS), columns)
    if len(cases) > _MOST_ROWS:
        table = Cells(table.header, [*table.rows, [f"({len(cases) - _MOST_ROWS:,} more)"]])

    names = pd.Series([", ".join(f"{key} = {value_text(cases.at[row, key])}" for key in keys) for row in cases.index])
    verdict = view_for(result, result.summary["study"]).verdict
    answer = verdict(cases, names) if verdict else _range(cases, names, compared)
    glossary = [f"{comparison.title}. {comparison.caption}" for comparison in compared if comparison.caption]
    title = f"A sweep of the {result.summary['study']} study: {counted(len(cases), 'case')}, on the same random draws"
    return Story(title, [answer], table, glossary)


def _range(cases: pd.DataFrame, names: pd.Series, compared: list[Comparison]) -> str:
    if not compared or not len(values := cases[compared[-1].middle].dropna()):
        return "No case has a figure to compare."
    write = percent if compared[-1].share else money
    low, high = (f"{write(values[row])} with {names[row]}" for row in (values.idxmin(), values.idxmax()))
    return f"{compared[-1].title}: from {low} to {high}."


def charts(result: Result) -> Iterator[Chart]:
    cases, keys = result.tables["cases"], result.summary["varied"]
    yield from view_for(result, result.summary["study"]).overview(cases, _short_names(cases, keys))
    for comparison in _comparisons(result):
        if cases[comparison.columns].notna().any(axis=None):
            yield _chart(cases, keys, comparison)


def _chart(cases: pd.DataFrame, keys: list[str], comparison: Comparison) -> Chart:
    first, *others = keys
    figure, axes = canvas(first, comparison.axis)
    numeric = all(
        isinstance(value, int | float) and not isinstance(value, bool) and value < np.inf for value in cases[first]
    )
    place, names = pd.factorize(cases[first].map(value_text))
    x = cases[first].astype(float) if numeric else pd.Series(place, cases.index)
    titles = _short_names(cases, others) if others else pd.Series("", cases.index)
    groups = list(cases.loc[x.sort_values().index].groupby(titles, sort=False))
    for series, (title, some) in enumerate(groups):
        at = x[some.index] + (0 if numeric else 0.5 * (series + 0.5) / len(groups) - 0.25)
        style: dict[str, Any] = points(series) | {"linestyle": line(series)["linestyle"] if numeric else "none"}
        if comparison.ends:
            axes.vlines(at, *(some[end] for end in comparison.ends), color=style["color"], linewidth=4, alpha=0.4)
        axes.plot(at, some[comparison.middle], label=label(title), markersize=5, **style)
    if numeric:
        amounts(axes.xaxis, x)
    else:
        slant = {"rotation": 25, "ha": "right"} if sum(map(len, names)) > 30 else {}
        axes.set_xticks(range(len(names)), map(short, names), parse_math=False, **slant)
        axes.set_xlim(-0.5, len(names) - 0.5)
    if comparison.share and axes.get_ylim()[0] < _LOWEST_SHARE:
        axes.set_ylim(_LOWEST_SHARE, 0.1 + max(cases[comparison.columns].max(axis=None), 0))
    (percentages if comparison.share else amounts)(axes.yaxis)
    caption = comparison.caption
    if others and len(groups) <= 2 * len(COLOURS):
        legend(figure, columns=3 if max(map(len, titles)) <= 12 else 2)
        caption += f" Each series is one value of {' and '.join(others)}."
    return Chart(comparison.middle, comparison.title, caption.strip(), figure)


VIEW = View(story, charts, printing("cases"))
