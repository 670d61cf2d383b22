"""The charts of a run so far."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...fund import Exchange, Fund
from ..style.drawing import amounts, benchmark, canvas, label, legend, line, points
from ..style.words import currency
from .run import Playback

_HEIGHT = 2.9


def figures(run: Playback) -> Iterator[tuple[str, Figure]]:
    """Each with its title. The next frame draws on the same figures, so only one thread may use them at a time."""
    if isinstance(run.model, Fund):
        yield "Members, by age and account", _members(run.model, run)
    yield "The market: the risky asset so far", _market(run)
    yield "Survivors", _survivors(run)
    yield "Credits passed on from the dead", _logged(run, "credits", "Credits (money a step)")
    yield "Mean income", _logged(run, "income", "Income (money a year)")
    if isinstance(run.model, Exchange):
        yield "The trend in mortality: below zero, people live longer", _trend(run.model, run)
        yield "Price of the contract", _price(run.model, run)
        yield "Settlement of the contract", _transfers(run.model, run)


def _members(fund: Fund, run: Playback) -> Figure:
    figure, axes = _wiped("Age (years)", "Account (money)")
    living = [(member.age, member.account) for member in fund.living]
    dead = [(member.age, member.grown) for members in run.bereaved.values() for member in members]
    for name, people, look in (
        ("Living", living, points(0) | {"alpha": 0.6, "markersize": 4}),
        ("Died in the last step", dead, points(1) | {"marker": "X", "markersize": 7}),
    ):
        ages, accounts = zip(*people, strict=True) if people else ((), ())
        axes.plot(ages, accounts, linestyle="", label=name, rasterized=len(people) > 500, **look)
    # The axis of age stays still, so that members are seen to move along it.
    youngest = min(member.entry_age for member in fund.members)
    axes.set_xlim(youngest - 2, max([105, youngest + 10, *(age + 2 for age, _ in living + dead)]))
    amounts(axes.yaxis, [account for _, account in living + dead])
    if axes.get_yscale() == "linear":
        axes.set_ylim(0, 1.08 * max((account for _, account in living + dead), default=0) or 1)
    legend(figure)
    return _fit(figure, axes)


def _market(run: Playback) -> Figure:
    figure, axes = _by_year("Worth of 100 invested (money)")
    axes.plot(
        list(run.market), [100 * price for price in run.market.values()], color="black", marker="o", markersize=2.5
    )
    benchmark(axes, 100)
    return _finish(figure, axes, run, floor=True)


def _survivors(run: Playback) -> Figure:
    figure, axes = _by_year("Members alive (people)")
    for series, (name, fund) in enumerate(run.funds.items()):
        history = fund.history
        axes.plot(history["year"], history["survivors"], label=label(name), **_look(series))
    _finish(figure, axes, run, floor=True)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    return figure


def _logged(run: Playback, field: str, unit: str) -> Figure:
    figure, axes = _by_year(unit)
    for series, (name, log) in enumerate(run.log.items()):
        values = [getattr(step, field) for step in log]
        axes.plot([step.year for step in log], values, label=label(name), **_look(series))
    return _finish(figure, axes, run, floor=True)


def _price(exchange: Exchange, run: Playback) -> Figure:
    figure, axes = _by_year("Price (a year, per unit of cover)")
    history = exchange.history.drop_duplicates("step")
    axes.plot(history["year"], history["price"], **_look(2))
    return _finish(figure, axes, run)


def _trend(exchange: Exchange, run: Playback) -> Figure:
    figure, axes = _by_year("Surprises so far (a year brings ±1)")
    history = exchange.history.drop_duplicates("step")
    axes.plot([*history["year"], exchange.year], [*history["trend"], exchange.trend], **_look(3))
    benchmark(axes, 0)
    return _finish(figure, axes, run)


def _transfers(exchange: Exchange, run: Playback) -> Figure:
    figure, axes = _by_year("Received (money a step)")
    history = exchange.history
    for series, name in enumerate(run.funds):
        own = history[history["name"] == name]
        axes.plot(own["year"], own["transfer"], label=label(name), **_look(series))
    benchmark(axes, 0)
    return _finish(figure, axes, run)


def _by_year(unit: str) -> tuple[Figure, Axes]:
    return _wiped("Time since the start (years)", unit)


@cache
def _board(x: str, y: str, _currency: str) -> tuple[Figure, Axes, str]:
    """Making axes and their ticks takes longer than drawing them, so each chart keeps its own from frame to frame.

    Its label holds the currency, and is given too, because a log scale adds to it.
    """
    figure, axes = canvas(x, y, _HEIGHT)
    figure.set_layout_engine(None)
    axes.set_title("", y=1)
    axes.tick_params(bottom=False, left=False)
    return figure, axes, axes.get_ylabel()


def _wiped(x: str, y: str) -> tuple[Figure, Axes]:
    figure, axes, unit = _board(x, y, currency.get())
    for drawn in *axes.lines, *figure.legends:
        drawn.remove()
    axes.set(yscale="linear", ylabel=unit, autoscaley_on=True)
    axes.relim()
    return figure, axes


def _look(series: int) -> dict[str, Any]:
    return line(series) | points(series) | {"markersize": 2.5}


def _finish(figure: Figure, axes: Axes, run: Playback, floor: bool = False) -> Figure:
    axes.set_xlim(-0.5, max(40, run.model.year + 1 if run.model else 0))
    axes.locator_params("x", nbins=4)
    if floor:
        top = axes.dataLim.y1  # -inf while there is nothing to show
        axes.set_ylim(0, 1.08 * top if top > 0 else 1)
    amounts(axes.yaxis)
    if isinstance(run.model, Exchange) and axes.get_legend_handles_labels()[0]:
        legend(figure, columns=2)
    return _fit(figure, axes)


def _fit(figure: Figure, axes: Axes) -> Figure:
    """Place the plot and its labels, in inches, by the longest number. Matplotlib would measure every label."""
    longest = max(map(len, axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))))
    width, height = figure.get_size_inches()
    left, top = 0.42 + 0.09 * max(longest, 4), 0.36 if figure.legends else 0.1
    figure.subplots_adjust(left / width, 0.5 / height, 1 - 0.15 / width, 1 - top / height)
    axes.xaxis.set_label_coords((left + width) / 2 / width, 0.2 / height, figure.transFigure)
    axes.yaxis.set_label_coords(0.2 / width, 0.56, figure.transFigure)
    return figure
