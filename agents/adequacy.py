"""Exponential Kihlstrom–Mirman preferences (Armstrong and Buescu, "Collectivised Post-Retirement Investment", §2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common import Array
from ..mortality import steps_lived, survival
from .gridded import Grid, GriddedStrategies, Parameters
from .solvers.endogenous_grid import STEEPEST_SHARPE
from .strategy import Preferences, Setting

_FINEST, _COARSEST = 0.003, 0.07


@dataclass(frozen=True)
class Adequacy(Preferences):
    """Maximise E[−exp(−S)], where S adds up a[(income + state pension)^ρ − adequate income^ρ] over life.

    `aversion` says how much falling short of the `adequate_income` is minded, and a lower `rho` asks for a smoother
    income. The `state_pension` grows by `state_pension_growth` a year.
    """

    kind = "adequacy"
    rho: float = -1.0
    aversion: float = 1.0
    adequate_income: float = 16800.0
    state_pension: float = 6718.0
    state_pension_growth: float = 0.027

    def __post_init__(self) -> None:
        self.require("rho", -20 <= self.rho < 1 and self.rho != 0, "from -20 to below 1, and not 0")
        self.require("aversion", 1e-9 <= self.aversion <= 1e6, "above 0: from 1e-09 to 1e+06")
        self.require("adequate_income", self.adequate_income > 0, "above 0")
        self.require("state_pension", self.state_pension >= 0, "0 or more")
        self.require("state_pension_growth", abs(self.state_pension_growth) <= 0.5, "from -0.5 to 0.5")

    def pension(self, steps: int, dt: float) -> Array:
        """The state pension at each step, over the adequate income."""
        return self.state_pension / self.adequate_income * np.exp(self.state_pension_growth * dt * np.arange(steps))

    def cost(self, hazards: Array, rate: float, dt: float) -> float:
        """The fair price of topping the state pension up to the adequate income, for life."""
        shortfall = np.maximum(1 - self.pension(len(hazards), dt), 0) * self.adequate_income
        return float(dt * (survival(hazards + rate * dt) * shortfall).sum())

    def weight(self, hazards: Array, dt: float) -> float:
        """a, when money is counted in adequate incomes."""
        return self.aversion * self.adequate_income / (self.rho * self.cost(hazards, 0, dt))

    def obstacle(self, hazards: Array, setting: Setting) -> str | None:
        if self.pension(int(steps_lived(hazards)), setting.dt).min() >= 1:
            return (
                f"the state_pension, {self.state_pension:g}, is never below the adequate_income, "
                f"{self.adequate_income:g}, so aversion has no scale; raise adequate_income, or choose another kind"
            )
        market = setting.market
        if market.max_risky_share is None and abs(market.sharpe) * setting.dt**0.5 > STEEPEST_SHARPE:
            return (
                f"the market's Sharpe ratio is {market.sharpe:.3g}, which is too high for an adequacy member's "
                "strategy to be solved without a cap; set market.max_risky_share"
            )
        return None

    def caveat(self) -> str | None:
        if self.aversion > 200:
            return "At an aversion above 200, the solver's figures can be out by over 1%"
        if self.rho < -5 and self._unsupported:
            return "At a rho below -5 and next to no state pension, the solver's figures can be far out"
        return None

    @property
    def _unsupported(self) -> bool:
        """With no pension to fall back on, the little that is left in extreme old age matters."""
        return bool(self.pension(60, 1).min() < 0.05)

    def grid(self, wealths: tuple[float, float]) -> Grid:
        """Utility bends sharply where income crosses the adequate one, within about 1/λ of the log account."""
        spacing = min(max(min(0.6 / self.aversion, 0.2 / (1 - self.rho)), _FINEST), _COARSEST)
        poorest, richest = (wealth / self.adequate_income for wealth in wealths)
        # Above ρ = 0 utility has no bound, and much of it comes from rare, great riches.
        ends = (
            min(poorest / 500, 5e-4) * (1e-4 if self._unsupported else 1),
            max(richest * 100, 3e3) * (1e5 if self.rho > 0 else 1),
        )
        first, last = (math.floor(math.log(end) / spacing) for end in ends)
        return Grid(first * spacing, spacing, last - first + 1)

    def bytes_per_entry(self, setting: Setting) -> float:
        return 9.0 * self.grid(setting.wealths).points

    @classmethod
    def solve(
        cls, people: Sequence["Adequacy"], hazards: Array, setting: Setting, n_max: int, small_from: Any = 0
    ) -> GriddedStrategies:
        dt, steps = setting.dt, hazards.shape[1]
        described = [
            (Parameters(p.rho, p.weight(curve, dt), p.adequate_income, p.pension(steps, dt)), p.grid(setting.wealths))
            for p, curve in zip(people, hazards, strict=True)
        ]
        return GriddedStrategies(described, hazards, setting, n_max, small_from)
