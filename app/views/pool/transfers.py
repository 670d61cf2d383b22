"""The transfer graph, cut down to what a person can follow: those who pay on the left, and the paid on the right."""

from collections import Counter

import numpy as np

from ....scenarios import Result
from ...style.drawing import COLOURS, Chart, canvas, short
from ...style.words import money

_NAMED = 6


def transfer_chart(result: Result) -> Chart | None:
    graph = result.transfers
    if graph is None or not graph.number_of_edges():
        return None
    net = dict(graph.nodes(data="net_transfer", default=0))
    sides = [
        sorted((name for name in net if sign * net[name] > 0), key=lambda name: -abs(net[name])) for sign in (-1, 1)
    ]
    if not all(sides):
        return None
    figure, axes = canvas("", "", height=4.2)
    axes.set(xlim=(-1.3, 2.3), ylim=(1.04, -0.12))
    axes.set_axis_off()
    figure.set_layout_engine("none")
    axes.set_position((0, 0, 1, 0.97))

    heights: list[dict[str, float]] = [{}, {}]
    for side, names in enumerate(sides):
        named = names if len(names) <= _NAMED + 1 else names[:_NAMED]
        groups = [[name] for name in named] + ([names[len(named) :]] if named != names else [])
        outward, align = (0.07, "left") if side else (-0.07, "right")
        axes.text(side, -0.1, "Receives" if side else "Pays", ha=align, weight="bold", color=COLOURS[1 - side])
        for group, y in zip(groups, (np.arange(len(groups)) + 0.5) / len(groups), strict=True):
            heights[side] |= dict.fromkeys(group, y)
            title = group[0] if len(group) == 1 else f"{len(group):,} others"
            first, _, rest = title.partition(", wealth ")
            amount = money(abs(sum(net[name] for name in group)))
            words = f"{short(first, 20)}\nwealth {short(rest)}\n{amount}" if rest else f"{short(title, 20)}\n{amount}"
            axes.plot(side, y, "s" if side else "o", color=COLOURS[1 - side], zorder=3)
            axes.text(side + outward, y, words, ha=align, va="center", size=9, parse_math=False)

    flows: Counter[tuple[float, float]] = Counter()
    for payer, receiver, value in graph.edges(data="weight"):
        for left, right, sign in (payer, receiver, 1), (receiver, payer, -1):
            if left in heights[0] and right in heights[1]:
                flows[heights[0][left], heights[1][right]] += sign * value
    x, widest = np.linspace(0, 1, 24), max(flows.values(), default=0)
    for (start, end), value in (+flows).items():
        width = 10 * (value / widest) ** 0.5
        axes.plot(
            x, start + (end - start) * x**2 * (3 - 2 * x), color="#444", alpha=0.28, lw=width, solid_capstyle="butt"
        )
    caption = (
        "The largest net payers and receivers, with their net transfers in money, at market value. A thicker line is a "
        f"larger flow. It rests on {graph.graph['paths']:,} paths; transfers.graphml holds every edge."
    )
    return Chart("transfers", "Who subsidises whom", caption, figure)
