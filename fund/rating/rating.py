"""From sums over paths to equivalent incomes, gains and ratios, with their errors.

Utility is divided by the years of the same paths, which takes out the luck of lifespan. Every figure is worked out for
each replicate of the sums, so its error allows for all that it shares with others.
"""

import math
from typing import NamedTuple

import numpy as np

from ...common import Array
from ...mortality import steps_lived, survival
from ..estimation.means import BUCKETS, Mean, Run, Sampling, Sums
from ..estimation.old_ages import OLD_AGE
from ..estimation.ratios import NOTHING_TO_GAIN, OUT_OF_RANGE, Benchmarks, Estimates, gain_of
from ..pool import Pool
from .felicity import Judges
from .following import Followers

# The benchmarks are followed on this share of the paths, and on at least so many.
_FOLLOWED, _FEWEST_FOLLOWED = 1 / 16, 8192
# A vast list has fewer buckets, so that its sums stay small.
_MOST_CELLS, _FEWEST_BUCKETS = 2_000_000, 8
_NO_SCALE, _ROUGH = 1e-9, 0.05


class Scores(NamedTuple):
    """Each is log(1 + e / other income), as [replicate, row]."""

    pool: Array
    alone: Array
    perfect: Array


class Rating:
    """Of the rows with other income. Unless they are `compared`, no benchmark is solved."""

    def __init__(self, pool: Pool, run: Run, sampling: Sampling, compared: bool) -> None:
        self.pool, self.seed, self.sampling = pool, run.seed, sampling
        self.judges = Judges.of(pool)
        self.buckets = int(np.clip(_MOST_CELLS // len(self.judges.rows), _FEWEST_BUCKETS, BUCKETS))
        self.best = self.followers = None
        if compared and pool.goes_as_planned:
            self.best = pool.plans.best_plans
        elif compared:
            self.best = pool.plans.best_plans_to_follow
            self.followers = Followers.of(pool, self.judges)
        # A run that is to meet a tolerance can't know how many are enough.
        enough = run.paths if run.tolerance else max(run.paths * _FOLLOWED, _FEWEST_FOLLOWED)
        self.followed = sampling.whole * math.ceil(enough / sampling.whole) if self.followers else 0

    def sums(self, totals: Array, paths: range, together: int = 1) -> Sums:
        """From a block's `Ledger.totals`, in which so many paths may have been added `together`."""
        sums = {
            "rated": self._replicates(totals, paths[::together]),
            "paths": self._replicates(np.ones((len(paths), 1)), paths),
        }
        if self.followers and (followed := paths[: max(self.followed - paths.start, 0)]):
            own = self._replicates(totals[: len(followed[::together])], followed[::together])
            benchmarks = self._replicates(self.followers.utilities(self.pool, self.seed, followed), followed)
            sums["followed"] = np.hstack([own, benchmarks])
        return sums

    def deviations(self, sums: Sums, paths: int) -> Array:
        """Of equivalent incomes, as [bucket, the pool's row]. They are 0 for the rows that it does not rate."""
        found = np.zeros((self.buckets, len(self.pool.roster)))
        with np.errstate(all="ignore"):
            incomes = self.judges.income(self._score(sums["rated"]))
            found[:, self.judges.rows] = self.sampling.deviations(incomes, paths)
        return found

    def error_of_mean(self, sums: Sums, paths: int, weights: Array) -> float:
        """Of equivalent incomes, with weights by the pool's rows."""
        return float(np.linalg.norm(self.deviations(sums, paths)[:, weights > 0] @ weights[weights > 0]))

    def report(self, found: Estimates, sums: Sums, paths: int) -> None:
        """Fill in its rows."""
        judges, rows, wealth = self.judges, self.judges.rows, self.pool.roster.wealth[self.judges.rows]

        def estimate(replicates: Array) -> Mean:
            return self.sampling.jackknife(np.where(np.isfinite(replicates), replicates, np.nan), paths)

        scores, years = self._scores(sums), self._years(sums)
        income = judges.income(scores.pool)
        found.equivalent.put(rows, estimate(income))
        found.outperformance.put(rows, estimate(income / judges.annuity_income - 1))
        found.utility.put(rows, estimate(judges.utility(scores.pool, years)))
        if self.best is None:
            return

        alone, perfect = judges.income(scores.alone), judges.income(scores.perfect)
        planned_alone, planned_perfect = self.best.incomes(rows)
        # In another world, an income is first scaled by what that world does to life alone.
        worth, worth_perfect = self.best.wealths_alone(rows, np.stack([income, perfect]) * planned_alone / alone)
        found.gain.put(rows, estimate(gain_of(worth / wealth)))
        for name, replicates in {
            "equivalent_income_alone": alone,
            "equivalent_income_infinite": perfect,
            "utility_alone": judges.utility(scores.alone, years),
            "utility_infinite": judges.utility(scores.perfect, years),
            "gain_infinite": gain_of(worth_perfect / wealth),
        }.items():
            found.benchmarks[name].put(rows, estimate(replicates))

        ratio = Benchmarks(judges.alpha, scores.alone, scores.perfect).ratio(scores.pool)
        no_scale = np.abs(planned_perfect / planned_alone - 1) < _NO_SCALE
        found.ratio.put(rows, estimate(np.where(no_scale, np.nan, ratio)))
        wanted = steps_lived(self.pool.profiles.own_hazards)[self.pool.profiles.of_row[rows]] > 1
        found.doubt(NOTHING_TO_GAIN, rows[wanted & no_scale])
        found.doubt(OUT_OF_RANGE, rows[wanted & ~no_scale & np.isnan(found.ratio.value[rows])])

    def rough(self, found: Estimates) -> Array:
        """The rows whose utility may rest on a few paths with very low incomes, and so be less sure than it seems."""
        judges, (income, error) = self.judges, found.equivalent.of(self.judges.rows)
        barely_bounded = (judges.alpha < 0) & (judges.other_income < _ROUGH * judges.annuity_income)
        very_old = self.pool.last_ages[judges.rows] > OLD_AGE
        return judges.rows[(error > _ROUGH * income) | (barely_bounded & very_old)]

    def _replicates(self, totals: Array, paths: range) -> Array:
        replicates = self.sampling.replicates(totals.reshape(len(paths), -1), paths, self.buckets)
        return replicates.reshape(-1, *totals.shape[1:])

    def _score(self, replicates: Array, figure: int = 0) -> Array:
        """The second figure is the years."""
        return self.judges.score(replicates[:, figure] / replicates[:, 1])

    def _scores(self, sums: Sums) -> Scores:
        own = self._score(sums["rated"])
        if self.followers:
            # The pool's own score is a control variate, which carries the benchmarks' over to all the paths.
            shift = own - self._score(sums["followed"])
            return Scores(own, *(self._score(sums["followed"], figure) + shift for figure in (2, 3)))
        planned = self.best.incomes(self.judges.rows) if self.best else np.full((2, own.shape[1]), np.nan)
        return Scores(own, *(np.broadcast_to(one, own.shape) for one in np.log1p(planned / self.judges.other_income)))

    def _years(self, sums: Sums) -> Array:
        """Σ βᵗ dt E[m], in the world that is simulated."""
        pool, rows = self.pool, self.judges.rows
        if pool.dies_by_the_basis:
            hazards = pool.profiles.own_hazards[pool.profiles.of_row[rows]]
            return pool.setting.dt * survival(hazards - self.judges.log_beta[:, None]).sum(axis=1)
        return pool.setting.dt * sums["rated"][:, 1] / (sums["paths"] * pool.roster.count[rows])
