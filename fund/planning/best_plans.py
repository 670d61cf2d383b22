"""The benchmarks of level members with other income: the best that they could do, alone and in a perfect pool."""

import hashlib
import math
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from ...agents import Level, Setting
from ...agents.solvers.other_income import SPACING, YIELD, Moves, Problem, accounts_for, incomes_from, solve
from ...agents.strategy import SOLVING
from ...common import Array
from ...common.memory import require_memory
from ...common.progress import reported
from ...common.threads import on_threads
from ..people.profiles import Profiles

# A life is in a perfect pool, or else alone with one or both of a couple alive. A single life has only the first two.
PERFECT, MEMBER, SPOUSE, BOTH = range(4)
_NEARLY_LOG = 1e-9
# The grid runs from the log of the least wealth less this, to that of the most plus that.
_BELOW, _ABOVE = 5, 3.5
# It goes lower still, within reason, to reach the accounts that are small beside a step's other income.
_SMALL_ACCOUNT, _FURTHEST_BELOW = math.log(0.02), 16
_STEPS_AT_ONCE = 2000

# A profile's values and policies, by a digest of its whole problem.
Solves = dict[bytes, tuple[Array, Array]]
_remembered: ContextVar[Solves | None] = ContextVar("solves", default=None)


@contextmanager
def remembering_solves() -> Iterator[None]:
    """Meanwhile, a pool takes over what the last one solved. Few keys of a design change a member's benchmarks."""
    token = _remembered.set({})
    try:
        yield
    finally:
        _remembered.reset(token)


