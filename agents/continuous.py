"""Epstein–Zin preferences in continuous time, as the coefficients of their equation. See docs/model.md."""

import math
from typing import NamedTuple

from .epstein_zin import EpsteinZin
from .strategy import Unsolvable


class Investor(NamedTuple):
    """h = log(wealth / consumption) solves

    h_t + m h_x + ½ v² (h_xx + θ h_x²) + e^(−h) + `saving` × ξ + `per_force` × λ + `constant` = 0.
    """

    theta: float
    gamma: float
    saving: float  # ρ / (1 − ρ); utility per unit of wealth is exp(h / saving)
    per_force: float
    constant: float

    @classmethod
    def of(cls, person: EpsteinZin, pooled: bool) -> "Investor":
        alpha, rho = person.alpha, person.rho
        if alpha == 0:
            raise Unsolvable(
                "alpha and rho are 0, but log utility has no cost of longevity risk in money: it would depend on the "
                "unit of money. Use values on one side of 0, such as -0.5."
            )
        if alpha * rho < 0:
            raise Unsolvable(
                f"alpha is {alpha:g} and rho is {rho:g}, which have opposite signs. With no last age, every strategy "
                "then has the same utility, zero or infinite, so none is best. Give them the same sign."
            )
        saving = rho / (1 - rho)
        return cls(alpha / saving, 1 - alpha, saving, saving * (pooled - 1 / alpha), math.log(person.beta) / (1 - rho))

    @classmethod
    def annuity(cls, rate: float) -> "Investor":
        """The price of a life annuity solves the same equation for eʰ."""
        return cls(1.0, 1.0, 0.0, -1.0, -rate)

    def gain(self, h: float, instead_of: float) -> float:
        """The share of extra wealth that makes up for having one h instead of another."""
        return math.expm1(min((h - instead_of) / self.saving, 709)) + 0.0
