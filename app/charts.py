"""A result's charts, as matplotlib figures."""

from ..scenarios import Result
from .style.drawing import Chart, Figure
from .views.view import view_for

__all__ = ["Chart", "charts_of", "figures"]


def charts_of(result: Result) -> list[Chart]:
    return list(view_for(result).charts(result))


def figures(result: Result) -> dict[str, Figure]:
    """The charts of a `result`'s report, as Matplotlib figures by name.

    >>> from lifepool.scenarios import run
    >>> list(figures(run("target")))
    ['secured']
    """
    return {chart.name: chart.figure for chart in charts_of(result)}
