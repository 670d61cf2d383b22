"""The longevity study's charts."""

from collections.abc import Iterator

from ...scenarios import Result
from .parts import Chart, amounts, benchmark, canvas, fan, legend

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
    yield Chart("force", "The force of mortality that everyone shares", _BAND, figure)
