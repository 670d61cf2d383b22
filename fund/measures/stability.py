"""For how long an income keeps up with that of a perfect pool."""

import numpy as np

from ...common import Array
from ..capabilities import STABLE_YEARS, gives
from ..diagnostics import stays_in_range
from ..estimation.means import Sums
from ..parts.step import Step
from .base import Columns, Measure
from .graph import detailed_paths

# An income is stable while it has never been below this share of the twin's.
STABLE = 0.9
_CHANCE = 0.9


class Stability(Measure):
    title = "stable years"
    gives = ("stable_years",)
    uses_twins = True

    def sample(self) -> float:
        return detailed_paths(self.pool)

    def start(self) -> None:
        self.held_up = np.ones((len(self.paths), self.pool.people), bool)
        for name in "alive", "stable":
            self.sums[name] = np.zeros((self.pool.steps, len(self.pool.roster)), np.uint32)

    def observe(self, step: Step) -> None:
        self.held_up &= (step.payment >= STABLE * step.twin_payment) | ~step.alive
        for name, counted in ("alive", step.in_person), ("stable", step.in_person & self.held_up):
            self.sums[name][step.number] = self.pool.roster.by_row(counted.sum(axis=0, dtype=np.uint32))

    def merge(self, sums: Sums, paths: range) -> None:
        """A block's counts may be in a narrower type than their total needs."""
        total = np.min_scalar_type(int(self.paths_wanted) * int(self.pool.roster.count.max()))
        super().merge({name: counts.astype(total) for name, counts in sums.items()}, paths)

    @property
    def years(self) -> Array:
        """By row, the longest time for which a survivor's income has a 90% chance to have held up."""
        alive, stable, joins = self.sums["alive"], self.sums["stable"], self.pool.roster.joins
        waiting = np.arange(len(alive))[:, None] < joins
        holds = waiting | ((alive > 0) & (stable >= _CHANCE * alive))
        steps = np.maximum(np.logical_and.accumulate(holds).sum(axis=0) - joins - 1, 0)
        comparable = gives(self.pool, STABLE_YEARS)
        return steps * (self.pool.setting.dt if comparable and stays_in_range(self.pool) else np.nan)

    def columns(self) -> Columns:
        return {"stable_years": self.years}
