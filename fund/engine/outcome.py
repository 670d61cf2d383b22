"""What a run of the engine found."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...agents import ProportionalStrategies
from ...common import Array
from ...mortality import survival
from ..pool import Pool
from .layout import BINS_PER_ROOT, INCOME_BINS, Totals
from .moments import Mean, mean_of
from .packing import money_unit
from .ratios import Estimates

_STABLE_CHANCE = 0.9
_UNLIKELY, _WIDEST_LOG = 1e-3, 300


@dataclass(frozen=True)
class Outcome:
    pool: Pool
    totals: Totals
    estimates: Estimates
    detailed_paths: int  # the paths behind `stable_years` and `flows`
    valued: bool = True  # if not, the paths can't carry market values, and each of them is NaN

    @cached_property
    def in_range(self) -> bool:
        """Whether floating-point numbers can follow the accounts. An absurd Sharpe ratio takes them past that."""
        for group, twins in zip(self.pool.groups, self.pool.twins, strict=True):
            if isinstance(twins, ProportionalStrategies):
                likely = survival(group.hazards) > _UNLIKELY
                if not (np.abs(twins.log_payments()[likely]) < _WIDEST_LOG).all():
                    return False
        return True

    @property
    def paths(self) -> int:
        return self.totals.paths

    @property
    def unclaimed(self) -> Mean:
        """The market value of the money that nobody survives to claim, over the starting wealth."""
        wealth = self.pool.present_wealth @ self.pool.roster.count
        value, error = mean_of(self.totals.unclaimed, self.totals).times(self._unit / wealth)
        return Mean(value[0], error[0])

    @property
    def net_transfer(self) -> Mean:
        """By row, the market value of credits received less accounts forfeited, over the starting wealth."""
        wealth = self.pool.present_wealth * self.pool.roster.count
        return mean_of(self.totals.transfers, self.totals).times(self._unit / wealth)

    @property
    def typical_transfer(self) -> float:
        """The root mean square of people's net transfers, less what sampling error adds to it."""
        value, error = self.net_transfer
        return float(np.sqrt(np.maximum(np.average(value**2 - error**2, weights=self.pool.roster.count), 0)))

    @property
    def flows(self) -> Array:
        """The market value that passes between the transfer graph's nodes, as [payer, receiver]."""
        return self.totals.flows * (self._unit / self.detailed_paths)

    @property
    def _unit(self) -> float:
        return money_unit(self.pool) if self.valued else np.nan

    @property
    def stable_years(self) -> Array:
        """By row, the longest time for which a survivor's income has a 90% chance to have held up to their twin's."""
        alive, stable = self.totals.stable[..., 0], self.totals.stable[..., 1]
        joins = self.pool.roster.joins
        holds = (stable >= _STABLE_CHANCE * alive) & (alive > 0) | (np.arange(len(alive))[:, None] < joins)
        steps = np.maximum(np.logical_and.accumulate(holds).sum(axis=0) - joins - 1, 0)
        return steps * (self.pool.setting.dt if self.in_range else np.nan)

    @property
    def survivors(self) -> Mean:
        """By year from the start."""
        return mean_of(self.totals.survivors, self.totals)

    def income_quantiles(self, levels: Sequence[float]) -> Array:
        """Survivors' income relative to their first, as [year, level]. NaN where none was seen, or beyond the bins."""
        roots = (np.arange(INCOME_BINS + 1) - INCOME_BINS / 2) / BINS_PER_ROOT
        quantiles = np.full((len(self.totals.incomes), len(levels)), np.nan)
        for year, counts in enumerate(self.totals.incomes):
            if counts.any() and self.in_range:
                below = np.cumsum(counts)
                wanted = np.multiply(levels, below[-1])
                bins = np.searchsorted(below, wanted)
                root = roots[bins + 1] - (below[bins] - wanted) / counts[bins] / BINS_PER_ROOT
                quantiles[year] = np.where(bins > 0, np.exp(np.round(root * np.abs(root), 4)), 0)
                quantiles[year, bins == INCOME_BINS - 1] = np.nan
        return quantiles

    def first_decisions(self) -> tuple[Array, Array]:
        """Each row's first yearly income, and first risky share. Those who join later find a pool of its mean size."""
        pool = self.pool
        first = np.empty((2, len(pool.roster)))
        sizes = np.round(pool.expected(pool.alive))[pool.roster.joins] if pool.rule.pools else np.ones(len(pool.roster))
        for group, solved in zip(pool.groups, pool.strategies, strict=True):
            wealth = pool.roster.wealth[group.rows]
            first[:, group.rows] = solved.decide(group.who, 0, sizes[group.rows], wealth, wealth)
        return first[0] / pool.setting.dt, first[1]
