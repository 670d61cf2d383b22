"""The exchange study in words."""

from ...scenarios import Result
from .longevity import grid_note
from .parts import Story, cells, formatted, percent, text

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
