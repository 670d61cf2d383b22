"""The target study in words and charts."""

from collections.abc import Iterator

import pandas as pd

from ...scenarios import Result
from ..style.drawing import COLOURS, GREY, Chart, amounts, canvas, legend
from ..style.words import Story, cells, money, percent, text
from .view import Comparison, View, by_prefix, printing

COLUMNS = {
    "strategy": ("Strategy", text),
    "pooled": ("In", lambda pooled: "a pool" if pooled else "drawdown"),
    "mean": ("Mean", money),
    "sd": ("Deviation", money),
    "p5": ("Low (5%)", money),
    "p50": ("Median", money),
    "p95": ("High (95%)", money),
    "ruin": ("Ruin", percent),
}


def story(result: Result) -> Story:
    keys, table, no_risk = result.scenario["preferences"], result.tables["strategies"], result.summary["no_risk_income"]
    optimal, constant_alone = table.iloc[0], table[~table["pooled"]].iloc[0]
    answer = (
        f"With no risk, this member could have {money(no_risk)} a year for life. They draw "
        f"{money(no_risk * keys['income'])} for {keys['horizon']:g} years, and aim then to secure "
        f"{money(no_risk * keys['target'])}. In a pool, the optimal strategy secures {money(optimal['mean'])} on "
        f"average. In drawdown, a constant risky share secures {money(constant_alone['mean'])}."
    )
    glossary = [
        "The figures are the yearly income for life that the savings buy at the end of those years.",
        "Optimal takes more risk when behind the target. Constant holds one risky share, and decreasing runs it down.",
        "Ruin: the account touches zero.",
    ]
    return Story("Investing towards a target income", [answer], cells(table, COLUMNS), glossary)


def charts(result: Result) -> Iterator[Chart]:
    table, no_risk = result.tables["strategies"], result.summary["no_risk_income"]
    figure, axes = canvas("Income secured (money a year)", "Strategy")
    for row in table.to_dict("records"):
        name = f"{row['strategy']}\n{'in a pool' if row['pooled'] else 'in drawdown'}"
        colour = COLOURS[0 if row["pooled"] else 1]
        axes.plot([row["p5"], row["p95"]], [name] * 2, color=colour, linewidth=1.5)
        axes.plot([row["p25"], row["p75"]], [name] * 2, color=colour, linewidth=9, solid_capstyle="butt")
        axes.plot([row["p50"]], [name], "|", color="white", markersize=9, markeredgewidth=2)
    axes.axvline(no_risk, color=GREY, linestyle=":", label="With no risk")
    axes.axvline(no_risk * result.scenario["preferences"]["target"], color="black", linestyle="--", label="Target")
    axes.invert_yaxis()
    amounts(axes.xaxis)
    legend(figure)
    caption = "Each bar holds the middle half of outcomes, with a gap at the median. Its line holds nine in ten."
    yield Chart("secured", "The income secured at the horizon", caption, figure)


def comparisons(figures: pd.DataFrame) -> list[Comparison]:
    return by_prefix(figures, "mean_", "The mean income secured: {}", "Income (money a year)", share=False)


VIEW = View(story, charts, printing(), comparisons)
