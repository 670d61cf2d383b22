"""The pool year by year: how many survive, and how their incomes compare with their first."""

from collections.abc import Sequence

import numpy as np
from numba.extending import register_jitable

from ...common import Array
from ...common.lanes import WIDTH
from ..diagnostics import stays_in_range
from ..estimation.histograms import Bins
from ..estimation.means import Mean
from ..parts.step import Step
from ..pool import Pool
from .base import Columns, Measure

# The quantiles that a fan shows.
FAN = {"p5": 0.05, "p50": 0.5, "p95": 0.95}
INCOME_BINS = Bins(number=2047, per_root=230.0)

_BINNED_IN_FULL, _WIDEST_STRIDE = 200_000, 64


@register_jitable
def binning_stride(people: int, pack: int) -> int:
    """One person in how many has their income binned. It is everybody at first, and then fewer, by powers of two."""
    stride = 1
    while stride < _WIDEST_STRIDE and stride * _BINNED_IN_FULL <= pack * WIDTH * people:
        stride *= 2
    return stride


def years_of(pool: Pool) -> int:
    return (pool.steps - 1) // pool.setting.steps_per_year + 1


class Years(Measure):
    gives = ("years",)

    def start(self) -> None:
        people, packs = self.pool.people, np.array(self.paths) // WIDTH
        strides = np.array([binning_stride(people, pack) for pack in packs.tolist()])
        paths, persons = np.nonzero((np.arange(people) + packs[:, None]) % strides[:, None] == 0)
        self.binned = paths * people + persons
        self.weights = strides[paths].astype(float)
        self.joins = self.pool.roster.joins[self.pool.roster.row_of[persons]]
        self.first = np.zeros(len(persons))
        self.sizes = np.zeros((len(self.paths), years_of(self.pool)))
        self.sums["incomes"] = np.zeros((years_of(self.pool), INCOME_BINS.number))

    def observe(self, step: Step) -> None:
        if (joining := self.joins == step.number).any():
            self.first[joining] = step.payment.take(self.binned[joining])
        year, within = divmod(step.number, self.pool.setting.steps_per_year)
        if within == 0:
            self.sizes[:, year] = step.census.size[:, 0]
            # An income has no ratio to a first income of nothing.
            counted = np.flatnonzero(step.in_person.take(self.binned) & (self.first > 0))
            bins = INCOME_BINS.of(step.payment.take(self.binned[counted]) / self.first[counted])
            self.sums["incomes"][year] = np.bincount(bins, self.weights[counted], INCOME_BINS.number)

    def end(self) -> None:
        self.keep_moments("survivors", self.sizes)

    @property
    def survivors(self) -> Mean:
        return self.mean_from("survivors")

    def income_quantiles(self, levels: Sequence[float]) -> Array:
        """Survivors' income relative to their first, as [year, level]."""
        quantiles = INCOME_BINS.quantiles(self.sums["incomes"], levels)
        return quantiles if stays_in_range(self.pool) else np.full(quantiles.shape, np.nan)

    def tables(self) -> dict[str, Columns]:
        fan = dict(zip(FAN, self.income_quantiles(list(FAN.values())).T, strict=True))
        return {"years": {"year": np.arange(years_of(self.pool)), **self.survivors.named("survivors"), **fan}}
