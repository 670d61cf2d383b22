"""What real pools pay: an income that would be level if the assumed rate were earned."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common import Array
from ..mortality import annuity_prices
from .epstein_zin import EpsteinZin
from .proportional import ProportionalStrategies
from .strategy import Preferences, Setting


@dataclass(frozen=True)
class Level(Preferences):
    """Income is the account over the price of a life annuity at `assumed_rate`, by default the market's rate.

    The `risky_share` is held throughout, and `smoothing` is the number of years over which a gain or a loss is spread.
    `alpha`, `beta` and a sure yearly `other_income` decide nothing. They judge the result, by power (CRRA) utility.
    """

    kind = "level"
    assumed_rate: float = math.nan
    risky_share: float = 0.4
    alpha: float = -1.0
    beta: float = 1.0
    smoothing: float = 0.0
    other_income: float = 0.0

    def __post_init__(self) -> None:
        self.require("assumed_rate", not abs(self.assumed_rate) > 0.5, "from -0.5 to 0.5")
        self.require("risky_share", abs(self.risky_share) <= 10, "from -10 to 10, where 0.4 is 40%")
        self.require("smoothing", 0 <= self.smoothing <= 100, "from 0 to 100 years")
        self.require(
            "other_income", self.other_income == 0 or 1e-12 <= self.other_income <= 1e18, "0, or a sum of money"
        )
        self.benchmark()

    def benchmark(self) -> EpsteinZin:
        return EpsteinZin(self.alpha, self.alpha, self.beta)

    def smooths_over(self, dt: float) -> float:
        return self.smoothing if self.smoothing > dt else 0

    def annuity_rate(self, setting: Setting) -> float:
        return setting.market.rate if math.isnan(self.assumed_rate) else self.assumed_rate

    @classmethod
    def solve(
        cls, people: Sequence["Level"], hazards: Array, setting: Setting, n_max: int, small_from: Any = 0
    ) -> ProportionalStrategies:
        terms = [(person.annuity_rate(setting), person.risky_share, person.alpha, person.beta) for person in people]
        rate, share, alpha, beta = np.array(terms, float).T
        paid = setting.dt / annuity_prices(hazards, rate, setting.dt)
        share = setting.market.capped(share)
        return ProportionalStrategies(alpha, alpha, beta, share, hazards, setting, n_max, small_from, paid)
