"""How often income falls."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...common import Array
from ...common.lanes import formula
from ..diagnostics import stays_in_range
from ..estimation.means import Sums, ratio_of
from ..parts.step import Step
from ..pool import Pool
from .base import Columns, Measure
from .incomes import income_paths

# An income that is level must not seem to fall by rounding.
_ROUNDING = 1e-5


@formula
def fell(payment: Any, before: Any, depth: float) -> Any:
    return payment < before * (1 - depth - _ROUNDING)


class Cuts(Measure):
    """Of the years that people live into, the shares in which their income is cut, and in which it falls at all."""

    title = "cuts"
    gives = ("cut_chance", "fall_chance")

    def __init__(self, paths_for: Callable[[Pool], int] = income_paths) -> None:
        self.paths_for = paths_for

    def sample(self) -> float:
        return self.paths_for(self.pool)

    def start(self) -> None:
        self.joins = self.pool.roster.joins[self.pool.roster.row_of]
        shape = (len(self.paths), self.pool.people)
        self.before = np.zeros(shape)  # the payment of a year ago
        self.years = np.zeros(shape, np.uint8)
        self.falls = {name: np.zeros(shape, np.uint8) for name in self.gives}

    def observe(self, step: Step) -> None:
        due = (step.number - self.joins) % self.pool.setting.steps_per_year == 0
        if due.any():
            lived_into = step.in_person & (due & (step.number > self.joins))
            self.years += lived_into
            for counts, depth in zip(self.falls.values(), (self.pool.cut, 0), strict=True):
                counts += lived_into & fell(step.payment, self.before, depth)
            np.copyto(self.before, step.payment, where=True if due.all() else due)

    def end(self) -> None:
        counts = np.stack([self.years, *self.falls.values()], axis=1, dtype=float)
        self.sums = self.sums_of(self.pool.roster.by_row(counts), self.paths)

    def sums_of(self, counts: Array, paths: range) -> Sums:
        """From a block's [path, years or cuts or falls, row]. Everybody's total comes after the rows."""
        years, *both = np.concatenate([counts, counts.sum(axis=2, keepdims=True)], axis=2).swapaxes(0, 1)
        totals = {"years": years}
        for name, falls in zip(self.gives, both, strict=True):
            totals |= {name: falls, f"{name} + years": falls + years}
        return {name: self.sampling.moments(values, paths) for name, values in totals.items()}

    def columns(self) -> Columns:
        return self._chances(slice(-1))

    def summary(self) -> dict[str, Any]:
        return self._chances(-1)

    def _chances(self, whose: slice | int) -> dict[str, Any]:
        figures = {}
        for name in self.gives:
            chance = ratio_of(*map(self.mean_from, (name, "years", f"{name} + years")))
            figures |= chance.times(1 if stays_in_range(self.pool) else np.nan).of(whose).named(name)
        return figures
