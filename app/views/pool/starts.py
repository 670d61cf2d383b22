"""A history's start years, in words and a chart."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....scenarios import Result
from ...style.drawing import GREY, Chart, benchmark, canvas, legend, line, percentages
from ...style.words import counted, formatted, money

_whole = formatted(".0%")
_A_RETIREMENT, _MUCH_SOONER = 20, 5  # years
_NEAR_TIE = 0.03


def _ranked(result: Result) -> pd.DataFrame:
    """The worst first."""
    starts = result.tables.get("starts", pd.DataFrame(columns=["lowest"]))
    return starts.dropna(subset="lowest").sort_values("lowest", kind="stable")


def worst_start(result: Result) -> str:
    if not len(starts := _ranked(result)):
        return ""
    members, worst = result.tables["members"], starts.to_dict("records")[0]
    first = float(np.average(members["first_income"].astype(float), weights=members["count"]))
    if worst["lowest"] >= 1:
        when = f"Starting in {worst['start']}" if len(starts) == 1 else f"From any of {len(starts):,} start years"
        return f"{when}, the median survivor's income never fell below their first."
    lead = f"The worst year to start was {worst['start']}:" if len(starts) > 1 else f"Starting in {worst['start']},"
    words = (
        f"{lead} the median survivor's income fell to {_whole(worst['lowest'])} of their first, after "
        f"{counted(int(worst['lowest_year']), 'year')}. That is {money(first * worst['lowest'])} a year for the "
        f"average member, from {money(first)}."
    )
    close = starts[starts["lowest"] < worst["lowest"] + _NEAR_TIE].sort_values("lowest_year").to_dict("records")[0]
    if close["lowest_year"] <= worst["lowest_year"] - _MUCH_SOONER:
        words += (
            f" From {close['start']} it fell to {_whole(close['lowest'])} sooner, after {close['lowest_year']:.0f}."
        )
    if len(starts) > 1 and len(long := starts[starts["years"] >= _A_RETIREMENT]):
        words += (
            f" Of the {len(long):,} starts that have {_A_RETIREMENT} recorded years or more, half fell no lower than "
            f"{_whole(long['lowest'].median())}."
        )
    return words


def start_charts(result: Result) -> Iterator[Chart]:
    if not len(starts := _ranked(result)):
        return
    worst, incomes = starts["start"].iloc[0], result.tables["start_incomes"]
    figure, axes = canvas("Years from the start", "Income (share of the first)")
    for place, (start, own) in enumerate(incomes[incomes["start"] != worst].groupby("start")):
        name = None if place else "Other starts"
        axes.plot(own["year"], own["p50"], color=GREY, alpha=0.35, linewidth=0.7, label=name, gid=f"start-{start}")
    own = incomes[incomes["start"] == worst]
    axes.plot(own["year"], own["p50"], color=line(1)["color"], linewidth=2.2, label=str(worst))
    benchmark(axes, 1)
    axes.set_ylim(0, min(axes.get_ylim()[1], 3))
    percentages(axes.yaxis)
    legend(figure)
    caption = (
        "The median survivor's income, while recorded returns last. Each line is a start year; the worst is marked."
    )
    yield Chart("starts", "Every start in history" if len(starts) > 1 else f"Starting in {worst}", caption, figure)
    if len(starts) > 1:
        figure, axes = canvas("Start year", "Lowest income (share of the first)")
        axes.bar(
            starts["start"],
            starts["lowest"],
            color=np.where(starts["start"] == worst, line(1)["color"], line(0)["color"]),
        )
        percentages(axes.yaxis)
        caption = (
            "The lowest that the median survivor's income falls to in 30 years. The latest starts have fewer years."
        )
        yield Chart("lowest_by_start", "The lowest income from each start", caption, figure)
