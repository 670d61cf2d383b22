"""The exchange between two funds of clones, in words and charts."""

from collections.abc import Iterator

from ....scenarios import Result
from ...style.drawing import COLOURS, Chart, amounts, canvas, fan, legend, percentages, short
from ...style.words import Story, cells, fine_percent, money, percent, text
from ..longevity import grid_note
from .years import YEARS, by_fund, exposure, trading_charts, with_income_fan

COLUMNS = {
    "name": ("Fund", text),
    "benefit": ("Benefit", fine_percent),
    "exposure": ("Exposure", exposure),
    "consumption_rate": ("Consumption rate", fine_percent),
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
            f"of {price:.4f}. The contract works both ways: the seller pays if lives lengthen, and the buyer pays if "
            f"they shorten. Trading is worth {fine_percent(buyer['benefit'])} of its wealth to the buyer, and "
            f"{fine_percent(seller['benefit'])} to the seller."
        )
        answer += _in_money(result, buyer)
    glossary = [
        "A unit of the contract pays the price each year, plus that year's standard shock to mortality.",
        "Exposure: units held, as a share of wealth. Below zero, it gains if lives lengthen and loses if they shorten.",
        grid_note(result),
    ]
    return Story("Two funds trade longevity risk", [answer], cells(funds, COLUMNS), glossary)


def _in_money(result: Result, buyer: dict) -> str:
    wealth = next((keys["wealth"] for keys in result.scenario["funds"] if keys.get("name") == buyer["name"]), "inf")
    if wealth == "inf":
        return ""
    premium, benefit = -result.summary["price"] * buyer["exposure"] * wealth, buyer["benefit"] * wealth
    return (
        f" On its {money(wealth)}, the buyer starts by paying {money(premium)} a year, and the cover is worth "
        f"{money(benefit)} to it. A typical year's surprise brings it {money(-buyer['exposure'] * wealth)} if lives "
        "lengthen, and costs it as much if they shorten."
    )


def charts(result: Result) -> Iterator[Chart]:
    funds = result.tables["funds"]
    figure, axes = canvas("Fund", "Benefit (share of wealth)")
    axes.bar([0, 1], funds["benefit"], color=COLOURS[:2], width=0.5)
    axes.set_xticks([0, 1], map(short, funds["name"]), parse_math=False)
    axes.set_ylim(bottom=0)
    percentages(axes.yaxis)
    yield Chart(
        "benefit", "What trading is worth", "The extra wealth that would be as good as being able to trade.", figure
    )

    yield from trading_charts(result)

    figure, axes = canvas(YEARS, "Income (money a year)")
    sides = by_fund(result)
    for series, some in sides:
        fan(axes, some["year"], with_income_fan(some), series, some["name"].iloc[0])
    amounts(axes.yaxis, [end for _, some in sides for end in (*some["income_p5"], *some["income_p95"])])
    legend(figure, columns=2)
    yield Chart("income", "Members' incomes", "The median, in a band from the 5th to the 95th percentile.", figure)
