"""Today's members, and how the figures change from one year's entrants to the next."""

from collections.abc import Iterator

import pandas as pd

from ....scenarios import Result
from ...style.drawing import Chart, benchmark, canvas, legend, line, percentages
from ...style.words import Cells, cells, change, counted, money, size, years
from .fields import COLUMNS, filled

_FIGURES = ["first_income", "equivalent_income", "annuity_outperformance", "cut_chance", "net_transfer"]


def has_entrants(result: Result) -> bool:
    return "entrants" in result.scenario["pool"]


def todays(result: Result, members: pd.DataFrame) -> pd.DataFrame:
    """Those whom the opening words are about."""
    first = members[members["joins"] == 0]
    return first if has_entrants(result) and len(first) else members


def _by_cohort(members: pd.DataFrame) -> pd.DataFrame:
    """Means over people, where all of a cohort have the figure."""
    figures = members[filled(members, _FIGURES)].astype(float)
    people = members["count"].groupby(members["joins"]).sum()
    totals = figures.mul(members["count"], axis=0).groupby(members["joins"]).sum()
    means = totals.div(people, axis=0).mask(figures.isna().groupby(members["joins"]).any())
    return means.assign(count=people).reset_index()


def cohort_words(result: Result, members: pd.DataFrame) -> str:
    if not has_entrants(result):
        return ""
    later = _by_cohort(members).query("joins > 0")
    people = counted(later["count"].sum(), "member")
    words = (
        f"Those figures are of today's members. By year {years(later['joins'].max())}, {people} will have joined them."
    )
    if "annuity_outperformance" in later and later["annuity_outperformance"].notna().all():
        first, last = (change(lead) for lead in later["annuity_outperformance"].iloc[[0, -1]])
        return f"{words} The pool is worth {first} on an annuity's income to the first of them, and {last} to the last."
    first, last = (money(income) for income in later["first_income"].iloc[[0, -1]])
    return f"{words} The first of them start on {first} a year, and the last on {last}."


def cohort_table(members: pd.DataFrame) -> Cells:
    cohorts = _by_cohort(members)
    columns = {"joins": ("Joins in year", years), "count": ("People", size)}
    return cells(cohorts, columns | {name: COLUMNS[name] for name in _FIGURES if name in cohorts})


def cohort_charts(result: Result, members: pd.DataFrame) -> Iterator[Chart]:
    names = {"annuity_outperformance": "Worth, beyond an annuity's income", "net_transfer": "Net transfer"}
    if not has_entrants(result) or not (shown := filled(members, names)):
        return
    later = _by_cohort(members).query("joins > 0")
    figure, axes = canvas("Year of joining", "Mean of the cohort")
    for series, name in enumerate(shown):
        axes.plot(later["joins"], later[name], marker="o", markersize=3, label=names[name], **line(series))
    benchmark(axes, 0)
    axes.locator_params("x", integer=True)
    percentages(axes.yaxis)
    legend(figure, columns=2)
    caption = (
        "Each year's entrants are alike when they join, but meet a pool of another size and age, and other death rates."
    )
    yield Chart("cohorts", "From cohort to cohort", caption, figure)
