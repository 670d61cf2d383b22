"""The strategy study's charts."""

from collections.abc import Iterator

from ...scenarios import Result
from ..stories.parts import size
from .parts import COLOURS, Chart, amounts, benchmark, canvas, fan, legend, percentages

_OLDEST_SHOWN = 100


def charts(result: Result) -> Iterator[Chart]:
    sizes, fans = result.tables["sizes"].sort_values("size"), result.tables["fan"]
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
        fan(axes, some["age"], some, series, "Alone" if n == 1 else f"Pool: {size(n)}")
    benchmark(axes, result.summary["annuity_income"], "Annuity")
    amounts(axes.yaxis, shown[["p5", "p95"]])
    legend(figure)
    caption = "A survivor's median income, in a band from the 5th to the 95th percentile."
    yield Chart("income", "Income in the largest pool and the smallest", caption, figure)
