"""A riskless asset and one risky asset, in real terms."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .returns import Returns


@dataclass(frozen=True)
class BlackScholes(Returns):
    """A riskless asset that earns `rate`, and a lognormal one with a `drift` and a `volatility`.

    Rates are per year and continuously compounded. `max_risky_share` caps a share, long or short.

    >>> round(BlackScholes().merton_share(alpha=-1), 3)
    0.778
    """

    rate: float = 0.027
    drift: float = 0.062
    volatility: float = 0.15
    max_risky_share: float | None = None

    @property
    def sharpe(self) -> float:
        """κ, the market price of risk."""
        return (self.drift - self.rate) / self.volatility

    @property
    def cap(self) -> float:
        """The largest risky share, long or short."""
        return math.inf if self.max_risky_share is None else float(self.max_risky_share)

    def capped(self, risky_share: Any) -> Any:
        if self.max_risky_share is None:
            return risky_share
        return np.clip(risky_share, -self.cap, self.cap) + 0.0  # a cap of 0 would leave −0

    def merton_share(self, alpha: Any) -> Any:
        """The best risky share at relative risk aversion 1 − α."""
        return self.capped(self.sharpe / ((1 - alpha) * self.volatility))

    def certain_growth(self, risky_share: Any, alpha: Any = 0.0) -> Any:
        """ξ, the certainty-equivalent rate of growth. At α = 0 it is the mean of log growth."""
        variance = (risky_share * self.volatility) ** 2
        return self.rate + risky_share * (self.drift - self.rate) - (1 - alpha) * variance / 2

    def growth(self, risky_share: Any, shock: Any, dt: float) -> Any:
        """What one step multiplies an account by, when the share is rebalanced continuously."""
        return np.exp(self.log_growth(risky_share, shock, dt))

    def log_growth(self, risky_share: Any, shock: Any, dt: float) -> Any:
        return self.certain_growth(risky_share) * dt + risky_share * self.volatility * dt**0.5 * shock

    def deflator(self, shock: Any, dt: float) -> Any:
        return np.exp(-(self.rate + self.sharpe**2 / 2) * dt - self.sharpe * dt**0.5 * shock)


@dataclass(frozen=True)
class Held(Returns):
    """The same two assets as `prices`, where what is bought at a step's start is held to its end."""

    prices: BlackScholes

    def growth(self, risky_share: Any, shock: Any, dt: float) -> Any:
        safe = math.exp(self.prices.rate * dt)
        return safe + risky_share * (self.prices.growth(1.0, shock, dt) - safe)

    def deflator(self, shock: Any, dt: float) -> Any:
        return self.prices.deflator(shock, dt)
