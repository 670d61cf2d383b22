"""From estimated scores to utilities and optimality ratios, or to the reason why they can't be given."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....agents import Strategies
from ....common import Array
from ....mortality import annuity_price, steps_lived
from ...pool import Pool
from ...profiles import Group
from ..means import Mean
from .estimators import benchmarks_hold

# The most that a ratio may rest on states that no path reached.
_MOST_GUESSED = 0.05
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
NOT_A_MEAN = (
    "a member or strategy of your own can be rated only where utility is a mean over paths, and theirs is not. "
    "Give them alpha equal to rho"
)


class Score(NamedTuple):
    """A group's estimated scores, and the signs that they can't be trusted."""

    value: Array
    error: Array
    guess: Array  # what another value for the states not reached would add
    strays: Array  # how far the twin's simulated utility is from its known one, beyond chance, as a share of it
    rare_markets: Array
    too_few: Array
    impossible: Array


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
        if self.doubts.keys() - {NOTHING_TO_GAIN, NOT_A_MEAN} or np.isnan(self.ratio.value).all():
            return math.inf
        return float(np.nanmax(self.ratio.error))

    def doubt(self, cause: str, rows: Array) -> None:
        if len(rows):
            self.doubts[cause] = np.union1d(self.doubts.get(cause, rows), rows)

    @classmethod
    def blank(cls, rows: int) -> "Estimates":
        def unknown() -> Array:
            return np.full(rows, np.nan)

        means = {name: Mean(unknown(), unknown()) for name in ("utility", "ratio", "outperformance")}
        return cls(alone=unknown(), infinite=unknown(), doubts={}, **means)


def report(found: Estimates, pool: Pool, group: Group, benchmark: Strategies, score: Score) -> None:
    """Fill in a group's rows."""
    rows, who, setting = group.rows, group.who, pool.setting
    wealth, alpha = pool.roster.wealth[rows], benchmark.alpha[who]
    alone, infinite = (benchmark.score(who, size, wealth) for size in (1, np.inf))

    def gain(value: Array) -> Array:
        """In units of the utility alone, so that wealth and its powers drop out."""
        return np.where(alpha == 0, value - alone, np.expm1(alpha * (value - alone)) / alpha)

    def ratio_of(value: Array) -> Array:
        return np.round(gain(value) / gain(infinite), 12) + 0.0

    ratio = Mean(ratio_of(score.value), score.error * np.exp(alpha * (score.value - alone)) / np.abs(gain(infinite)))
    scale = np.maximum(np.abs(ratio.value), 1)
    wanted = (steps_lived(group.hazards)[who] > 1) & ~np.isnan(alpha) & benchmarks_hold(pool)
    has_scale = np.abs(infinite - alone) > 1e-12
    causes = {
        NOT_A_MEAN: score.impossible,
        TAILS: score.rare_markets,
        OLD_AGES: has_scale & (np.abs(ratio_of(score.value + score.guess) - ratio.value) > _MOST_GUESSED * scale),
        TOO_FEW: score.too_few,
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
