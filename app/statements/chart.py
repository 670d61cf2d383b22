"""Where the lines of a statement's chart go. The template draws them, far faster than a plotting library would."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common import Array
from ...scenarios.statements.facts import Outlook
from ..style.words import money

# In the drawing's units, which are about a phone's pixels. The right margin holds the lines' names.
WIDTH, HEIGHT = 340, 230
_RIGHT, _TOP, _BOTTOM = 272, 12, 186
_LETTER, _LINE = 9, 17


class Chart(NamedTuple):
    lines: dict[str, str]  # each one's points, by its name
    band: str
    names: dict[str, float]  # the height of each
    amounts: list[tuple[float, str]]
    ages: list[tuple[float, int]]
    left: float
    right: float = _RIGHT
    bottom: float = _BOTTOM
    width: float = WIDTH
    height: float = HEIGHT


def chart_of(outlook: Outlook, annuity: float, marked: Sequence[int]) -> Chart:
    """It starts from nothing, so that a fall looks as large as it is."""
    incomes = {"High": outlook.p95, "Middle": outlook.p50, "Low": outlook.p5}
    incomes["Annuity"] = np.full(len(outlook.age), annuity)
    ticks = _ticks(max(line.max() for line in incomes.values()))
    amounts = [money(tick) for tick in ticks]
    left = min(_LETTER * max(map(len, amounts)) + 8, WIDTH / 2)
    across = np.interp(outlook.year, outlook.year[[0, -1]], [left, _RIGHT]).round(1)

    def height(amounts: Array) -> Array:
        return np.interp(amounts, [0, ticks[-1]], [_BOTTOM, _TOP]).round(1)

    points = {name: [f"{x},{y}" for x, y in zip(across, height(line), strict=True)] for name, line in incomes.items()}
    ages: list[tuple[float, int]] = []
    for place in reversed([0, *marked]):
        if not ages or ages[-1][0] - across[place] >= 3 * _LETTER:
            ages.append((across[place], int(outlook.age[place])))
    return Chart(
        lines={name: " ".join(line) for name, line in points.items()},
        band=" ".join([*points["High"], *reversed(points["Low"])]),
        names=_apart({name: float(height(line)[-1]) for name, line in incomes.items()}),
        amounts=list(zip(height(ticks), amounts, strict=True)),
        ages=ages,
        left=left,
    )


def _ticks(highest: float) -> Array:
    """A few round amounts, from 0 to past the highest."""
    unit = 10.0 ** math.floor(math.log10(highest / 5))
    step = next(unit * times for times in (1, 2, 5, 10, 20) if unit * times * 5 >= highest)
    return step * np.arange(math.ceil(highest / step) + 1)


def _apart(heights: dict[str, float]) -> dict[str, float]:
    """In the same order, a line apart, and above the axis."""
    names = sorted(heights, key=heights.__getitem__)
    room = _LINE * np.arange(len(names))
    lowered = np.maximum.accumulate([heights[name] for name in names] - room)
    return dict(zip(names, (np.minimum(lowered, _BOTTOM - room[-1]) + room).round(1).tolist(), strict=True))
