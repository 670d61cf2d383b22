"""Donnelly's comparison of ways to invest towards a target income, in a perfect pool and in drawdown.

In each step the income is withdrawn, an amount is held in the risky asset to the step's end, and credits are added.
Accounts may go below zero.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...agents import Decision, Setting, Target
from ...common import Array
from ...market import Held, moves
from ..estimation.means import Mean
from ..parts.deaths import Survivor
from ..parts.draws import Stream, generator
from ..parts.state import FundState
from ..parts.step import Parts, Step, unfold
from ..sharing.identical import Perfect

_MOST_PATHS, _MOST_PATH_STEPS = 2_000_000, 100_000_000


class Plan(NamedTuple):
    """By step, the risky amount is `fixed` + `slope` × the account after the withdrawal, per unit of wealth."""

    name: str
    pooled: bool
    fixed: Array
    slope: Array


class _Holding(NamedTuple):
    """The policy that follows a plan, with no floor under the account."""

    plan: Plan
    drawn: float
    cap: float | None

    def decide(self, state: FundState, size: Array) -> Decision:
        step, left = state.number, state.accounts - self.drawn
        share = self.plan.fixed[step] / np.where(left == 0, np.inf, left) + self.plan.slope[step]
        if self.cap is not None:
            share = np.where(left > 0, np.clip(share, -self.cap, self.cap), 0)
        return Decision(self.drawn, share)


class Secured(NamedTuple):
    """The yearly income that the account buys at the horizon, per unit of starting wealth."""

    plan: Plan
    mean: Mean
    sd: float
    quantiles: Array
    ruin: Mean


class TargetComparison:
    def __init__(self, person: Target, hazards: Array, setting: Setting) -> None:
        solved = Target.solve([person], hazards[None], setting, 1)
        self.steps = person.steps(setting)
        self.setting, self.hazards = setting, hazards[: self.steps]
        self.drawn, self.cost = solved.drawn[0, 0], solved.cost[0, : self.steps]
        self.no_risk_income = 1 / solved.prices[0, 0]
        self.final_price = solved.prices[0, self.steps]
        self.lever = solved.lever[0, 0]
        self.first_share = self.lever * (self.cost[0] - 1)
        self.most_paths = min(_MOST_PATHS, _MOST_PATH_STEPS // self.steps)

    def plans(self) -> Iterator[Plan]:
        none, every = np.zeros(self.steps), np.ones(self.steps)
        yield Plan("optimal", True, self.lever * (self.cost - self.drawn), -self.lever * every)
        for pooled in (True, False):
            yield Plan("constant", pooled, none, self.first_share * every)
            yield Plan("decreasing", pooled, none, self.first_share * (1 - np.arange(self.steps) / self.steps))

    def unfold(self, plan: Plan, paths: int, seed: int) -> Iterator[Step]:
        """Per unit of wealth. Every plan meets the same markets."""
        market, draws = self.setting.market, generator(seed, Stream.MARKET)
        policy = _Holding(plan, self.drawn, market.max_risky_share)
        sharing = Perfect(bequest=0 if plan.pooled else 1)
        shocks = (draws.standard_normal(paths) for _ in range(self.steps))
        return unfold(Parts(1.0, policy, Survivor(self.hazards), sharing), moves(Held(market), shocks, self.setting.dt))

    def run(self, plan: Plan, levels: Sequence[float], paths: int, seed: int) -> Secured:
        """The mean and deviation are exact, unless the risky share is capped."""
        account, ruined = np.ones((paths, 1)), np.zeros((paths, 1), bool)
        for step in self.unfold(plan, paths, seed):
            account = step.closing
            ruined |= step.opening <= step.payment
        income = account / self.final_price
        ruin = (ruined | (account <= 0)).mean()
        if self.setting.market.max_risky_share is None:
            (mean, sd), error = self._moments(plan), 0.0
        else:
            mean = income.mean()
            sd = income.std()
            error = income.std() / math.sqrt(paths)
        ruin_error = math.sqrt(ruin * (1 - ruin) / paths)
        return Secured(plan, Mean(mean, error), sd, np.quantile(income, levels), Mean(ruin, ruin_error))

    def _moments(self, plan: Plan) -> tuple[float, float]:
        """The next account is linear in this one, with random coefficients, so two moments give the next two."""
        market, dt = self.setting.market, self.setting.dt
        safe = math.exp(market.rate * dt)
        premium = math.exp(market.drift * dt) - safe
        noise = math.exp(2 * market.drift * dt) * math.expm1(market.volatility**2 * dt)
        mean, variance = 1.0, 0.0
        for fixed, slope, credit_factor in zip(plan.fixed, plan.slope, np.exp(self.hazards * plan.pooled), strict=True):
            risky = fixed + slope * (mean - self.drawn)
            variance = variance * (safe + slope * premium) ** 2 + noise * (risky**2 + slope**2 * variance)
            mean, variance = ((mean - self.drawn) * safe + risky * premium) * credit_factor, variance * credit_factor**2
        return mean / self.final_price, math.sqrt(variance) / self.final_price
