"""Where the lines of a statement's chart go. The template draws them, far faster than a plotting library would."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common import Array
from ...scenarios.statements.facts import Outlook
from ..style.words import money

# In the drawing's units, which are about a phone's pixels. The right margin holds the lines' names.
WIDTH, HEIGHT = 340, 254
_RIGHT, _TOP, _BOTTOM = 262, 12, 210
_LETTER, _LINE = 9, 17
# The scale ends within these multiples of the middle income or the annuity. A high line must not squash the others.
_HEADROOM = 1.2, 2


class Line(NamedTuple):
    name: str
    points: str
    end: float  # the height at which it meets the right edge, or would
    label: float  # the height of its name


class Chart(NamedTuple):
    lines: list[Line]
    band: str
    is_cut_off: bool  # whether the high line leaves by the top
    amounts: list[tuple[float, str]]
    ages: list[tuple[float, int]]
    left: float
    right: float = _RIGHT
    top: float = _TOP
    bottom: float = _BOTTOM
    width: float = WIDTH
    height: float = HEIGHT


def chart_of(outlook: Outlook, annuity: float, marked: Sequence[int]) -> Chart:
    """As far as the last `marked` place. It starts from nothing, so that a fall looks as large as it is."""
    outlook = Outlook(*(column[: marked[-1] + 1] for column in outlook))
    incomes = {"High": outlook.p95, "Middle": outlook.p50, "Low": outlook.p5}
    incomes["Annuity"] = np.full(len(outlook.age), annuity)
    middle = max(outlook.p50.max(), annuity)
    scale = np.clip(outlook.p95.max(), *(times * middle for times in _HEADROOM))
    ticks = _ticks(scale)
    amounts = [money(tick) for tick in ticks]
    left = min(_LETTER * max(map(len, amounts)) + 8, WIDTH / 2)
    across = np.interp(outlook.year, outlook.year[[0, -1]], [left, _RIGHT]).round(1)

    def height(amounts: Array) -> Array:
        return (_BOTTOM - (_BOTTOM - _TOP) * np.minimum(amounts / scale, 100)).round(1)

    points = {name: [f"{x},{y}" for x, y in zip(across, height(line), strict=True)] for name, line in incomes.items()}
    ends = {name: max(float(height(line)[-1]), _TOP) for name, line in incomes.items()}
    labels = _apart(ends)
    ages: list[tuple[float, int]] = []
    for place in reversed([0, *marked]):
        if not ages or ages[-1][0] - across[place] >= _LETTER * (len(str(ages[-1][1])) + 1):
            ages.append((across[place], int(outlook.age[place])))
    return Chart(
        lines=[Line(name, " ".join(points[name]), ends[name], labels[name]) for name in incomes],
        band=" ".join([*points["High"], *reversed(points["Low"])]),
        is_cut_off=bool(outlook.p95[-1] > scale),
        amounts=list(zip(height(ticks), amounts, strict=True)),
        ages=ages,
        left=left,
    )


def _ticks(highest: float) -> Array:
    """A few round amounts, from 0 up to the highest."""
    unit = 10.0 ** math.floor(math.log10(highest / 6))
    step = next(unit * times for times in (1, 2, 5, 10, 20) if unit * times * 6 >= highest)
    return step * np.arange(highest // step + 1)


def _apart(heights: dict[str, float]) -> dict[str, float]:
    """In the same order, a line apart, and above the axis."""
    names = sorted(heights, key=heights.__getitem__)
    room = _LINE * np.arange(len(names))
    lowered = np.maximum.accumulate([heights[name] for name in names] - room)
    return dict(zip(names, (np.minimum(lowered, _BOTTOM - room[-1]) + room).round(1).tolist(), strict=True))
