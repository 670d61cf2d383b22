"""A life table's chart."""

from collections.abc import Iterator

from ...scenarios import Result
from .parts import Chart, amounts, canvas, line


def charts(result: Result) -> Iterator[Chart]:
    rates = result.tables["rates"]
    figure, axes = canvas("Age (years)", "Chance of dying within a year")
    axes.plot(rates["age"], rates["q"], **line(0))
    amounts(axes.yaxis, rates["q"])
    yield Chart("rates", "Death rates", "The file's own ages.", figure)
