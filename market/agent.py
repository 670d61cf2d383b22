"""The agent that moves prices for everybody."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any
from weakref import WeakKeyDictionary

import mesa

from .returns import Returns


class _Counters(WeakKeyDictionary[Any, Iterator[int]]):
    def __getitem__(self, model: Any) -> Iterator[int]:
        return self.setdefault(model, itertools.count(1))


class Agent(mesa.Agent):
    """A Mesa agent that lets its model be freed. Mesa 3.3 holds every model in `_ids` for ever."""

    _ids: Any = _Counters()


class Market(Agent):
    """The agent of a `model` that moves `prices` by one of the `shocks` in each step of `dt` years."""

    def __init__(self, model: mesa.Model, prices: Returns, shocks: Iterable[float], dt: float) -> None:
        super().__init__(model)
        self.prices = prices
        self.dt = dt
        self.shock = 0.0
        self.price = 1.0
        self._shocks = iter(shocks)

    def step(self) -> None:
        self.shock = float(next(self._shocks))
        self.price *= self.growth(1.0)

    def growth(self, risky_share: float) -> float:
        """What the current step multiplies an account by."""
        return float(self.prices.growth(risky_share, self.shock, self.dt))
