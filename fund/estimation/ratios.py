"""From estimated scores to utilities and optimality ratios, or to the reason why they can't be given."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...agents import Strategies
from ...common import Array
from ...mortality import steps_lived
from ..capabilities import RATIOS, gives
from ..people.profiles import Group
from ..pool import Pool
from .choice import USUAL_PATHS
from .means import Mean

# The most that a ratio may rest on states that no path reached.
_MOST_GUESSED = 0.05
# An error above this is itself too uncertain to report: of a ratio, and for the particles, of the log of utility.
_LARGEST_ERROR, _LARGEST_LOG_ERROR = 0.1, 1.0
# The errors that are wanted of a gain, and of a ratio over its scale, with the usual paths or a tenth as many.
_GAIN_ERROR, _RATIO_ERROR = 0.0095, 0.25
FEWEST_PATHS = 100
BENCHMARK_COLUMNS = (
    *("equivalent_income_alone", "equivalent_income_infinite"),
    *("utility_alone", "utility_infinite", "gain_infinite"),
)

TAILS = (
    "a handful of paths with rare markets carry their utility, as happens at high leverage. "
    "Set market.max_risky_share, or run far more paths"
)
OLD_AGES = (
    "their utility rests on ages so old that too few paths reach them, and the particles can't follow this pool. "
    "Lower mortality.last_age, or run far more paths"
)
NOISY = "a handful of paths carry their utility, and the estimate has not settled. Run more paths"
RARE_FUTURES = (
    "futures so rare decide their utility that even the particles have not settled, as happens to very cautious "
    "members beside very bold ones. Lower mortality.last_age"
)
STRAYING = (
    "the paths miss the known utility of their twin in an infinite pool, so a few rare ones must carry it. That "
    "happens at high aversion, or at wealth far below adequate_income"
)
TOO_FEW = f"there are too few paths to estimate an error; run at least {FEWEST_PATHS}"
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
    by_particles: Array
    impossible: Array


class Benchmarks(NamedTuple):
    """Members' scores alone and in an infinite pool, which are the 0 and the 1 of their ratios."""

    alpha: Array
    alone: Array
    infinite: Array

    @classmethod
    def of(cls, pool: Pool) -> "Benchmarks":
        """By row."""
        found = np.empty((3, len(pool.roster)))
        for group, best in zip(pool.profiles.groups, pool.plans.benchmarks, strict=True):
            scores = (best.score(group.who, size, pool.roster.wealth[group.rows]) for size in (1, np.inf))
            found[:, group.rows] = best.alpha[group.who], *scores
        return cls(*found)

    def at(self, rows: Array) -> "Benchmarks":
        return Benchmarks(*(values[rows] for values in self))

    @property
    def has_scale(self) -> Array:
        return np.abs(self.infinite - self.alone) > 1e-12

    def benefit(self, score: Array) -> Array:
        """In units of the utility alone, so that wealth and its powers drop out."""
        above = score - self.alone
        return np.where(self.alpha == 0, above, np.expm1(self.alpha * above) / self.alpha)

    def ratio(self, score: Array) -> Array:
        return np.round(self.benefit(score) / self.benefit(self.infinite), 12) + 0.0

    def slope(self, score: Array) -> Array:
        """Of the ratio in the score."""
        return np.exp(self.alpha * (score - self.alone)) / np.abs(self.benefit(self.infinite))

    def errors_wanted(self, score: Array, paths: int, tolerance: float | None) -> tuple[Array, Array]:
        """Needed and wished for, of a score that is the log of wealth. They fall with the paths, as others do."""
        looser = 1 if USUAL_PATHS / 10 <= paths <= USUAL_PATHS else math.sqrt(USUAL_PATHS / paths)
        with np.errstate(all="ignore"):
            needed = looser * _GAIN_ERROR / np.exp(score - self.alone)
            per_ratio = scale_of(self.ratio(score)) / self.slope(score)
        return np.fmin(needed, (tolerance or math.inf) * per_ratio), min(looser, 1) * _RATIO_ERROR * per_ratio


def scale_of(ratio: Array) -> Array:
    """What a ratio's error is judged against. One of −750 can't be known as closely as one of 0.9."""
    return np.maximum(np.abs(ratio), 1)