class BestPlans:
    """For each profile with other income. Incomes and wealths are in money.

    If they are `followed`, the `policies` are kept too: each profile's are [state, step, point], from its `starts`.
    """

    def __init__(self, profiles: Profiles, setting: Setting, followed: bool) -> None:
        self.profiles, self.setting = profiles, setting
        roster = profiles.roster
        self.other_income = profiles.other_income
        self.solved = np.flatnonzero(self.other_income)
        self.origin, self.points = self._grids()
        self.steps = profiles.ends - profiles.joins
        self.states = np.full(len(profiles), 2)
        if roster.spouses:
            self.states[roster.spouses.share[profiles.examples] > 0] = 4
        self.starts = np.append(0, np.cumsum(self.states * self.steps * self.points * followed))
        require_memory(8.0 * self.starts[-1], "Use fewer steps_per_year, or fewer distinct members (whole ages).")
        self.policies = np.empty((self.starts[-1], 2), np.float32)
        self.yields: dict[int, Array] = {}  # by profile, at the first step: [alone or in a perfect pool, point]

        earlier, solves = _remembered.get() or {}, {}
        solve_some = partial(self._solve, earlier, solves)
        solve_some(self.solved[:1])  # compile in this thread, where Ctrl-C can reach it
        batches = np.array_split(self.solved[1:], math.ceil(self.steps[self.solved].sum() / _STEPS_AT_ONCE))
        list(reported(on_threads(solve_some, batches, setting.threads), len(batches), SOLVING))
        if _remembered.get() is not None:
            _remembered.set(solves)

    def incomes(self, rows: Array) -> Array:
        """The equivalent incomes of some rows, as [alone or in a perfect pool, row]."""
        found = np.empty((2, len(rows)))
        for profile, some in self._by_profile(rows):
            unit = self.other_income[profile]
            accounts = self.profiles.roster.wealth[rows[some]] / unit
            found[:, some] = [unit * incomes_from(one, self.origin[profile], accounts) for one in self.yields[profile]]
        return found

    def wealths_alone(self, rows: Array, incomes: Array) -> Array:
        """The wealth at which each of some equivalent incomes, as [..., row], is had alone."""
        found = np.empty(incomes.shape)
        for profile, some in self._by_profile(rows):
            unit, own = self.other_income[profile], incomes[..., some]
            accounts = accounts_for(self.yields[profile][0], self.origin[profile], own.ravel() / unit)
            found[..., some] = unit * accounts.reshape(own.shape)
        return found

    def _by_profile(self, rows: Array) -> list[tuple[int, Array]]:
        """Each profile among some rows, with the places of its own."""
        order = np.argsort(self.profiles.of_row[rows], kind="stable")
        profiles, firsts = np.unique(self.profiles.of_row[rows[order]], return_index=True)
        return list(zip(profiles.tolist(), np.split(order, firsts[1:]), strict=True))

    def _grids(self) -> tuple[Array, Array]:
        """By profile, the log of the first account, and the number of points."""
        profiles = self.profiles
        rows = np.flatnonzero(self.other_income[profiles.of_row])
        of_row = profiles.of_row[rows]
        logs = np.log(profiles.roster.wealth[rows] / self.other_income[of_row])
        least, most = np.zeros((2, len(profiles)))
        least[of_row] = most[of_row] = logs
        np.minimum.at(least, of_row, logs)
        np.maximum.at(most, of_row, logs)
        lowest = np.clip(_SMALL_ACCOUNT, least - _FURTHEST_BELOW, least - _BELOW) + math.log(self.setting.dt)
        # Above α = 0 utility has no bound, and much of it comes from rare, great riches.
        alpha = np.array([getattr(person, "alpha", 0) for person in profiles.preferences])
        highest = most + _ABOVE * (1 + 2 * np.maximum(alpha, 0))
        first = np.floor(lowest / SPACING)
        points = np.ceil(highest / SPACING - first).astype(int) + 1
        return first * SPACING, points * (self.other_income > 0)

    def _solve(self, earlier: Solves, solves: Solves, some: Array) -> None:
        for profile in some.tolist():
            person = self.profiles.preferences[profile]
            assert isinstance(person, Level)
            states, points = self.states[profile], self.points[profile]
            values = np.zeros((states, 2, points))
            policies = self.policies[self.starts[profile] : self.starts[profile + 1]].reshape(states, -1, points, 2)
            problem, moves = self._problem(profile, person.alpha), self._moves(profile, person.beta)
            key = hashlib.sha256(pickle.dumps((problem, moves, policies.shape))).digest()
            if key in earlier:
                values, policies[:] = earlier[key]
            else:
                solve(problem, moves, values, policies)
            solves[key] = values, policies
            self.yields[profile] = values[[BOTH if states > 2 else MEMBER, PERFECT], YIELD]

    def _problem(self, profile: int, alpha: float) -> Problem:
        market, dt = self.setting.market, self.setting.dt
        # With no cap, other income would invite endless borrowing.
        most = max(market.merton_share(alpha), 1) if market.max_risky_share is None else market.cap
        return Problem(
            alpha=float(alpha) if abs(alpha) > _NEARLY_LOG else _NEARLY_LOG,
            origin=self.origin[profile],
            dt=dt,
            rate=market.rate * dt,
            premium=(market.drift - market.rate) * dt,
            volatility=market.volatility * dt**0.5,
            most_share=float(most if market.drift > market.rate else 0),
            shocks=self._quadrature[0],
            chances=self._quadrature[1],
        )

    @cached_property
    def _quadrature(self) -> tuple[Array, Array]:
        """Gauss–Hermite. Marginal utility tilts the shock by the Sharpe ratio, so a steeper one needs more nodes."""
        shocks, weights = hermegauss(min(5 + int(4 * abs(self.setting.market.sharpe) * self.setting.dt**0.5), 25))
        return shocks, weights / weights.sum()

    def _moves(self, profile: int, beta: float) -> Moves:
        steps, states, couples = self.steps[profile], self.states[profile], self.profiles.own_couples
        chances, log_factors = np.zeros((2, steps, states, states))
        hazards = self.profiles.own_hazards[profile, :steps]
        chances[:, PERFECT, PERFECT] = chances[:, MEMBER, MEMBER] = np.exp(-hazards)
        log_factors[:, PERFECT, PERFECT] = self.setting.log_credits(hazards)
        if couples and states > 2:
            member, spouse = (np.exp(-own[profile, :steps]) for own in (couples.member, couples.spouse))
            share = couples.share[profile, 0]
            chances[:, MEMBER, MEMBER] = member
            chances[:, SPOUSE, SPOUSE] = spouse
            chances[:, BOTH, BOTH] = member * spouse
            chances[:, BOTH, MEMBER] = member * (1 - spouse)
            # A widowed spouse counts for `share` of a life, and has the whole account.
            chances[:, BOTH, SPOUSE] = (1 - member) * spouse * share
            log_factors[:, BOTH, SPOUSE] = -math.log(share)
        return Moves(chances * beta**self.setting.dt, log_factors)
