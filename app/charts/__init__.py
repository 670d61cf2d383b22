"""Each study's charts, as matplotlib figures. A study's module has `charts(result)`, which yields `Chart`s."""

from importlib import import_module

from matplotlib.figure import Figure

from ...scenarios import Result
from .parts import Chart

__all__ = ["Chart", "charts_of", "figures"]


def charts_of(result: Result) -> list[Chart]:
    return list(import_module(f".{result.study}", __name__).charts(result))


def figures(result: Result) -> dict[str, Figure]:
    """The report's charts, by name."""
    return {chart.name: chart.figure for chart in charts_of(result)}
