"""A result's charts, as matplotlib figures."""

from ..scenarios import Result
from .drawing import Chart, Figure
from .views import view_of

__all__ = ["Chart", "charts_of", "figures"]


def charts_of(result: Result) -> list[Chart]:
    return list(view_of(result.study).charts(result))


def figures(result: Result) -> dict[str, Figure]:
    """The report's charts, by name."""
    return {chart.name: chart.figure for chart in charts_of(result)}
