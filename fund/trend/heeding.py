"""Members see the trend, and are paid less when they can expect to live longer."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...agents import Decision, Strategy
from ...common import Array
from ..policy import Policy
from .outlook import Outlook


def _heeded(planned: Decision, response: Any, account: Any) -> Decision:
    return Decision(np.minimum(planned.payment * response, account), planned.risky_share)


@dataclass(frozen=True, eq=False)
class HeedingPolicy:
    """`walk` is W, as [step, path]."""

    planned: Policy
    outlook: Outlook
    walk: Array

    def decide(self, step: int, size: Array, accounts: Array) -> Decision:
        response = self.outlook.response(step, self.walk[step])[:, self.outlook.plans.profiles.of_person]
        return _heeded(self.planned.decide(step, size, accounts), response, accounts)


@dataclass(frozen=True, eq=False)
class HeedingStrategy(Strategy):
    """One member's, on one path. `responses` is by their own step."""

    outlook: Outlook
    profile: int
    responses: Array

    def decide(self, step: int, size: int, account: float) -> Decision:
        return _heeded(super().decide(step, size, account), self.responses[step], account)

    def exposure(self, step: int, price: float) -> float:
        hedge = self.outlook.hedge.item(self.profile, step + self.outlook.plans.profiles.joins.item(self.profile))
        return (price + hedge) * self.outlook.tolerance.item(self.profile)
