"""The charts, year by year, that every exchange has."""

from collections.abc import Iterator

import pandas as pd

from ....scenarios import Result
from ...style.drawing import Chart, benchmark, canvas, label, legend, line, percentages
from ...style.words import formatted

YEARS = "Years from the start"
exposure = formatted("+z.2%")


def by_fund(result: Result, least_alive: float = 0.01) -> list[tuple[int, pd.DataFrame]]:
    """Each fund's place, and its years. Medians over the last few paths with survivors are noise."""
    years, names = result.tables["years"], result.tables["funds"]["name"]
    years = years[years["survivors"] >= least_alive * years.groupby("name")["survivors"].transform("max")]
    return [(series, some) for series, name in enumerate(names) if len(some := years[years["name"] == name])]


def with_income_fan(years: pd.DataFrame) -> pd.DataFrame:
    return years.rename(columns={"income_p5": "p5", "income": "p50", "income_p95": "p95"})


def trading_charts(result: Result) -> Iterator[Chart]:
    sides = by_fund(result)
    longest = max((some for _, some in sides), key=len)
    figure, axes = canvas(YEARS, "Price (a year, per unit)")
    axes.plot(longest["year"], longest["price"], color="black")
    benchmark(axes, 0)
    yield Chart("price", "The price of longevity risk", "The median over the paths on which there is trade.", figure)

    figure, axes = canvas(YEARS, "Exposure (share of wealth)")
    for series, some in sides:
        axes.plot(some["year"], some["exposure"], label=label(some["name"].iloc[0]), **line(series))
    benchmark(axes, 0)
    percentages(axes.yaxis)
    legend(figure, columns=2)
    caption = "Medians. A fund below zero is paid when people live longer, and pays when they die sooner."
    yield Chart("positions", "The cover that each fund has sold or bought", caption, figure)
