"""The strategies of adequacy members, as tables over the log of the account."""

import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from ..common import Array
from ..common.progress import reported
from ..common.threads import on_threads
from ..mortality import steps_lived
from .solvers.bellman import log_credit_factors
from .solvers.endogenous_grid import SCORE, StepTerms, cubic, step_back
from .strategy import MOST_LEVERAGE, SOLVING, Decision, Setting, Strategies, least_with, size_column

# The market takes this many states in a step. More move no figure by a hundredth of a percent.
_SHOCKS, _CHANCES = hermegauss(12)
# Solves go in pieces of so many points, for so many people a thread in turn, for so many seconds each.
_POINTS_AT_ONCE, _TURNS_PER_THREAD, _MOMENT = 10_000, 8, 0.25


class Grid(NamedTuple):
    """Accounts whose logs are evenly spaced. They are counted, like incomes, in adequate incomes."""

    origin: Any
    spacing: Any
    points: Any


class Parameters(NamedTuple):
    rho: Any
    weight: Any
    unit: Any  # the adequate income
    pensions: Array  # by step


class GriddedStrategies(Strategies):
    """The share paid and the risky share at each point of a person's grid, and the score Z = −log E[exp(−S)].

    `policies` is [point, share] for everybody, end to end. A person's are [step, point] from `infinite[person]` on,
    and [step, size column, point] from `finite[person]` on, although their steps before `small_from` are left out.

    `people` are the preferences, `hazards` their survival curves as [person, step], and `setting` the terms. Pools of
    up to `n_max` are solved as finite.
    """

    adds_up = False

    def __init__(
        self,
        people: Sequence[tuple[Parameters, Grid]],
        hazards: Array,
        setting: Setting,
        n_max: int,
        small_from: Any = 0,
    ) -> None:
        parameters, grids = zip(*people, strict=True)
        self.parameters = Parameters(*map(np.array, zip(*parameters, strict=True)))
        self.grid = Grid(*map(np.array, zip(*grids, strict=True)))
        self.hazards, self.setting, self.n_max, self.alpha = hazards, setting, n_max, np.full(len(people), -1.0)

        steps, points = steps_lived(hazards), self.grid.points
        self.small_from = np.clip(small_from, 0, steps)
        lengths = (steps + (steps - self.small_from) * (n_max + 1)) * points
        self.infinite = np.cumsum(lengths) - lengths
        self.finite = self.infinite + (steps - self.small_from * (n_max + 1)) * points
        self.policies = np.empty((lengths.sum(), 2), np.float32)
        self.scores: list[Array] = [np.empty(0)] * len(people)
        solves = [self._solve(who, *person) for who, person in enumerate(people)]
        # The first piece runs here, so that Ctrl-C can reach the compiler.
        next(solves[0], None)
        list(reported(_finished(solves, setting.threads), len(solves), SOLVING))

    def decide(self, who: Any, step: int, size: Any, account: Any, wealth: Any = None) -> Decision:
        place = np.minimum(np.maximum(self._place(who, account), 0), self.grid.points[who] - 1.01)
        point = self._start(who, step, size_column(size, self.n_max)) + place.astype(int)
        low, high = self.policies[point], self.policies[point + 1]
        shares = low + (high - low) * (place % 1)[..., None]
        return Decision(account * shares[..., 0], shares[..., 1])

    def score(self, who: Any, size: float, wealth: Any) -> Array:
        column = size_column(size, self.n_max)
        look_up = np.vectorize(lambda person, place: cubic(self.scores[person][column], place), otypes=[float])
        return look_up(who, self._place(who, wealth))

    @property
    def is_mean(self) -> Array:
        return np.ones(len(self.alpha), bool)

    def felicity(self, who: Any, step: int, payment: Array, wealth: Array) -> Array:
        parameters, dt = self.parameters, self.setting.dt
        income = payment / (parameters.unit[who] * dt) + parameters.pensions[who, step]
        return parameters.weight[who] * (income ** parameters.rho[who] - 1) * dt

    def life_utility(self, who: Any, felicity: Array, wealth: Array) -> Array:
        return np.exp(self.score(who, np.inf, wealth) - felicity)

    def held_back(self, who: Any, wealth: Array) -> Array:
        first, _ = self.risky_range(who, wealth)
        return (np.abs(first) >= MOST_LEVERAGE) & (self.setting.market.max_risky_share is None)

    def income_worth(self, who: Any, score: Any) -> Array:
        return least_with(lambda income: self._annuity_score(who, income), score) * self.parameters.unit[who]

    def _annuity_score(self, who: Any, income: Array) -> Array:
        rho, weight, _, pensions = (taste[who] for taste in self.parameters)
        score = np.zeros(income.shape)
        with np.errstate(divide="ignore", over="ignore"):
            for hazard, pension in zip(self.hazards[who].T[::-1], pensions.T[::-1], strict=True):
                utility = weight * ((income + pension) ** rho - 1) * self.setting.dt
                score = utility - np.logaddexp(np.log(-np.expm1(-hazard)), -hazard - np.maximum(score, -1e300))
        return score

    def _place(self, who: Any, account: Any) -> Array:
        log_account = np.log(np.maximum(account / self.parameters.unit[who], 1e-300))
        return (log_account - self.grid.origin[who]) / self.grid.spacing[who]

    def _start(self, who: Any, step: int, column: Any) -> Any:
        points = self.grid.points[who]
        finite = self.finite[who] + (step * (self.n_max + 1) + column) * points
        return np.where((column > 0) & (step >= self.small_from[who]), finite, self.infinite[who] + step * points)

    def _tables(self, start: int, tables: int, points: int) -> Array:
        return self.policies[start : start + tables * points].reshape(tables, points, 2)

    def _solve(self, who: int, parameters: Parameters, grid: Grid) -> Iterator[None]:
        """Fill in one person's policies, and their scores at the start as [size column, point], piece by piece."""
        market, dt, sizes = self.setting.market, self.setting.dt, self.n_max + 1
        rate = (market.rate - self.setting.fee) * dt
        terms = rate, market.sharpe * dt**0.5, market.volatility * dt**0.5, market.cap
        numbers = parameters.rho, parameters.weight, grid.origin, grid.spacing, dt, *terms, MOST_LEVERAGE
        step = StepTerms(*map(float, numbers), _SHOCKS, _CHANCES / _CHANCES.sum())  # pyright: ignore[reportCallIssue]
        credit_factors = log_credit_factors(self.n_max, float(self.setting.bequest))
        piece = max(_POINTS_AT_ONCE // grid.points, 1)
        credits = self.setting.log_credits(self.hazards[who])[:, None, None]
        values, later = np.full((2, sizes, 2, grid.points), np.nan)
        for t in reversed(range(steps_lived(self.hazards[who]))):
            values, later, hazard, pension = later, values, self.hazards[who, t], parameters.pensions[t]
            infinite = self._tables(self.infinite[who] + t * grid.points, 1, grid.points)
            step_back(step, hazard, pension, credits[t], later[:1], values[:1], infinite)
            if t < self.small_from[who]:
                continue
            finite = self._tables(self.finite[who] + t * sizes * grid.points, sizes, grid.points)
            finite[0] = infinite[0]
            for first in range(1, sizes, piece):
                some = slice(first, first + piece)
                step_back(
                    step, hazard, pension, credit_factors[first - 1 :], later[1 : some.stop], values[some], finite[some]
                )
                yield
        self.scores[who] = values[:, SCORE].copy()


def _finished(solves: list[Iterator[None]], threads: int) -> Iterator[None]:
    """Work through the solves in short turns, and yield as each one ends."""
    waiting, under_way = solves[::-1], []
    while waiting or under_way:
        while waiting and len(under_way) < _TURNS_PER_THREAD * threads:
            under_way.append(waiting.pop())
        turns = list(on_threads(_for_a_moment, under_way, threads))
        under_way = [solve for solve in turns if solve is not None]
        yield from (None for solve in turns if solve is None)


def _for_a_moment(solve: Iterator[None]) -> Iterator[None] | None:
    """Work on a solve for a short while. Returns it if it is not finished."""
    until = time.monotonic() + _MOMENT
    return solve if any(time.monotonic() > until for _ in solve) else None
