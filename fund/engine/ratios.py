"""Each row's utility and optimality ratio, with standard errors."""

from collections import deque
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from ...agents import ProportionalStrategies
from ...mortality import Array, annuity_price
from ..pool import Group, Pool
from . import estimators
from .layout import NO_ESTIMATE, TALLIES, TWIN, Model, Totals
from .moments import Mean, mean_of
from .tallies import Tallied, log_values

_CHECKPOINT_GROWTH = 1.05
_CHECKPOINTS_KEPT = 40
# The most that a ratio may rest on states that no path reached. Large pools keep their size to
# ages that carry no weight, so they are not checked.
_MOST_GUESSED = 0.05
_MOST_ROWS_CHECKED = 5000
# An error above this is itself too uncertain to report.
_LARGEST_ERROR = 0.1

TAILS = (
    "a handful of paths with rare markets carry their utility, as happens at high leverage. "
    "Set market.max_risky_share, or run far more paths"
)
OLD_AGES = (
    "their utility rests on ages so old that too few paths reach them, as happens at high risk aversion. "
    "Lower mortality.last_age, or run far more paths"
)
NOISY = "a handful of paths carry their utility, and the estimate has not settled. Run more paths"
TOO_FEW = "there are too few paths to estimate an error; run at least 100"
OUT_OF_RANGE = "their preferences are so extreme that utility leaves the range of floating-point numbers"


@dataclass
class Estimates:
    """By row, with NaN where a figure is undefined or can't be trusted."""

    utility: Mean
    ratio: Mean
    outperformance: Mean
    alone: Array
    infinite: Array
    doubts: dict[str, Array] = field(default_factory=dict)  # the rows without a ratio, by cause

    @classmethod
    def blank(cls, rows: int) -> "Estimates":
        a = np.full((8, rows), np.nan)
        return cls(Mean(a[0], a[1]), Mean(a[2], a[3]), Mean(a[4], a[5]), a[6], a[7])


class Ratios:
    """Follows a run, and estimates each row's utility from the totals so far.

    The tallies' estimate is no mean over paths, so its error comes from how it moves as blocks are added.
    From N₀ to N₁ paths it moves with variance σ² (1/N₀ − 1/N₁), independently of its earlier moves.
    """

    def __init__(self, pool: Pool, model: Model) -> None:
        self.pool = pool
        people = model.people[np.cumsum(pool.roster.count) - 1]
        self.estimator = people["estimator"]
        self.parts = [
            Tallied.of(pool, group, solved, these, people, model.bands)
            for group, solved in zip(pool.groups, pool.strategies, strict=True)
            if (these := self.estimator[group.rows] == TALLIES).any() and isinstance(solved, ProportionalStrategies)
        ]
        self.tallied = np.full(len(people), np.nan)  # log z
        self.paths = 0
        self.variances: deque[Array] = deque(maxlen=_CHECKPOINTS_KEPT)

    def update(self, totals: Totals, last: bool) -> None:
        if totals.paths == self.paths or not (last or totals.paths >= _CHECKPOINT_GROWTH * self.paths):
            return
        latest = self._log_values(totals, among_fellows=False)
        if self.paths:
            with np.errstate(invalid="ignore"):
                self.variances.append((latest - self.tallied) ** 2 / (1 / self.paths - 1 / totals.paths))
        self.tallied, self.paths = latest, totals.paths

    def estimate(self, totals: Totals) -> Estimates:
        found = Estimates.blank(len(self.estimator))
        checked = np.count_nonzero(self.estimator == TALLIES) <= _MOST_ROWS_CHECKED
        rival = self._log_values(totals, among_fellows=True) if checked else self.tallied
        excess = mean_of(totals.excess, totals).times(1 / self.pool.roster.count)
        with np.errstate(all="ignore"):
            for group, benchmark in zip(self.pool.groups, self.pool.benchmarks, strict=True):
                twin = Mean(excess.value[group.rows], excess.error[group.rows])
                self._estimate_group(found, group, cast(ProportionalStrategies, benchmark), twin, rival)
        return found

    def _log_values(self, totals: Totals, among_fellows: bool) -> Array:
        values = np.full(len(self.estimator), np.nan)
        for part in self.parts:
            values[part.people["row"]] = log_values(part, totals.tallies, among_fellows)
        return values

    def _estimate_group(
        self, found: Estimates, group: Group, benchmark: ProportionalStrategies, twin: Mean, rival: Array
    ) -> None:
        rows, who, setting = group.rows, group.who, self.pool.setting
        wealth, estimator = self.pool.roster.wealth[rows], self.estimator[rows]
        alpha = benchmark.alpha[who]
        alone, infinite = benchmark.log_value(who, 1), benchmark.log_value(who, np.inf)

        spread = np.sqrt(np.mean(self.variances, axis=0)[rows] / self.paths) if self.variances else np.nan
        # Two standard errors must cover what another guess for the states not reached would change.
        guess = np.where(estimator == TALLIES, rival[rows] - self.tallied[rows], 0)
        by_twin = infinite + np.where(alpha == 0, twin.value, np.log1p(twin.value) / alpha)
        twin_error = twin.error / np.where(alpha == 0, 1, np.abs(alpha) * (1 + twin.value))
        log_z = np.select([estimator == TWIN, estimator == TALLIES], [by_twin, self.tallied[rows]], alone)
        error = np.select([estimator == TWIN, estimator == TALLIES], [twin_error, np.hypot(spread, guess / 2)], 0)

        def gain(value: Array) -> Array:
            """In units of the utility alone, so that wealth and its powers drop out."""
            return np.where(alpha == 0, value - alone, np.expm1(alpha * (value - alone)) / alpha)

        ratio = Mean(
            np.round(gain(log_z) / gain(infinite), 13),
            error * np.exp(alpha * (log_z - alone)) / np.abs(gain(infinite)),
        )
        guessed = np.abs((gain(log_z + guess) - gain(log_z)) / gain(infinite)) / np.maximum(np.abs(ratio.value), 1)

        estimated = (estimator != NO_ESTIMATE) & (np.abs(infinite - alone) > 1e-12)
        tails = estimators.too_few_paths_carry(estimators.market_inflation(benchmark)[who], self.paths)
        causes = {
            TAILS: tails,
            OLD_AGES: guessed > _MOST_GUESSED,
            TOO_FEW: np.full(len(rows), not self.variances),
            OUT_OF_RANGE: ~np.isfinite(ratio.value + ratio.error),
            NOISY: ratio.error > _LARGEST_ERROR * np.maximum(np.abs(ratio.value), 1),
        }
        trusted = np.ones(len(rows), bool)
        for cause, applies in causes.items():
            if (doubted := applies & estimated & trusted).any():
                found.doubts[cause] = np.union1d(found.doubts.get(cause, rows[:0]), rows[doubted])
                trusted &= ~doubted

        utility = benchmark.utility_of(who, np.log(wealth) + log_z)
        slope = np.where(alpha == 0, benchmark.lifetime[who], np.abs(alpha * utility))
        equivalent = (
            benchmark.income_worth(who, log_z) * annuity_price(group.hazards, setting.market.rate, setting.dt)[who]
        )
        for target, figure, known in [
            (found.ratio, ratio, trusted & estimated),
            (found.utility, Mean(utility, slope * error), trusted),
            (found.outperformance, Mean(equivalent - 1, equivalent * error), trusted),
        ]:
            target.value[rows], target.error[rows] = np.where(known, figure, np.nan)
        found.alone[rows], found.infinite[rows] = (benchmark.utility(who, size, wealth) for size in (1, np.inf))