@dataclass
class Estimates:
    """By row, with NaN where a figure is undefined or can't be trusted."""

    score: Mean
    guess: Array  # as in `Score`
    utility: Mean
    ratio: Mean
    outperformance: Mean
    gain: Mean  # the share of extra wealth that they would need, alone, to be as well off
    equivalent: Mean  # the sure, level income for life that they would like as well
    benchmarks: dict[str, Mean]  # by the names of `BENCHMARK_COLUMNS`. They have errors only if they are simulated
    doubts: dict[str, Array] = field(default_factory=dict)  # the rows without a ratio, by cause

    @property
    def alone(self) -> Array:
        return self.benchmarks["utility_alone"].value

    @property
    def infinite(self) -> Array:
        return self.benchmarks["utility_infinite"].value

    @property
    def gain_infinite(self) -> Array:
        return self.benchmarks["gain_infinite"].value

    @property
    def largest_error(self) -> float:
        """Over the ratios. It is infinite if there are none, and while more paths might yet give another."""
        if np.isnan(self.ratio.value).all():
            return math.inf
        return self.largest_error_without(np.zeros(len(self.alone), bool))

    def largest_error_without(self, left_out: Array) -> float:
        for cause, rows in self.doubts.items():
            if cause not in (NOTHING_TO_GAIN, NOT_A_MEAN) and not left_out[rows].all():
                return math.inf
        errors = np.nan_to_num(self.ratio.error / scale_of(self.ratio.value), nan=np.inf)
        return float(errors[~left_out & ~np.isnan(self.ratio.value)].max(initial=0))

    def doubt(self, cause: str, rows: Array) -> None:
        if len(rows):
            self.doubts[cause] = np.union1d(self.doubts.get(cause, rows), rows)

    @classmethod
    def blank(cls, rows: int) -> "Estimates":
        def unknown(*names: str) -> dict[str, Mean]:
            return {name: Mean(*np.full((2, rows), np.nan)) for name in names}

        means = unknown("score", "utility", "ratio", "outperformance", "gain", "equivalent")
        return cls(guess=np.full(rows, np.nan), benchmarks=unknown(*BENCHMARK_COLUMNS), doubts={}, **means)


def report(
    found: Estimates, pool: Pool, group: Group, benchmark: Strategies, benchmarks: Benchmarks, score: Score
) -> None:
    """Fill in a group's rows."""
    rows, who = group.rows, group.who
    wealth, (alpha, alone, infinite) = pool.roster.wealth[rows], benchmarks
    # The particles' error can be large in the log of utility, so it is carried over on the side where it is widest.
    log_error = np.abs(alpha) * score.error
    widened = np.where(score.by_particles & (log_error > 0), np.expm1(log_error) / log_error, 1)
    ratio = Mean(benchmarks.ratio(score.value), score.error * benchmarks.slope(score.value) * widened)
    surely_worse = score.value + 4 * score.error < alone
    scale = scale_of(ratio.value)
    guessed = np.abs(benchmarks.ratio(score.value + score.guess) - ratio.value)
    ours = pool.other_income[rows] == 0  # the others have a `Rating`
    wanted = (steps_lived(group.hazards)[who] > 1) & ~np.isnan(alpha) & gives(pool, RATIOS) & ours
    has_scale = benchmarks.has_scale
    causes = {
        NOT_A_MEAN: score.impossible,
        TAILS: score.rare_markets,
        OLD_AGES: has_scale & (guessed > _MOST_GUESSED * scale),
        TOO_FEW: score.too_few,
        OUT_OF_RANGE: ~np.isfinite(np.where(has_scale, ratio.value + ratio.error, score.value + score.error)),
        NOISY: has_scale & ~score.by_particles & (ratio.error > _LARGEST_ERROR * scale),
        # To leave out those who are surely worse off than alone would flatter the pool, however rough their ratio.
        RARE_FUTURES: score.by_particles & (log_error > _LARGEST_LOG_ERROR) & ~surely_worse,
        STRAYING: score.strays * benchmarks.slope(infinite) > _MOST_GUESSED,
    }
    trusted = ours.copy()
    for cause, applies in causes.items():
        doubted = applies & wanted & trusted
        found.doubt(cause, rows[doubted])
        trusted &= ~doubted
    found.doubt(NOTHING_TO_GAIN, rows[wanted & trusted & ~has_scale])

    def carried(function: Callable[[Array, Array], Array]) -> Mean:
        value = function(who, score.value)
        return Mean(value, np.abs(function(who, score.value + score.error) - value))

    equivalent = carried(benchmark.income_worth)
    multiple = equivalent.times(1 / pool.annuity_income[rows])
    worth = carried(benchmark.wealth_worth).times(1 / wealth)
    for target, figure, known in [
        (found.score, Mean(score.value, score.error), trusted),
        (found.ratio, ratio, trusted & wanted & has_scale),
        (found.utility, carried(benchmark.utility_of), trusted),
        (found.equivalent, equivalent, trusted),
        (found.outperformance, Mean(multiple.value - 1, multiple.error), trusted),
        (found.gain, Mean(gain_of(worth.value), worth.error), trusted),
    ]:
        target.put(rows, Mean(*np.where(known, figure, np.nan)))
    found.guess[rows] = score.guess

    exact = {}
    if not pool.design:
        exact |= {
            "utility_alone": benchmark.utility_of(who, alone),
            "utility_infinite": benchmark.utility_of(who, infinite),
        }
    if gives(pool, RATIOS):
        exact["gain_infinite"] = gain_of(benchmark.wealth_worth(who, infinite) / wealth)
        exact["equivalent_income_alone"] = benchmark.income_worth(who, alone)
        exact["equivalent_income_infinite"] = benchmark.income_worth(who, infinite)
    for name, values in exact.items():
        found.benchmarks[name].value[rows] = np.where(ours, values, np.nan)


def gain_of(multiple: Array) -> Array:
    """Someone who is as well off as alone gains 0, and not what rounding leaves."""
    return np.where(np.abs(multiple - 1) < 1e-11, 0, multiple - 1)


def clearly_below_zero(gain: Any, error: Any) -> Any:
    """Whether each gain is over two errors below zero."""
    return gain < -2 * error
