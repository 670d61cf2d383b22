"""Members' figures by band of age, and from one year's entrants to the next."""

from collections.abc import Iterator

import pandas as pd

from ....scenarios import Result
from ....scenarios.execution.comparing import BANDS, band_of
from ...style.drawing import Chart, benchmark, canvas, legend, line, percentages
from ...style.words import Cells, cells, change, counted, money, size, text, years
from ..anonymity import too_few
from .fields import COLUMNS, filled
from .ratings import soundly_rated

_FIGURES = ["first_income", "equivalent_income", "annuity_outperformance", "cut_chance", "net_transfer"]
_BY_AGE = ["wealth", "first_income", "equivalent_income", "annuity_income", "cut_chance"]


def has_entrants(result: Result) -> bool:
    return "entrants" in result.scenario["pool"]


def todays(result: Result, members: pd.DataFrame) -> pd.DataFrame:
    """Those whom the opening words are about."""
    first = members[members["joins"] == 0]
    return first if has_entrants(result) and len(first) else members


def _means(members: pd.DataFrame, groups: pd.Series, names: list[str]) -> pd.DataFrame:
    """Over people, where all of a group have the figure."""
    figures = members[filled(members, names)].astype(float)
    people = members["count"].groupby(groups).sum()
    means = figures.mul(members["count"], axis=0).groupby(groups).sum().div(people, axis=0)
    return means.mask(figures.isna().groupby(groups).any()).assign(count=people)


def _by_cohort(members: pd.DataFrame) -> pd.DataFrame:
    return _means(members, members["joins"], _FIGURES).reset_index()


def age_table(result: Result) -> dict[str, Cells]:
    members = soundly_rated(result)
    bands = _means(members, pd.Series(band_of(members), members.index, name="band"), _BY_AGE)
    hidden = too_few(result, bands["count"])
    bands = bands.loc[[band for band in BANDS if band in bands.index and band not in hidden]]
    if len(bands) < 2:
        return {}
    figures = {name: COLUMNS[name] for name in _BY_AGE if name in bands}
    table = cells(bands.reset_index(), {"band": ("Age", text), "count": ("Members", size)} | figures)
    left_out = [["Not shown, so that nobody can be known", size(hidden.sum())]] * bool(len(hidden))
    return {"the average member, by age": Cells(table.header, table.rows + left_out)}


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
