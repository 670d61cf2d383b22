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

    The `risky_share` is held, and `smoothing` is the number of years over which a gain or a loss is spread.
    `alpha`, `beta` and a sure yearly `other_income` decide nothing. They judge the result, by power (CRRA) utility.

    In a pool, a death leaves the share `death_benefit` of the account to the estate, which falls to nothing over any
    `death_benefit_years`. Between the two `glide_ages`, the risky share moves to any `late_risky_share`.
    """

    kind = "level"
    assumed_rate: float = math.nan
    risky_share: float = 0.4
    alpha: float = -1.0
    beta: float = 1.0
    smoothing: float = 0.0
    other_income: float = 0.0
    death_benefit: float = 0.0
    death_benefit_years: float = math.nan
    late_risky_share: float = math.nan
    glide_ages: tuple[float, float] = (70.0, 90.0)

    def __post_init__(self) -> None:
        object.__setattr__(self, "glide_ages", tuple(self.glide_ages))
        self.require("assumed_rate", not abs(self.assumed_rate) > 0.5, "from -0.5 to 0.5")
        self.require("risky_share", abs(self.risky_share) <= 10, "from -10 to 10, where 0.4 is 40%")
        self.require("smoothing", 0 <= self.smoothing <= 100, "from 0 to 100 years")
        self.require(
            "other_income", self.other_income == 0 or 1e-12 <= self.other_income <= 1e18, "0, or a sum of money"
        )
        self.require("death_benefit", 0 <= self.death_benefit <= 1, "a share of the account from 0 to 1")
        self.require("death_benefit_years", not self.death_benefit_years <= 0, "above 0, or left out for life")
        self.require("late_risky_share", not abs(self.late_risky_share) > 10, "from -10 to 10, where 0.4 is 40%")
        self.require("glide_ages", 0 <= self.glide_ages[0] < self.glide_ages[1], "two rising ages, as in [70, 90]")
        self.benchmark()

    @property
    def glides(self) -> bool:
        return abs(self.late_risky_share - self.risky_share) > 0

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
