"""A pool's charts. They stay readable from 3 members to a million."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....scenarios import Result
from ...style.drawing import Chart, Figure, amounts, benchmark, canvas, fan, legend, line, percentages, points
from ...style.words import counted
from ..trend import trend_charts
from .cohorts import cohort_charts
from .fields import filled
from .incomes import income_charts
from .ratings import soundly_rated
from .starts import start_charts
from .transfers import transfer_chart

_MOST_POINTS, _GROUPS = 300, 20
_LOWEST_RATIO = -1
_LEVELS = {"Alone": 0, "Annuity": 0, "Fair": 0, "Perfect pool": 1}
_SEXES = {"F": "Women", "M": "Men", "": "No sex given"}
_ACROSS = {"age": "Age at entry (years)", "wealth": "Wealth at entry (money)"}


def charts(result: Result) -> Iterator[Chart]:
    members, years = soundly_rated(result), result.tables["years"]
    marks = (
        "Each point is a row of the member list, with a bar of two standard errors each way."
        if len(members) <= _MOST_POINTS
        else "Each point is the median of a group of members, and its bar runs from their 5th to their 95th percentile."
    )
    if filled(members, ["equivalent_income"]):
        name = "annuity_outperformance"
        figure = _scatter(members, "age", name, f"{name}_error", "Worth, beyond an annuity's income", "Annuity")
        caption = f"By how much the sure income that is as good as the pool beats what an annuity pays. {marks}"
        yield Chart("worth_by_age", "The pool beside an annuity", caption + _left_out(members, name), figure)
    yield from cohort_charts(result, members)
    yield from start_charts(result)
    yield from income_charts(result)
    if filled(members, ["gain_over_alone"]):
        figure = _scatter(members, "age", "gain_over_alone", "gain_over_alone_error", "Gain (share of wealth)", "Alone")
        caption = f"The extra wealth that a member would need to do as well alone. {marks}"
        yield Chart("gain_by_age", "Who gains from the pool", caption + _left_out(members, "gain_over_alone"), figure)
    # A ratio can run to minus thousands, which would flatten all the others.
    far_below = members["optimality_ratio"].astype(float) < _LOWEST_RATIO
    if filled(members[~far_below], ["optimality_ratio"]):
        caption = marks + _left_out(members, "optimality_ratio")
        if below := members.loc[far_below, "count"].sum():
            caption += f" It leaves out {counted(below, 'member')} below {_LOWEST_RATIO:.0%}."
        for across in _ACROSS:
            name = "Share of a perfect pool's benefit"
            figure = _scatter(members[~far_below], across, "optimality_ratio", "standard_error", name, "Perfect pool")
            yield Chart(f"ratio_by_{across}", f"The share of a perfect pool's benefit, by {across}", caption, figure)
    if members["net_transfer"].notna().any():
        figure = _scatter(
            members, "age", "net_transfer", "net_transfer_error", "Net transfer (share of wealth)", "Fair"
        )
        yield Chart("transfer_by_age", "Net transfer by age", f"Above zero, a member is subsidised. {marks}", figure)
        yield transfer_chart(result)

    # The last few survivors' incomes would dwarf the rest.
    usual = years["survivors"] >= min(0.05 * years["survivors"].max(), 2)
    shown = years[usual].reindex(years.index[: usual[::-1].idxmax() + 1])
    figure, axes = canvas("Years from the start", "Income (share of the first)")
    fan(axes, shown["year"], shown)
    benchmark(axes, 1)
    amounts(axes.yaxis, shown[["p5", "p95"]])
    percentages(axes.yaxis)
    caption = "The median survivor's income, in a band from the 5th to the 95th percentile, until few members are left."
    yield Chart("income", "Survivors' income", caption, figure)

    figure, axes = canvas("Years from the start", "Members alive (people)")
    axes.plot(years["year"], years["survivors"], **line(0))
    axes.set_ylim(bottom=0)
    amounts(axes.yaxis)
    yield Chart("survivors", "Survivors", "The mean number in the pool at the start of each year.", figure)
    yield from trend_charts(result)


def _left_out(members: pd.DataFrame, column: str) -> str:
    unrated = members.loc[members[column].isna(), "count"].sum()
    return f" It leaves out {counted(unrated, 'member')} with no figure to rely on." if unrated else ""


def _scatter(members: pd.DataFrame, across: str, column: str, error: str, name: str, level: str) -> Figure:
    figure, axes = canvas(_ACROSS[across], name)
    known = members.dropna(subset=column)
    for series, (sex, title) in enumerate(_SEXES.items()):
        some = known[known["sex"] == sex if sex else known["sex"].isna()]
        if len(some) == 0:
            continue
        x = some[across].astype(float)
        y = some[column]
        bars = 2 * some[error].fillna(0)
        if len(members) > _MOST_POINTS:
            groups = np.unique(x.quantile(np.linspace(0, 1, _GROUPS + 1)[1:])).searchsorted(x)
            low, middle, high = (y.groupby(groups).quantile(share) for share in (0.05, 0.5, 0.95))
            x = x.groupby(groups).median()
            y = middle
            bars = [middle - low, high - middle]
        axes.errorbar(
            x, y, bars, linestyle="none", markersize=4, elinewidth=1, alpha=0.8, label=title, **points(series)
        )
    benchmark(axes, _LEVELS[level], level)
    amounts(axes.xaxis, known[across] if across == "wealth" else ())
    percentages(axes.yaxis)
    legend(figure, columns=4 if known["sex"].nunique(dropna=False) < 3 else 2)
    return figure
