"""Shared indexation: a collective defined contribution scheme, in which every pension moves by one yearly rate h.

    ä(t, h) = dt Σ_k x^k e^(−δ k dt) H(t + k) / H(t),     with x = (1 + h)^dt

After each step, h is set so that assets = x Σ pension × ä(t + 1, h). At the edge of its band, one common factor
balances the books. An account is the pension × ä, so the only other state is h.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...agents import Decision
from ...common import Array
from ..deaths import Census
from ..policy import Policy
from ..profiles import Profiles
from ..sharing import Shares, forfeits_of

_SETTLED, _MOST_ITERATIONS = 1e-9, 50


class Indexation:
    """The rate on each path of a block, and the prices that go with it.

    `discounted` is e^(−δt) H(t), as [profile, the fund's step]. Under a trend, `response` gives what a step's prices
    are divided by, as [path, profile].
    """

    def __init__(
        self,
        profiles: Profiles,
        discounted: Array,
        band: tuple[float, float],
        paths: int,
        response: Callable[[int], Array] | None = None,
    ) -> None:
        self.profiles, self.discounted, self.response = profiles, discounted, response
        self.band = np.log1p(band) / profiles.steps_per_year
        self.log_x = np.zeros((paths, 1))

    @property
    def rate(self) -> Array:
        """h, by path."""
        return np.expm1(self.log_x[:, 0] * self.profiles.steps_per_year)

    def repricing(self, step: int) -> Array:
        """ä(t, 0) / ä(t, h), by which the payment of a level plan is multiplied, as [path, profile]."""
        ahead = self.discounted[:, step:]
        prices = np.exp(self.log_x * np.arange(ahead.shape[1])) @ ahead.T
        return np.divide(ahead.sum(axis=1), prices, out=np.ones(prices.shape), where=prices > 0)

    def set_rate(self, step: int, pensions: Array, assets: Array) -> Array:
        """Find h after a step, and return the account that a unit of pension then has, as [path, profile].

        `pensions` are the payments that go on, added up by profile, and `assets` is [path, 1].
        """
        ahead = self.discounted[:, step + 1 :]
        if not ahead.size:
            return np.zeros(pensions.shape)
        now = ahead[:, 0] * (self.response(step + 1) if self.response else 1)
        per_unit = np.divide(1, now, out=np.zeros(now.shape), where=now > 0)
        due, later = (pensions * per_unit) @ ahead, np.arange(1, ahead.shape[1] + 1)
        has_members = due[:, :1] > 0
        due[~has_members[:, 0], 0] = 1

        # The log of the liability is convex in log x, so Newton's method closes in from any start.
        log_x = np.clip(self.log_x, *self.band)
        for _ in range(_MOST_ITERATIONS):
            terms = due * np.exp(log_x * later)
            owed = terms.sum(axis=1, keepdims=True)
            with np.errstate(divide="ignore"):
                change = np.log(assets / owed) * owed / (terms @ later)[:, None]
            before, log_x = log_x, np.clip(log_x + change, *self.band)
            if not (np.abs(log_x - before) > _SETTLED).any():
                break
        self.log_x = np.where(has_members, log_x, 0)
        prices = (np.exp(self.log_x * later) @ ahead.T) * per_unit
        owed = (pensions * prices).sum(axis=1, keepdims=True)
        return prices * (assets / np.where(owed > 0, owed, np.inf))

    def share(self, step: int, who: Array, payments: Array, accounts: Array, census: Census, bequest: float) -> Shares:
        """Of columns whose profiles are `who`. A credit is the change that the new rate makes to an account."""
        staying, pensions = census.staying(accounts), census.staying(payments)
        forfeits = forfeits_of(accounts, census) * (1 - bequest)
        assets = (staying + forfeits).sum(axis=1, keepdims=True)
        prices = self.set_rate(step, _by_profile(pensions, who, len(self.profiles)), assets)
        return Shares(forfeits, pensions * prices[:, who] - staying)


def _by_profile(amounts: Array, who: Array, profiles: int) -> Array:
    cells = who + profiles * np.arange(len(amounts))[:, None]
    return np.bincount(cells.ravel(), amounts.ravel(), len(amounts) * profiles).reshape(-1, profiles)


@dataclass(eq=False)
class IndexedPensions:
    """Both the `Policy` and the `Sharing` of an indexed pool's block of paths."""

    level: Policy
    indexation: Indexation
    bequest: float
    _paid: Any = None  # the step, and its payments

    def decide(self, step: int, size: Array, accounts: Array) -> Decision:
        payment, risky_share = self.level.decide(step, size, accounts)
        repricing = self.indexation.repricing(step)[:, self.indexation.profiles.of_person]
        self._paid = step, np.minimum(payment * repricing, accounts)
        return Decision(self._paid[1], risky_share)

    def share(self, accounts: Array, census: Census) -> Shares:
        step, payments = self._paid
        return self.indexation.share(step, self.indexation.profiles.of_person, payments, accounts, census, self.bequest)
