"""The strategy study in words and charts."""

import math
from collections.abc import Iterator

import pandas as pd

from ...scenarios import Result
from ..style.drawing import COLOURS, Chart, amounts, benchmark, canvas, fan, legend, percentages
from ..style.words import Story, cells, change, money, percent, size
from .view import Comparison, View, by_prefix, printing

COLUMNS = {
    "size": ("Pool size", size),
    "first_income": ("First income", money),
    "risky_share": ("Risky share", percent),
    "annuity_equivalent": ("Annuity equivalent", money),
    "annuity_outperformance": ("vs annuity", change),
}


def _where(people: float) -> str:
    return "alone" if people == 1 else "in a perfect pool" if people == math.inf else f"in a pool of {size(people)}"


def story(result: Result) -> Story:
    summary, member, sizes = result.summary, result.scenario["member"], result.tables["sizes"]
    kind = result.scenario["preferences"]["kind"].replace("epstein-zin", "Epstein–Zin")
    ends = sizes.sort_values("size").iloc[[0, -1]].drop_duplicates("size")
    starts = (f"{money(row['first_income'])} {_where(row['size'])}" for row in ends.to_dict("records"))
    answer = (
        f"This member's yearly income starts at {', and at '.join(starts)}. They can expect to live "
        f"{summary['life_expectancy']:.1f} more years, and a fair annuity would pay them "
        f"{money(summary['annuity_income'])} a year. "
    )
    better = sizes["size"][sizes["annuity_outperformance"] > 0]
    if len(better) == 0:
        answer += "They would prefer it to any of these pools."
    elif min(better) == 1:
        answer += "They would rather go alone than buy it."
    else:
        answer += f"Of these sizes, the smallest pool that serves them better than that is {size(min(better))}."
    if "adequacy_cost" in summary:
        answer += f" Topping the state pension up to an adequate income costs {money(summary['adequacy_cost'])}."
    return Story(
        f"The {kind} strategy of a member aged {member['age']:g} with {money(member['wealth'])}",
        [answer],
        cells(sizes, COLUMNS),
        [
            "Annuity equivalent: the price of the level annuity that this member would like just as much.",
            "Vs annuity: how much more that is than their wealth.",
        ],
    )


_OLDEST_SHOWN = 100


def charts(result: Result) -> Iterator[Chart]:
    sizes = result.tables["sizes"].sort_values("size")
    fans = result.tables["fan"]
    figure, axes = canvas("Pool size (people)", "Gain over an annuity (% of wealth)")
    axes.bar([size(n) for n in sizes["size"]], sizes["annuity_outperformance"], color=COLOURS[0], width=0.6)
    axes.tick_params("x", labelrotation=90 * (len(sizes) > 7))
    benchmark(axes, 0)
    percentages(axes.yaxis)
    caption = "How much more a level annuity would have to cost, to be as good as this strategy."
    yield Chart("outperformance", "What pooling is worth", caption, figure)

    figure, axes = canvas("Age (years)", "Income (money a year)")
    ends = list(dict.fromkeys(sizes["size"].iloc[[-1, 0]]))
    shown = fans[fans["size"].isin(ends) & (fans["age"] <= max(_OLDEST_SHOWN, fans["age"].min() + 10))]
    for series, n in enumerate(ends):
        some = shown[shown["size"] == n]
        fan(axes, some["age"], some, series, _where(n).removeprefix("in a ").capitalize())
    benchmark(axes, result.summary["annuity_income"], "Annuity")
    amounts(axes.yaxis, shown[["p5", "p95"]])
    legend(figure)
    caption = "A survivor's median income, in a band from the 5th to the 95th percentile."
    yield Chart("income", "Income in the largest pool and the smallest", caption, figure)


def comparisons(figures: pd.DataFrame) -> list[Comparison]:
    found = by_prefix(figures, "outperformance_", "Gain over an annuity, in a pool of {}", "Gain (share of wealth)")
    found = [one._replace(title=one.title.replace("a pool of inf", "a perfect pool")) for one in found]
    return [one._replace(headings=(one.middle.replace("outperformance_", "size "),)) for one in found]


VIEW = View(story, charts, printing(), comparisons)
