"""Tallies of a survivor's moves between pool sizes, for the Epstein–Zin recursion to run backwards over.

The state is (step, pool size), with all sizes above `n_max` as the one state `n_max` + 1.
"""

from functools import cached_property

import numpy as np

from ...common import Array
from ..parts.step import Step
from ..pool import Pool

# The pool sizes tallied at a step, and the cell of the first. Let Y be an account before the sharing, and X after it.
# Each size has `depth` cells of ΣX^α, by the number of deaths, and then SIZE_CELLS more: ΣY^α and Σ(Y^α)².
BAND_DTYPE = np.dtype([("start", np.int64), ("low", np.int32), ("high", np.int32), ("depth", np.int32)], align=True)
SIZE_CELLS = 2

_CELL_BUDGET = 12_000_000
# Over that budget, a row's small-pool tallies stop once its survival falls below the first of these that fits.
_SURVIVAL_CUTOFFS = (0, 1e-6, 1e-4, 1e-3, 1e-2, 3e-2)


class Tallies:
    """Where each row's cells stand in one flat array, and how a step adds to them."""

    def __init__(self, pool: Pool, tallied: Array) -> None:
        self.pool, self.tallied, joins = pool, tallied, pool.roster.joins
        # The number who join at each step, and at the one after the last.
        self.joiners = np.bincount(joins, pool.roster.count, pool.steps + 1).astype(int)
        self.bands = self._bands()
        self.stop = self._stops()  # the fund's step from which a row takes the values of identical members
        before = self.bands["start"][joins]
        cells = self.bands["start"][self.stop] - before
        self.start = np.cumsum(cells) - cells - before  # plus a band's cell, the row's own
        self.cells = int(cells.sum())

    def add(self, cells: Array, step: Step) -> None:
        roster = self.pool.roster
        band = self.bands[step.number]
        infinite = self.pool.plans.n_max + 1
        paths, people = np.nonzero(step.alive & ~step.died & (step.number < self.stop[roster.row_of]))
        rows = roster.row_of[people]
        size, survivors = (np.minimum(count[:, 0], infinite) for count in (step.census.size, step.census.survivors))
        first = band["start"] + (np.clip(size, band["low"], band["high"]) - band["low"]) * (band["depth"] + SIZE_CELLS)
        own = self.start[rows] + first[paths]
        deaths = np.clip(size - survivors, 0, band["depth"] - 1)[paths]

        alpha, log_payments = self._parameters
        # Accounts are taken relative to the twin's payment, which keeps their powers in range.
        profiles = self.pool.profiles.of_row[rows]
        unit = np.log(roster.wealth[rows]) + log_payments[profiles, step.number]
        before, after = (
            np.exp(alpha[profiles] * (np.log(account[paths, people]) - unit)) for account in (step.grown, step.closing)
        )
        np.add.at(cells, own + deaths, after)
        np.add.at(cells, own + band["depth"], before)
        np.add.at(cells, own + band["depth"] + 1, before**2)

    @cached_property
    def _parameters(self) -> tuple[Array, Array]:
        """By profile: α, and the log of the twin's median payment at each of the fund's steps."""
        profiles = self.pool.profiles
        alpha, log_payments = np.zeros(len(profiles)), np.zeros(profiles.hazards.shape)
        for group, twins in zip(profiles.groups, self.pool.plans.twins, strict=True):
            if twins.recursion:
                alpha[group.profiles], log_payments[group.profiles] = twins.alpha, twins.typical_payments
        return alpha, profiles.on_the_clock(log_payments)

    def _bands(self) -> Array:
        """The sizes, and the numbers of deaths, that each step tallies: five standard deviations and more."""
        pool, profiles = self.pool, self.pool.profiles
        alive, infinite = profiles.alive, pool.plans.n_max + 1
        mean = profiles.expected(alive)
        spread = 5 * np.sqrt(profiles.expected(alive * (1 - alive))) + 3
        deaths = profiles.expected(alive * profiles.on_the_clock(-np.expm1(-profiles.hazards)))
        early = np.arange(pool.steps + 1) < pool.plans.small_from
        low = np.where(early, infinite, np.clip(np.append(mean - spread, 1), 1, infinite)).astype(int)

        bands = np.zeros(pool.steps + 1, BAND_DTYPE)
        steps = bands[:-1]
        steps["low"] = low[:-1]
        steps["high"] = np.clip(np.minimum(mean + spread, pool.people), low[:-1], infinite)
        most_deaths = steps["high"] - np.maximum(low[1:] - self.joiners[1:], 1)
        steps["depth"] = np.clip(most_deaths, 0, deaths + 6 * np.sqrt(deaths) + 4) + 1
        bands["start"][1:] = np.cumsum((steps["high"] - steps["low"] + 1) * (steps["depth"] + SIZE_CELLS))
        return bands

    def _stops(self) -> Array:
        profiles, starts, joins = self.pool.profiles, self.bands["start"], self.pool.roster.joins
        infinite_only = np.logical_and.accumulate(self.bands["low"][:-1] > self.pool.plans.n_max).sum()
        stops = joins
        for cutoff in _SURVIVAL_CUTOFFS:
            stop = np.maximum(profiles.joins + (profiles.alive > cutoff).sum(axis=1), infinite_only)
            stops = np.where(self.tallied, np.minimum(stop, profiles.ends - 1)[profiles.of_row], joins)
            if (starts[stops] - starts[joins]).sum() <= _CELL_BUDGET:
                break
        return stops
