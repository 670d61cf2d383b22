"""How often income falls."""

from typing import Any

import numpy as np

from ..diagnostics import stays_in_range
from ..estimation.means import Mean, ratio_of
from ..parts.step import Step
from .base import Columns, Measure
from .incomes import income_paths

# An income that is level must not seem to fall by rounding.
_ROUNDING = 1e-5


class Cuts(Measure):
    """Of the years that people live into, the share in which their income is cut from that of a year before."""

    title = "cuts"
    gives = ("cut_chance",)

    def sample(self) -> float:
        return income_paths(self.pool)

    def start(self) -> None:
        self.joins = self.pool.roster.joins[self.pool.roster.row_of]
        shape = (len(self.paths), self.pool.people)
        self.floor = np.zeros(shape)  # an income below this would be a cut
        self.cuts, self.years = np.zeros((2, *shape), np.uint8)

    def observe(self, step: Step) -> None:
        due = (step.number - self.joins) % self.pool.setting.steps_per_year == 0
        if due.any():
            lived_into = step.in_person & (due & (step.number > self.joins))
            self.years += lived_into
            self.cuts += lived_into & (step.payment < self.floor)
            np.multiply(step.payment, 1 - self.pool.cut - _ROUNDING, out=self.floor, where=True if due.all() else due)

    def end(self) -> None:
        cuts, years = (self.pool.roster.by_row(counts.astype(float)) for counts in (self.cuts, self.years))
        for name, by_row in {"cuts": cuts, "years": years, "both": cuts + years}.items():
            # The last figure is everybody's.
            self.keep_moments(name, np.column_stack([by_row, by_row.sum(axis=1)]))

    @property
    def chance(self) -> Mean:
        chance = ratio_of(*map(self.mean_from, ("cuts", "years", "both")))
        return chance.times(1 if stays_in_range(self.pool) else np.nan)

    def columns(self) -> Columns:
        return self.chance.of(slice(-1)).named("cut_chance")

    def summary(self) -> dict[str, Any]:
        return self.chance.of(-1).named("cut_chance")
