"""The part that says by what an account grows."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..common import Array


class Returns(ABC):
    """A model of returns. It draws nothing: it is handed a standard normal for each path and step.

    To write one, give `growth`. This market has a crash in one step of fifty:

        class Crashes(Returns):
            def growth(self, risky_share, shock, dt):
                risky = np.where(shock < -2.054, 0.6, np.exp(0.05 * dt))
                return risky_share * risky + (1 - risky_share) * np.exp(0.02 * dt)
    """

    @property
    def title(self) -> str:
        """What a message calls it."""
        return f"the returns {type(self).__name__}"

    @property
    def cycle(self) -> int | None:
        """Where paths take turns through a fixed set of markets, their number."""
        return None

    @abstractmethod
    def growth(self, risky_share: Any, shock: Any, dt: float) -> Any:
        """What one step multiplies an account by. The share and the shock broadcast against each other."""

    def shocks(self, normals: Array, paths: range) -> Array:
        """What `growth` is given, as [step, path]. A model with a memory turns the normals into its states here."""
        return normals

    def deflator(self, shock: Any, dt: float) -> Any:
        """What one step multiplies the state-price density by. NaN for a model that gives no market values."""
        return np.full(np.shape(shock), np.nan)


@dataclass(eq=False)
class Move:
    """The market's move over one step, on each path of a block. Its arrays are [path, 1].

    `returns` turn its `shock` into growth over `dt` years. `density` is the state-price density at its end.
    """

    returns: Returns
    dt: float
    shock: Array
    density: Array  # the state-price density at the step's end, which turns an amount then into a market value
    _known: dict[bytes, Array] = field(default_factory=dict, repr=False)

    def growth(self, risky_share: Any) -> Array:
        """What the step multiplies accounts by. It broadcasts to [path, member]."""
        if np.ndim(risky_share) > 1:
            return self.returns.growth(risky_share, self.shock, self.dt)
        # Members and their twins mostly hold the same shares, and this is the dearest sum in a step.
        shares = np.atleast_1d(risky_share).astype(float)
        if (shares == shares[0]).all():
            shares = shares[:1]
        if (key := shares.tobytes()) not in self._known:
            self._known[key] = self.returns.growth(shares, self.shock, self.dt)
        return self._known[key]


def moves(returns: Returns, shocks: Iterable[Array], dt: float) -> Iterator[Move]:
    """The moves of some `returns` over steps of `dt` years, for each step's `shocks`, which are by path."""
    density = 1.0
    for shock in shocks:
        density = density * returns.deflator(shock[:, None], dt)
        yield Move(returns, dt, shock[:, None], density)


def whole_cycles(paths: int, returns: Returns) -> int:
    """At least so many paths, and as many in each of the markets that they take turns through."""
    return paths + -paths % (returns.cycle or 1)
