"""Aiming at a target income, under quadratic loss (Donnelly, 2023)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common import Array
from ..mortality import annuity_prices, steps_lived
from .strategy import MOST_LEVERAGE, Decision, Preferences, Setting, Strategies


@dataclass(frozen=True)
class Target(Preferences):
    """Draw `income` times the no-risk income for `horizon` years, and then hope to secure `target` times it."""

    kind = "target"
    income: float = 1.0
    target: float = 1.1
    horizon: float = 10.0

    def __post_init__(self) -> None:
        self.require("income", 0 <= self.income <= 100, "from 0 to 100: a multiple of the no-risk income")
        self.require("target", 0 < self.target <= 100, "above 0 and at most 100: a multiple of the no-risk income")
        self.require("horizon", 0 < self.horizon <= 150, "a number of years, above 0 and at most 150")

    def steps(self, setting: Setting) -> int:
        """The horizon, to the nearest step."""
        return max(round(self.horizon * setting.steps_per_year), 1)

    def obstacle(self, hazards: Array, setting: Setting) -> str | None:
        last = steps_lived(hazards) - 1
        if self.steps(setting) <= last:
            return None
        return f"horizon is {self.horizon:g}, but the last payment is made after {last * setting.dt:g} years"

    def caveat(self) -> str | None:
        if max(self.income, self.target) <= 1 and min(self.income, self.target) < 1:
            return "A target that needs no risk makes quadratic loss sell short, to avoid exceeding it: raise target"
        return None

    @classmethod
    def solve(
        cls, people: Sequence["Target"], hazards: Array, setting: Setting, n_max: int, small_from: Any = 0
    ) -> "TargetStrategies":
        return TargetStrategies(people, hazards, setting)


class TargetStrategies(Strategies):
    """Tables of [person, step], which serve every pool size.

    Before the horizon a member draws `drawn` × wealth, and holds `lever` × (`cost` × wealth − account) in the risky
    asset, where `cost` is the riskless cost of their plan. After it they are paid the share `paid`, and take no risk.

    `people` are the preferences, `hazards` their survival curves as [person, step], and `setting` the terms.
    """

    def __init__(self, people: Sequence[Target], hazards: Array, setting: Setting) -> None:
        market, dt = setting.market, setting.dt
        income, target, horizon = np.array([(p.income, p.target, p.steps(setting)) for p in people]).T[..., None]
        self.setting, self.alpha = setting, np.full(len(people), np.nan)
        self.prices = annuity_prices(hazards, market.rate, dt)
        aiming = np.arange(hazards.shape[1]) < horizon
        no_risk_payment = dt / self.prices[:, :1]
        self.drawn = np.where(aiming, income * no_risk_payment, 0)
        self.paid = np.where(aiming, 0, dt / self.prices)
        self.lever = np.where(aiming, market.sharpe / market.volatility, 0)
        self.cost = np.where(aiming, self.drawn, target * no_risk_payment * self.prices / dt)
        discounts = aiming * np.exp((setting.fee - market.rate) * dt - setting.log_credits(hazards))
        for step in reversed(range(int(horizon.max()))):
            self.cost[:, step] += discounts[:, step] * self.cost[:, step + 1]

    def decide(self, who: Any, step: int, size: Any, account: Any, wealth: Any = None) -> Decision:
        """A payment never takes more than the account holds."""
        payment = np.minimum(account * self.paid[who, step] + wealth * self.drawn[who, step], account)
        risky, rest = self.lever[who, step] * (wealth * self.cost[who, step] - account), account - payment
        share = np.clip(risky / np.where(rest > 0, rest, np.inf), -MOST_LEVERAGE, MOST_LEVERAGE)
        return Decision(payment, self.setting.market.capped(share))

    def score(self, who: Any, size: float, wealth: Any) -> Array:
        return self.alpha[who]

    def income_worth(self, who: Any, score: Any) -> Array:
        return self.alpha[who]
