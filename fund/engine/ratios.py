"""Each row's utility and optimality ratio, with standard errors."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...agents import GriddedStrategies, ProportionalStrategies, Strategies
from ...common import Array
from ...mortality import annuity_price, steps_lived
from ..pool import Group, Pool
from ..valuation import too_few_paths_carry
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
STRAYING = (
    "the paths miss the known utility of their twin in an infinite pool, so a few rare ones must carry it. That "
    "happens at high aversion, or at wealth far below adequate_income"
)
TOO_FEW = "there are too few paths to estimate an error; run at least 100"
OUT_OF_RANGE = "the market or their preferences are so extreme that utility leaves the range of floating-point numbers"
NOTHING_TO_GAIN = "even an infinite pool would gain them next to nothing, so the ratio has no scale"


class Score(NamedTuple):
    """A group's estimated scores, and the signs that they can't be trusted."""

    value: Array
    error: Array
    guess: Array  # what another value for the states not reached would add
    strays: Array  # how far the twin's simulated utility is from its known one, beyond chance, as a share of it
    rare_markets: Array

    @classmethod
    def known(cls, value: Array) -> "Score":
        none = np.zeros(len(value))
        return cls(value, none + 0 * value, none, none, none > 0)


@dataclass
class Estimates:
    """By row, with NaN where a figure is undefined or can't be trusted."""

    utility: Mean
    ratio: Mean
    outperformance: Mean
    alone: Array
    infinite: Array
    doubts: dict[str, Array] = field(default_factory=dict)  # the rows without a ratio, by cause

    @property
    def largest_error(self) -> float:
        """Over the ratios. It is infinite if there are none, and while more paths might yet give another."""
        if self.doubts.keys() - {NOTHING_TO_GAIN} or np.isnan(self.ratio.value).all():
            return math.inf
        return float(np.nanmax(self.ratio.error))

    def doubt(self, cause: str, rows: Array) -> None:
        if len(rows):
            self.doubts[cause] = np.union1d(self.doubts.get(cause, rows), rows)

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

    def update(self, totals: Totals, last: bool) -> bool:
        """Take a checkpoint if one is due, and say whether it was."""
        if totals.paths == self.paths or not (last or totals.paths >= _CHECKPOINT_GROWTH * self.paths):
            return False
        latest = self._log_values(totals, among_fellows=False)
        if self.paths:
            with np.errstate(invalid="ignore"):
                self.variances.append((latest - self.tallied) ** 2 / (1 / self.paths - 1 / totals.paths))
        self.tallied, self.paths = latest, totals.paths
        return True

    def estimate(self, totals: Totals) -> Estimates:
        pool, found = self.pool, Estimates.blank(len(self.estimator))
        checked = np.count_nonzero(self.estimator == TALLIES) <= _MOST_ROWS_CHECKED
        rival = self._log_values(totals, among_fellows=True) if checked else self.tallied
        excess, twins = (
            mean_of(sums, totals).times(1 / self.pool.roster.count) for sums in (totals.excess, totals.twins)
        )
        with np.errstate(all="ignore"):
            for group, solved, own, benchmark in zip(
                pool.groups, pool.strategies, pool.twins, pool.benchmarks, strict=True
            ):
                score = self._score(group, own, excess.of(group.rows), twins.of(group.rows), rival)
                if not pool.rule.pools:
                    score = Score.known(solved.score(group.who, 1, pool.roster.wealth[group.rows]))
                if pool.stress.applies:
                    score = Score.known(np.full(len(group.rows), np.nan))
                self._report(found, group, benchmark, score)
        return found

    def _log_values(self, totals: Totals, among_fellows: bool) -> Array:
        values = np.full(len(self.estimator), np.nan)
        for part in self.parts:
            values[part.people["row"]] = log_values(part, totals.tallies, totals.sizes, among_fellows)
        return values

    def _score(self, group: Group, own: Strategies, excess: Mean, twins: Mean, rival: Array) -> Score:
        rows, who = group.rows, group.who
        wealth, estimator, alpha = self.pool.roster.wealth[rows], self.estimator[rows], own.alpha[who]
        spread = np.sqrt(np.mean(self.variances, axis=0)[rows] / self.paths) if self.variances else np.nan
        guess = np.where(estimator == TALLIES, rival[rows] - self.tallied[rows], 0)
        infinite = own.score(who, np.inf, wealth)
        by_twin = infinite + np.where(alpha == 0, excess.value, np.log1p(excess.value) / alpha)
        twin_error = excess.error / np.where(alpha == 0, 1, np.abs(alpha) * (1 + excess.value))
        chosen = [estimator == TWIN, estimator == TALLIES]
        strays = isinstance(own, GriddedStrategies) * np.maximum(np.abs(twins.value - 1) - 4 * twins.error, 0)
        return Score(
            np.select(chosen, [by_twin, np.log(wealth) + self.tallied[rows]], infinite),
            # Two standard errors must cover what another guess for the states not reached would change.
            np.select(chosen, [twin_error, np.hypot(spread, guess / 2)], 0),
            guess,
            strays,
            too_few_paths_carry(estimators.market_inflation(own)[who], self.paths),
        )

    def _report(self, found: Estimates, group: Group, benchmark: Strategies, score: Score) -> None:
        rows, who, setting = group.rows, group.who, self.pool.setting
        wealth, alpha = self.pool.roster.wealth[rows], benchmark.alpha[who]
        alone, infinite = (benchmark.score(who, size, wealth) for size in (1, np.inf))

        def gain(value: Array) -> Array:
            """In units of the utility alone, so that wealth and its powers drop out."""
            return np.where(alpha == 0, value - alone, np.expm1(alpha * (value - alone)) / alpha)

        def ratio_of(value: Array) -> Array:
            return np.round(gain(value) / gain(infinite), 12) + 0.0

        ratio = Mean(
            ratio_of(score.value), score.error * np.exp(alpha * (score.value - alone)) / np.abs(gain(infinite))
        )
        scale = np.maximum(np.abs(ratio.value), 1)
        wanted = (steps_lived(group.hazards)[who] > 1) & ~np.isnan(alpha) & (not self.pool.stress.applies)
        has_scale = np.abs(infinite - alone) > 1e-12
        causes = {
            TAILS: score.rare_markets,
            OLD_AGES: has_scale & (np.abs(ratio_of(score.value + score.guess) - ratio.value) > _MOST_GUESSED * scale),
            TOO_FEW: (self.estimator[rows] != NO_ESTIMATE) & (not self.variances),
            OUT_OF_RANGE: ~np.isfinite(np.where(has_scale, ratio.value + ratio.error, score.value + score.error)),
            NOISY: has_scale & (ratio.error > _LARGEST_ERROR * scale),
            STRAYING: score.strays * np.exp(alpha * (infinite - alone)) > _MOST_GUESSED * np.abs(gain(infinite)),
        }
        trusted = np.ones(len(rows), bool)
        for cause, applies in causes.items():
            doubted = applies & wanted & trusted
            found.doubt(cause, rows[doubted])
            trusted &= ~doubted
        found.doubt(NOTHING_TO_GAIN, rows[wanted & trusted & ~has_scale])

        def carried(function: Callable[[Array, Array], Array]) -> Mean:
            value = function(who, score.value)
            return Mean(value, np.abs(function(who, score.value + score.error) - value))

        price = annuity_price(group.hazards, setting.market.rate, setting.dt)[who]
        equivalent = carried(benchmark.income_worth).times(price / wealth)
        for target, figure, known in [
            (found.ratio, ratio, trusted & wanted & has_scale),
            (found.utility, carried(benchmark.utility_of), trusted),
            (found.outperformance, Mean(equivalent.value - 1, equivalent.error), trusted),
        ]:
            target.value[rows], target.error[rows] = np.where(known, figure, np.nan)
        found.alone[rows], found.infinite[rows] = (benchmark.utility_of(who, value) for value in (alone, infinite))
