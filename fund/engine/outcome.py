"""What a run of the engine found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...mortality import Array
from ..pool import Pool
from .layout import BINS_PER_ROOT, INCOME_BINS, Totals
from .moments import Mean, mean_of
from .ratios import Estimates


@dataclass(frozen=True)
class Outcome:
    pool: Pool
    totals: Totals
    estimates: Estimates

    @property
    def paths(self) -> int:
        return self.totals.paths

    @property
    def unclaimed(self) -> Mean:
        """The market value of the money that nobody survives to claim, over the starting wealth."""
        value, error = mean_of(self.totals.unclaimed, self.totals).times(1 / self.pool.people)
        return Mean(value[0], error[0])

    @property
    def survivors(self) -> Mean:
        """By year from the start."""
        return mean_of(self.totals.survivors, self.totals)

    def income_quantiles(self, levels: Sequence[float]) -> Array:
        """Survivors' income relative to their first, as [year, level]. NaN where none was seen."""
        roots = (np.arange(INCOME_BINS + 1) - INCOME_BINS / 2) / BINS_PER_ROOT
        quantiles = np.full((len(self.totals.incomes), len(levels)), np.nan)
        for year, counts in enumerate(self.totals.incomes):
            if counts.any():
                below = np.cumsum(counts)
                wanted = np.multiply(levels, below[-1])
                bins = np.searchsorted(below, wanted)
                root = roots[bins + 1] - (below[bins] - wanted) / counts[bins] / BINS_PER_ROOT
                quantiles[year] = np.where(bins > 0, np.exp(np.round(root * np.abs(root), 5)), 0)
        return quantiles

    def first_decisions(self) -> tuple[Array, Array]:
        """Each row's first yearly income, and first risky share."""
        pool = self.pool
        first = np.empty((2, len(pool.roster)))
        for group, solved in zip(pool.groups, pool.strategies, strict=True):
            wealth = pool.roster.wealth[group.rows]
            first[:, group.rows] = solved.decide(group.who, 0, pool.people, wealth, wealth)
        return first[0] / pool.setting.dt, first[1]
