"""Members see the trend, and are paid less when they can expect to live longer.

The share of an account that is paid is the usual one, times c(t, ∞ | W) / c(t, ∞ | 0): the ratio of the infinite pool's
shares, planned with W held where it is and at 0.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...agents import Decision, Strategy
from ...common import Array
from ..parts.policy import Policy, adjusted
from ..parts.state import FundState
from .response import TrendResponse


@dataclass(frozen=True, eq=False)
class TrendPolicy:
    """`walk` is W, as [step, path]."""

    planned: Policy
    response: TrendResponse
    walk: Array

    def decide(self, state: FundState, size: Any) -> Decision:
        factor = self.response.factor(state.number, self.walk[state.number])[:, self.response.plans.profiles.of_person]
        return adjusted(self.planned.decide(state, size), factor, state.accounts)


@dataclass(frozen=True, eq=False)
class TrendStrategy(Strategy):
    """One member's, on one path. `responses` is by their own step."""

    response: TrendResponse
    profile: int
    responses: Array

    def decide(self, step: int, size: int, account: float) -> Decision:
        return adjusted(super().decide(step, size, account), self.responses[step], account)

    def exposure(self, step: int, price: float) -> float:
        hedge = self.response.hedge.item(self.profile, step + self.response.plans.profiles.joins.item(self.profile))
        return (price + hedge) * self.response.tolerance.item(self.profile)


def responding(response: TrendResponse, walk: Array) -> dict[int, tuple[Strategy, Array]]:
    """`Plans.by_row`, on a path with this W."""
    profiles, levels = response.plans.profiles, list(enumerate(walk[:-1]))
    hazards = np.vstack([response.hazards(*level) for level in levels])
    responses = np.vstack([response.factor(*level) for level in levels])
    by_row = {}
    for row, (plan, _) in response.plans.by_row.items():
        profile = profiles.of_row.item(row)
        own = np.s_[profiles.joins[profile] :, profile]
        by_row[row] = TrendStrategy(plan.solved, plan.who, plan.wealth, response, profile, responses[own]), hazards[own]
    return by_row
