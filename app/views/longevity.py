"""The longevity study in words and charts."""

from collections.abc import Iterator

import pandas as pd

from ...scenarios import Result
from ..style.drawing import Chart, amounts, benchmark, canvas, fan, legend, percentages
from ..style.words import Story, cells, fine_percent, money, percent, years
from .view import Comparison, View, printing

COLUMNS = {
    "age": ("Age", years),
    "p5": ("Low income (5%)", money),
    "p50": ("Median income", money),
    "p95": ("High income (95%)", money),
    "force": ("Median force", fine_percent),
}


def story(result: Result) -> Story:
    summary, keys = result.summary, result.scenario["longevity"]
    cost, wealth = summary["cost"], result.scenario["member"]["wealth"]
    if cost is None:
        answer = "The risk that everybody lives longer has no cost that can be stated here."
    elif cost >= 0:
        answer = (
            f"A member with {money(wealth)} needs {money(cost * wealth)} more ({percent(cost)}) to make up for the "
            "risk that everybody lives longer."
        )
    else:
        answer = (
            f"A member with {money(wealth)} is better off for not knowing how long everybody will live: as well off "
            f"with {money(-cost * wealth)} less ({percent(-cost)})."
        )
    answer += (
        f" They start by drawing {money(summary['consumption_rate'] * wealth)} a year, and hold "
        f"{percent(summary['risky_share'])} in the risky asset."
    )
    if summary["annuity_income"] is not None:
        answer += f" A fair annuity would pay {money(summary['annuity_income'])} a year."
    table = result.tables["fan"].assign(force=result.tables["force"]["p50"]).iloc[:31:10]
    return Story(
        f"Longevity risk in the {keys['model']} model, {'with' if keys['pooled'] else 'without'} pooling",
        [answer],
        cells(table, COLUMNS),
        [grid_note(result)],
    )


def grid_note(result: Result) -> str:
    error = result.summary["grid_error"]
    return (
        f"Solved again more finely, no figure moved by more than {error:.3%}." if error else "These figures are exact."
    )


_YEARS_SHOWN = 36
_BAND = "The median, in a band from the 5th to the 95th percentile."


def charts(result: Result) -> Iterator[Chart]:
    incomes, forces = (result.tables[name].head(_YEARS_SHOWN) for name in ("fan", "force"))
    figure, axes = canvas("Age (years)", "Income (money a year)")
    fan(axes, incomes["age"], incomes)
    if result.summary["annuity_income"] is not None:
        benchmark(axes, result.summary["annuity_income"], "Annuity")
    amounts(axes.yaxis, incomes[["p5", "p95"]])
    legend(figure)
    yield Chart("income", "A survivor's income", _BAND, figure)

    figure, axes = canvas("Age (years)", "Force of mortality (a year)")
    fan(axes, forces["age"], forces, series=1)
    amounts(axes.yaxis, forces[["p5", "p95"]])
    percentages(axes.yaxis)
    yield Chart("force", "The force of mortality that everyone shares", _BAND, figure)


def comparisons(figures: pd.DataFrame) -> list[Comparison]:
    return [
        Comparison("The cost of longevity risk", "Cost (share of wealth)", "cost"),
        Comparison("Consumption at the start", "Share of wealth a year", "consumption_rate"),
    ]


VIEW = View(story, charts, printing(), comparisons)
