"""A force of mortality λ that everyone shares, driven by a Brownian motion through a state x."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..common import Array


@dataclass(frozen=True)
class Force(ABC):
    """dx = m dt + v dW. Drift and volatility are given per unit of the model's `clock`.

    The force of mortality is a function of x, and starts at `force`.
    """

    force: float = 0.01  # at the start
    # A cohort counts as dead once its force passes this.
    deadly: ClassVar[float] = math.inf

    @property
    @abstractmethod
    def start(self) -> float:
        """x at the start."""

    @abstractmethod
    def at(self, x: Any) -> Array:
        """λ."""

    @abstractmethod
    def clock(self, x: Any) -> Array:
        """The speed of the time scale on which the model is tame."""

    @abstractmethod
    def trend(self, t: Any) -> Any:
        """The part of x that a grid moves along with."""

    @abstractmethod
    def drift(self, x: Array, t: float, noisy: bool) -> Array:
        """The drift of x less its trend. Without noise, λ itself keeps the drift that it had."""

    @abstractmethod
    def volatility(self, t: float) -> float: ...

    @abstractmethod
    def advance(self, x: Array, t: float, dt: float, shock: Array) -> Array:
        """x after a step with a standard normal shock."""

    def path(self, shocks: Array, dt: float) -> Array:
        """x at the start and after each step, as [step, ...], from shocks of that shape."""
        states = np.full((len(shocks) + 1, *shocks.shape[1:]), self.start)
        for step, shock in enumerate(shocks):
            states[step + 1] = self.advance(states[step], step * dt, dt, shock)
        return states


@dataclass(frozen=True)
class CBD(Force):
    """The one-factor Cairns–Blake–Dowd model, λ = log(1 + eˣ), for a cohort aged 65.

    Armstrong, Buescu and Dalby, equation 3.13, before its coefficients were rounded.

    It starts at `force`, and its volatility is the paper's times `volatility_scale`.
    """

    volatility_scale: float = 1.0
    age: ClassVar[float] = 65

    @property
    def start(self) -> float:
        return math.log(math.expm1(self.force))

    def at(self, x: Any) -> Array:
        return np.logaddexp(0, x)

    def clock(self, x: Any) -> Array:
        return np.ones(np.shape(x))

    def trend(self, t: Any) -> Any:
        return self.start + 0.13746 * t + 0.00118 * t**2 / 2

    def drift(self, x: Array, t: float, noisy: bool) -> Array:
        return np.zeros(len(x)) if noisy else self.volatility(t) ** 2 / 2 / (1 + np.exp(x))

    def volatility(self, t: float) -> float:
        return self.volatility_scale * math.hypot(0.0782, 0.0012, 0.000257 * (self.age + t))

    def advance(self, x: Array, t: float, dt: float, shock: Array) -> Array:
        return x + self.trend(t + dt) - self.trend(t) + self.volatility(t + dt / 2) * dt**0.5 * shock


@dataclass(frozen=True)
class Stylised(Force):
    """dλ = aλ² dt + bλ^(3/2) dW, with λ = eˣ (Armstrong, Buescu and Dalby, equation 3.9). Its clock is λ.

    It starts at `force`. `a` and `b` are its drift and volatility.
    """

    a: float = 4.0
    b: float = 1.0
    deadly: ClassVar[float] = 10.0

    @property
    def start(self) -> float:
        return math.log(self.force)

    def at(self, x: Any) -> Array:
        return np.exp(x)

    def clock(self, x: Any) -> Array:
        return np.exp(x)

    def trend(self, t: Any) -> Any:
        return self.start

    def drift(self, x: Array, t: float, noisy: bool) -> Array:
        return np.full(len(x), self.a - noisy * self.b**2 / 2)

    def volatility(self, t: float) -> float:
        return self.b

    def advance(self, x: Array, t: float, dt: float, shock: Array) -> Array:
        """Milstein's step for 1/λ, which falls steadily to zero where λ explodes. A dead cohort stays dead."""
        root = np.maximum(np.exp(-x / 2) - self.b / 2 * dt**0.5 * shock, 0)
        inverse = root**2 - (self.a - 0.75 * self.b**2) * dt
        end = 1 / (1.01 * self.deadly)
        return np.where(self.at(x) > self.deadly, x, -np.log(np.maximum(inverse, end)))
