"""The measure of utility, which gathers what each estimator needs, and takes the estimates."""

from collections import deque
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...agents import Strategies
from ...common import Array
from ..capabilities import RATINGS, RATIOS, gives
from ..estimation.backward_induction import tallied_values
from ..estimation.choice import PARTICLES, TALLIES, TWIN, USUAL_PATHS, choose
from ..estimation.control_variate import TwinLedger
from ..estimation.market_values import too_few_paths_carry
from ..estimation.means import Mean, Run, Sums
from ..estimation.old_ages import rests_on_old_ages
from ..estimation.particles import value_by_particles
from ..estimation.rare_ages import out_of_reach
from ..estimation.ratios import (
    BENCHMARK_COLUMNS,
    FEWEST_PATHS,
    Benchmarks,
    Estimates,
    Score,
    clearly_below_zero,
    report,
)
from ..estimation.tallies import Tallies
from ..parts.step import Step
from ..people.profiles import Group
from ..pool import Pool
from ..rating.ledger import Ledger
from ..rating.rating import Rating
from .base import Columns, Measure

__all__ = ["Utility"]

_CHECKPOINT_GROWTH = 1.05
_CHECKPOINTS_KEPT = 40
# Large pools stay large to the oldest ages, so their small sizes with few paths are not checked.
_MOST_ROWS_CHECKED = 5000
_AGAINST_BENCHMARKS = (
    *BENCHMARK_COLUMNS,
    *("optimality_ratio", "standard_error", "gain_over_alone", "unrated", "worse_than_alone"),
    *(f"{name}_{end}" for name in ("ratio", "gain") for end in ("min", "median", "max")),
)


