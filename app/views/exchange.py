"""The exchange study in words and charts."""

from collections.abc import Iterator

import pandas as pd

from ...scenarios import Result
from ..drawing import COLOURS, Chart, amounts, benchmark, canvas, fan, label, legend, line, percentages, short
from ..words import Story, cells, formatted, percent, text
from .longevity import grid_note
from .view import Comparison, View, by_prefix, printing

COLUMNS = {
    "name": ("Fund", text),
    "benefit": ("Benefit", formatted("z.2%")),
    "exposure": ("Exposure", formatted("+z.5f")),
    "consumption_rate": ("Consumption rate", formatted(".2%")),
    "risky_share": ("Risky share", percent),
}


def story(result: Result) -> Story:
    funds, price = result.tables["funds"], result.summary["price"]
    buyer, seller = funds.sort_values("exposure").to_dict("records")
    if buyer["exposure"] == seller["exposure"]:
        answer = f"These funds don't trade: at a price of {price:.4f}, neither wants any insurance from the other."
    else:
        answer = (
            f"The fund {buyer['name']} buys insurance against longer lives from the fund {seller['name']}, at a price "
            f"of {price:.4f}. Trading is worth {percent(buyer['benefit'])} of its wealth to the buyer, and "
            f"{percent(seller['benefit'])} to the seller."
        )
    glossary = [
        "A unit of the contract pays the price each year, plus that year's standard shock to mortality.",
        "Exposure: units held per unit of wealth. A negative one pays off when people live longer.",
        grid_note(result),
    ]
    return Story("Two funds trade longevity risk", [answer], cells(funds, COLUMNS), glossary)


_YEARS = "Years from the start"


def charts(result: Result) -> Iterator[Chart]:
    funds, years = result.tables["funds"], result.tables["years"]
    figure, axes = canvas("Fund", "Benefit (share of wealth)")
    axes.bar([0, 1], funds["benefit"], color=COLOURS[:2], width=0.5)
    axes.set_xticks([0, 1], map(short, funds["name"]), parse_math=False)
    axes.set_ylim(bottom=0)
    percentages(axes.yaxis)
    yield Chart(
        "benefit", "What trading is worth", "The extra wealth that would be as good as being able to trade.", figure
    )

    # Medians over the last few paths with survivors are noise.
    years = years[years["survivors"] >= 0.01 * years.groupby("name")["survivors"].transform("max")]
    sides = [(series, some) for series, name in enumerate(funds["name"]) if len(some := years[years["name"] == name])]
    figure, axes = canvas(_YEARS, "Price (a year, per unit)")
    axes.plot(sides[0][1]["year"], sides[0][1]["price"], color="black")
    benchmark(axes, 0)
    yield Chart("price", "The price of longevity risk", "The median over paths on which both funds are left.", figure)

    figure, axes = canvas(_YEARS, "Exposure (units per unit of wealth)")
    for series, some in sides:
        axes.plot(some["year"], some["exposure"], label=label(some["name"].iloc[0]), **line(series))
    benchmark(axes, 0)
    legend(figure, columns=2)
    yield Chart("positions", "Positions", "Medians. A fund below zero is paid when people live longer.", figure)

    figure, axes = canvas(_YEARS, "Income (money a year)")
    for series, some in sides:
        bands = some.rename(columns={"income_p5": "p5", "income": "p50", "income_p95": "p95"})
        fan(axes, some["year"], bands, series, some["name"].iloc[0])
    amounts(axes.yaxis, years[["income_p5", "income_p95"]])
    legend(figure, columns=2)
    yield Chart("income", "Members' incomes", "The median, in a band from the 5th to the 95th percentile.", figure)


def comparisons(figures: pd.DataFrame) -> list[Comparison]:
    price = Comparison("The price of longevity risk", "Price (a year, per unit)", "price", share=False)
    return [price, *by_prefix(figures, "benefit_", "The benefit of trading to {}", "Benefit (share of wealth)")]


VIEW = View(story, charts, printing(), comparisons)
