"""The target study's chart."""

from collections.abc import Iterator

from ...scenarios import Result
from .parts import COLOURS, GREY, Chart, amounts, canvas, legend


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
