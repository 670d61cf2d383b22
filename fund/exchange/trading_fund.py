"""A fund in an exchange, and what an exchange needs to know of one path."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ...agents import Member
from ...common import Array
from ...market import Market
from ..model import Design, Fund


class TradingFund(Fund):
    """A fund in an `Exchange`, which steps it. `exposure`, `units` and `transfer` are those of the last step."""

    def __init__(
        self, name: str, design: Design, seed: int, path: int, member_class: type[Member], market: Market
    ) -> None:
        super().__init__(design, seed, path, member_class, market)
        self.name = name
        self.exposure = self.units = self.transfer = 0.0
        self.holdings: Array = np.zeros(0)  # the units of each living member
        self.received: Array = np.zeros(0)  # and what each was paid on them

    @property
    def invested(self) -> float:
        return float(sum(member.invested for member in self.living))

    def demand(self, price: float) -> float:
        """The units of the contract that its members want at a price."""
        return float(sum(member.demand(price) for member in self.living))

    def take(self, units: float, price: float) -> None:
        """Give each member the units that they asked for. Any that the fund holds beyond those go by account."""
        asked = np.array([member.demand(price) if math.isfinite(price) else 0.0 for member in self.living])
        self.units, self.exposure = units, units / self.invested if units and self.invested else 0.0
        self.holdings = asked + _spread(units - asked.sum(), [member.invested for member in self.living])

    def receive(self, amount: float | Array) -> None:
        """A settlement, as an amount for each living member, or as one to spread over their accounts."""
        amounts = np.asarray(amount) if np.ndim(amount) else _spread(amount, [member.account for member in self.living])
        self.received, self.transfer = amounts, float(np.sum(amount))
        self.gains += self.transfer
        for member, own in zip(self.living, amounts.tolist(), strict=True):
            member.account += own


def _spread(amount: float | Array, weights: Sequence[float]) -> Array:
    return amount * np.array(weights) / (sum(weights) or np.inf)


class Course(Protocol):
    """One path of an exchange. `market` and `longevity` are standard normal shocks, by step."""

    market: Array
    longevity: Array
    prices_first: bool  # whether positions are taken before the step's payments, and not after them
    outsider_first: bool  # whether the first fund is an infinite one, which is not simulated

    def open_funds(self, member_class: type[Member], market: Market) -> list[TradingFund]: ...

    def quote(self, step: int, funds: Sequence[TradingFund]) -> float | None:
        """The price, if the funds' demands don't set it. It is NaN where nothing is traded."""
        ...

    def force(self, step: int, funds: Sequence[TradingFund]) -> float: ...
