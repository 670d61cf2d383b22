"""Homogeneous Epstein–Zin preferences, with power (CRRA) and log utility as cases."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common import Array
from ..market import BlackScholes
from .proportional import ProportionalStrategies
from .strategy import Preferences, Setting


@dataclass(frozen=True)
class EpsteinZin(Preferences):
    """Risk aversion is 1 − `alpha`, and `beta` discounts a year. A lower `rho`, by default α, smooths income.

    >>> EpsteinZin(alpha=-3)
    EpsteinZin(alpha=-3, rho=-3, beta=1.0)
    """

    kind = "epstein-zin"
    heed_company = True
    alpha: float = -1.0
    rho: float = math.nan
    beta: float = 1.0

    def __post_init__(self) -> None:
        if math.isnan(self.rho):
            object.__setattr__(self, "rho", self.alpha)
        self.require("alpha", self.alpha < 1, "below 1")
        self.require("rho", self.rho < 1, "below 1")
        self.require("alpha", self.alpha != 0 or self.rho == 0, "other than 0, unless rho is 0 (log utility)")
        self.require("rho", self.rho != 0 or self.alpha == 0, "other than 0, unless alpha is 0 (log utility)")
        self.require("beta", 0 < self.beta <= 1, "above 0 and at most 1")

    @classmethod
    def solve(
        cls, people: Sequence["EpsteinZin"], hazards: Array, setting: Setting, n_max: int, small_from: Any = 0
    ) -> ProportionalStrategies:
        alpha, rho, beta = np.array([(person.alpha, person.rho, person.beta) for person in people], float).T
        share = setting.market.merton_share(alpha)
        return ProportionalStrategies(alpha, rho, beta, share, hazards, setting, n_max, small_from)

    def caveat(self) -> str | None:
        if self.alpha * self.rho < 0:
            return "Where alpha and rho have opposite signs, the last age decides the answer: try another last_age"
        return None

    def elasticity(self, market: BlackScholes) -> float:
        """The slope of mean log income growth in the interest rate.

        Armstrong, Buescu and Dalby, Corollary 2.6. A capped share does not move with the rate.
        """
        share = float(market.merton_share(self.alpha))
        if abs(share) != market.cap:
            share *= (1 + self.alpha * (self.rho - 2)) / (1 - self.alpha)
        return (1 - share) / (1 - self.rho)