class Utility(Measure):
    """The tallies' estimate is no mean over paths, so its error comes from how it moves as blocks are added.

    From N₀ to N₁ paths it moves with variance σ² (1/N₀ − 1/N₁), independently of its earlier moves.
    """

    gives = (
        *("utility", "equivalent_income", "annuity_outperformance"),
        *("outperformance_mean", "outperformance_min", "worse_than_annuity"),
        *_AGAINST_BENCHMARKS,
    )
    rating: Rating | None = None  # of those with other income

    def __init__(self, precise: bool = True, compared: bool = True) -> None:
        """Unless it is `precise`, the particles are used as little as gives everybody a figure.

        Unless they are `compared`, those with other income have no benchmarks, and so no gains or ratios.
        """
        self.precise = precise
        self.compared = compared

    def for_figures(self, wanted: Callable[..., bool]) -> "Utility":
        return self if wanted(*_AGAINST_BENCHMARKS) else Utility(self.precise, compared=False)

    def for_run(self, pool: Pool, run: Run) -> Self:
        measure = super().for_run(pool, run)
        if pool.other_income.any() and gives(pool, RATINGS):
            measure.rating = Rating(pool, run, measure.sampling, self.compared or run.tolerance is not None)
        return measure

    def prepare(self) -> None:
        with np.errstate(all="ignore"):
            self.choice = choose(self.pool)
        self.tallies = Tallies(self.pool, self.choice.estimator == TALLIES)
        self.twinned = self.pool.profiles.intakes(self.choice.estimator == TWIN)
        self.uses_twins = bool(self.twinned)
        self.checkpoint, self.tallied = 0, np.full(len(self.pool.roster), np.nan)  # the paths so far, and log z
        self.variances: deque[Array] = deque(maxlen=_CHECKPOINTS_KEPT)
        self.benchmarks = Benchmarks.of(self.pool)
        self.particles = Mean(*np.full((2, len(self.pool.roster)), np.nan))  # log z, for the rows that they value
        self._estimates: Estimates | None = None

    def start(self) -> None:
        self.ledger = TwinLedger(self.pool, self.twinned, self.paths)
        self.lives = Ledger(self.pool, self.rating.judges, self.paths) if self.rating else None
        self.sums["tallies"] = np.zeros(self.tallies.cells)
        self.sums["sizes"] = np.zeros((self.pool.steps, self.pool.plans.n_max + 2))

    def observe(self, step: Step) -> None:
        self.ledger.observe(step)
        if self.lives:
            self.lives.observe(step)
        if self.tallies.cells:
            self.tallies.add(self.sums["tallies"], step)
        if self.tallies.joiners[step.number]:  # the sizes that those who join find
            sizes = self.sums["sizes"][step.number]
            np.add.at(sizes, np.minimum(step.census.size, len(sizes) - 1), 1)

    def end(self) -> None:
        own, twin = self.ledger.utilities()
        self.add("excess", own - twin)
        self.add("twin", twin)
        if self.rating and self.lives:
            self.sums |= self.rating.sums(self.lives.totals(), self.paths)

    def merge(self, sums: Sums, paths: range) -> None:
        super().merge(sums, paths)
        self._estimates = None
        if len(self.paths) >= _CHECKPOINT_GROWTH * self.checkpoint:
            self._take_checkpoint()

    def finish(self, run: Run) -> None:
        """Hand the rows that the paths serve badly to the particles."""
        if not len(rows := np.flatnonzero(self._badly_served(run.paths))):
            return
        benchmarks = self.benchmarks.at(rows)
        log_wealth = np.log(self.pool.roster.wealth[rows])

        def aim(log_value: Array) -> tuple[Array, Array]:
            return self._errors_wanted(benchmarks, log_wealth + log_value, run.paths, run.tolerance)

        with np.errstate(all="ignore"):
            found = value_by_particles(self.pool, rows, benchmarks.infinite - log_wealth, aim, run)
        self.particles.value[rows], self.particles.error[rows] = found
        self._estimates = None

    @property
    def error_to_wait_for(self) -> float:
        """The largest that more paths should bring down. After a usual run's paths, particles are the better way."""
        found = self.estimates
        left = self.choice.estimator == PARTICLES
        if len(self.paths) >= USUAL_PATHS:
            left = self._badly_served(len(self.paths))
        return found.largest_error_without(left) if left.any() else found.largest_error

    def _errors_wanted(
        self, benchmarks: Benchmarks, score: Array, paths: int, tolerance: float | None = None
    ) -> tuple[Array, Array]:
        anything = np.full(len(score), np.inf)
        return benchmarks.errors_wanted(score, paths, tolerance) if self.precise else (anything, anything)

    def _badly_served(self, paths: int) -> Array:
        """By row, whether the particles can value it, and should."""
        found = self.estimates
        wanted, _ = self._errors_wanted(self.benchmarks, found.score.value, paths)
        well_served = (found.score.error <= wanted) & (np.abs(found.guess) <= wanted / 4)
        return self.choice.followable & ~well_served & (paths >= FEWEST_PATHS or self.choice.estimator == PARTICLES)

    @property
    def estimates(self) -> Estimates:
        """From the paths so far."""
        if self._estimates is None:
            with np.errstate(all="ignore"):
                self._estimates = self._estimate()
        return self._estimates

    @cached_property
    def on_old_ages(self) -> Array:
        with np.errstate(all="ignore"):
            return rests_on_old_ages(self.pool, np.isfinite(self.estimates.equivalent.value))

    def columns(self) -> Columns:
        found = self.estimates
        columns = {
            **found.equivalent.named("equivalent_income"),
            **found.outperformance.named("annuity_outperformance"),
            **found.utility.named("utility"),
            "optimality_ratio": found.ratio.value,
            "standard_error": found.ratio.error,
            **found.gain.named("gain_over_alone"),
        }
        for name, figure in found.benchmarks.items():
            columns |= figure.named(name) if self.rating and self.rating.followers else {name: figure.value}
        if self.on_old_ages.any():
            columns["rests_on_old_ages"] = self.on_old_ages
        return {name: values for name, values in columns.items() if self._is_known(name)}

    def summary(self) -> dict[str, Any]:
        found, count = self.estimates, self.pool.roster.count
        figures = {
            **_over_people("ratio", found.ratio.value, count),
            **_over_people("gain", found.gain.value, count),
            "unrated": int(count @ np.isnan(found.ratio.value)),
            "worse_than_alone": int(count @ clearly_below_zero(*found.gain)),
            **self._against_an_annuity(),
        }
        if self.on_old_ages.any():
            figures["resting_on_old_ages"] = int(count @ self.on_old_ages)
        return {name: figure for name, figure in figures.items() if self._is_known(name)}

    def _is_known(self, name: str) -> bool:
        return self.compared or name.removesuffix("_error") not in _AGAINST_BENCHMARKS

    def _against_an_annuity(self) -> dict[str, Any]:
        found = self.estimates.outperformance
        known = np.isfinite(found.value)
        people = self.pool.roster.count * known
        mean = lowest = Mean(None, None)
        if known.any():
            mean = self._mean_outperformance(people / people.sum())
            lowest = found.of(np.nanargmin(found.value))
        return {
            **mean.named("outperformance_mean"),
            **lowest.named("outperformance_min"),
            "worse_than_annuity": int(people @ clearly_below_zero(*found)) if known.any() else None,
        }

    def _mean_outperformance(self, weights: Array) -> Mean:
        """Where it is not known how the rows' errors go together, they are added up, which errs on the high side."""
        values, errors = np.where(weights > 0, self.estimates.outperformance, 0)
        error = weights @ np.where(self.pool.other_income > 0, 0, errors)
        if self.rating:
            error += self.rating.error_of_mean(self.sums, len(self.paths), weights / self.pool.annuity_income)
        return Mean(weights @ values, error)

    def _take_checkpoint(self) -> None:
        latest = tallied_values(self.tallies, self.sums, among_the_average=False)
        if self.checkpoint:
            with np.errstate(invalid="ignore"):
                self.variances.append((latest - self.tallied) ** 2 / (1 / self.checkpoint - 1 / len(self.paths)))
        self.checkpoint, self.tallied = len(self.paths), latest

    def _estimate(self) -> Estimates:
        pool, plans = self.pool, self.pool.plans
        if self.checkpoint < len(self.paths):
            self._take_checkpoint()
        guess = self._possible_bias()
        found = Estimates.blank(len(pool.roster))
        for number, group in enumerate(pool.profiles.groups):
            score = self._score(group, plans.strategies[number], plans.twins[number], guess[group.rows])
            report(found, pool, group, plans.benchmarks[number], self.benchmarks.at(group.rows), score)
        if self.rating:
            self.rating.report(found, self.sums, len(self.paths))
        return found

    def _possible_bias(self) -> Array:
        """By row, how far log z might move if the states and the ages that no path reached were known."""
        from_states = np.zeros(len(self.pool.roster))
        if np.count_nonzero(self.tallies.tallied) <= _MOST_ROWS_CHECKED:
            among_the_average = tallied_values(self.tallies, self.sums, among_the_average=True)
            from_states = np.where(self.choice.estimator == TALLIES, among_the_average - self.tallied, 0)
        from_ages = 2 * self._unseen()  # mean credits show about half of what old ages cost
        # Old ages can only lower it, so it is taken to fall unless the states say that it would rise.
        return np.hypot(from_states, from_ages) * np.where(from_states > 0, 1, -1)

    def _unseen(self) -> Array:
        by_paths = np.isin(self.choice.estimator, [TWIN, TALLIES])
        if len(self.paths) < USUAL_PATHS and by_paths.any():
            return out_of_reach(self.pool, len(self.paths)) * by_paths
        return self.choice.unseen * by_paths

    def _score(self, group: Group, solved: Strategies, twins: Strategies, guess: Array) -> Score:
        rows, who = group.rows, group.who
        wealth, estimator, alpha = self.pool.roster.wealth[rows], self.choice.estimator[rows], twins.alpha[who]
        excess, twin = self.mean("excess").of(rows), self.mean("twin").of(rows)

        infinite = twins.score(who, np.inf, wealth)
        by_twin = infinite + np.where(alpha == 0, excess.value, np.log1p(excess.value) / alpha)
        twin_error = excess.error / np.where(alpha == 0, 1, np.abs(alpha) * (1 + excess.value))

        spread = np.sqrt(np.mean(self.variances, axis=0)[rows] / len(self.paths)) if self.variances else np.nan
        # Two standard errors must cover what another guess for the states not reached would change.
        twin_error, tallied_error = np.hypot(twin_error, guess / 2), np.hypot(spread, guess / 2)

        known = infinite if self.pool.rule.pools else solved.score(who, 1, wealth)
        unknown = self.choice.impossible[rows] | (estimator == PARTICLES) | (not gives(self.pool, RATIOS))
        known, log_wealth = np.where(unknown, np.nan, known), np.log(wealth)
        particles = self.particles.of(rows)
        followed = np.isfinite(particles.value + particles.error)
        chosen = [followed, estimator == TWIN, estimator == TALLIES]
        simulated = np.isin(estimator, [TWIN, TALLIES]) & ~followed
        strays = np.maximum(np.abs(twin.value - 1) - 4 * twin.error, 0)
        return Score(
            value=np.select(chosen, [log_wealth + particles.value, by_twin, log_wealth + self.tallied[rows]], known),
            error=np.select(chosen, [particles.error, twin_error, tallied_error], np.where(np.isnan(known), np.nan, 0)),
            guess=np.where(followed, 0, guess),
            strays=np.where(simulated & (not twins.adds_up), strays, 0),
            rare_markets=simulated & too_few_paths_carry(twins.market_inflation[who], len(self.paths)),
            too_few=simulated & (not self.variances),
            by_particles=followed,
            impossible=self.choice.impossible[rows],
        )


def _over_people(name: str, by_row: Array, count: Array) -> dict[str, Any]:
    known = np.repeat(by_row, count * np.isfinite(by_row))
    lowest, median, highest = np.quantile(known, [0, 0.5, 1]) if len(known) else [None] * 3
    return {f"{name}_min": lowest, f"{name}_median": median, f"{name}_max": highest}
