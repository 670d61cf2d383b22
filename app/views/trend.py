"""The size of the trend, by age."""

from collections.abc import Iterator

from ...mortality import Trend
from ...scenarios import Result
from ..style.drawing import GREY, Chart, canvas, legend, line, percentages


def trend_charts(result: Result) -> Iterator[Chart]:
    if "trend" not in result.tables:
        return
    table = result.tables["trend"]
    figure, axes = canvas("Age (years)", "Volatility of mortality (a year)")
    axes.plot(table["age"], table["volatility"], label="This run", **line(0))
    if not (abs(table["volatility"] - (seen := Trend().at(table["age"]))) < 1e-12).all():
        axes.plot(table["age"], seen, label="England and Wales, 1961–2011", color=GREY, linestyle=":")
        legend(figure, columns=2)
    axes.set_ylim(bottom=0)
    percentages(axes.yaxis)
    caption = "How far one year's news can move everybody's death rates for good, as a standard deviation."
    yield Chart("trend", "The risk in the trend", caption, figure)
