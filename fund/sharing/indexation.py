"""Shared indexation: a collective defined contribution scheme, in which every pension moves by one yearly rate h.

    ä(t, h) = dt Σ_k x^k e^(−δ k dt) H(t + k) / H(t),     with x = (1 + h)^dt

After each step, h is set so that assets = x Σ pension × ä(t + 1, h). At the edge of its band, one common factor
balances the books. An account is the pension × ä, so the only other state is h.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...agents import Decision
from ...common import Array
from ...common.lane_maths import log, maximum, minimum
from ...common.lanes import formula
from ..parts.deaths import Census
from ..parts.policy import Policy, adjusted
from ..parts.state import FundState
from ..parts.step import Shares
from ..people.profiles import Profiles
from .rules import forfeits_of

SETTLED, MOST_ITERATIONS = 1e-9, 50


@formula
def nearer_rate(log_x: Any, assets: Any, owed: Any, slope: Any, low: float, high: float) -> Any:
    """A step of Newton's method, within the band. log `owed` is convex in log x, so it closes in from any start."""
    return minimum(maximum(log_x + log(assets / owed) * owed / slope, low), high)


class Indexation(NamedTuple):
    """The prices of pensions at each rate. A rate is `log_x`, as [path, 1]."""

    profiles: Profiles
    discounted: Array  # e^(−δt) H(t), as [profile, the fund's step]
    band: tuple[float, float]  # of h
    response: Callable[[int], Array] | None = None  # under a trend, what a step's prices are divided by

    @property
    def log_band(self) -> Array:
        return np.log1p(self.band) / self.profiles.steps_per_year

    def repricing(self, step: int, log_x: Any) -> Array:
        """ä(t, 0) / ä(t, h), by which the payment of a level plan is multiplied, as [path, profile]."""
        ahead = self.discounted[:, step:]
        prices = np.exp(np.reshape(log_x, (-1, 1)) * np.arange(ahead.shape[1])) @ ahead.T
        return np.divide(ahead.sum(axis=1), prices, out=np.ones(prices.shape), where=prices > 0)

    def share(self, state: FundState, who: Array, census: Census, bequest: float) -> Shares:
        """Of columns whose profiles are `who`. A credit is the change that the new rate makes to an account."""
        staying, pensions = census.staying(state.accounts), census.staying(state.pensions)
        forfeits = forfeits_of(state.accounts, census) * (1 - bequest)
        assets = (staying + forfeits).sum(axis=1, keepdims=True)
        log_x, prices = self._balanced(state, _by_profile(pensions, who, len(self.profiles)), assets)
        return Shares(forfeits, pensions * prices[:, who] - staying, log_x)

    def _balanced(self, state: FundState, pensions: Array, assets: Array) -> tuple[Array, Array]:
        """The rate after a step, and the account that a unit of pension then has. Both it and they are by profile."""
        ahead = self.discounted[:, state.number + 1 :]
        if not ahead.size:
            return np.zeros(assets.shape), np.zeros(pensions.shape)
        now = ahead[:, 0] * (self.response(state.number + 1) if self.response else 1)
        per_unit = np.divide(1, now, out=np.zeros(now.shape), where=now > 0)
        due = (pensions * per_unit) @ ahead
        later = np.arange(1, ahead.shape[1] + 1)
        has_members = due[:, :1] > 0
        due[~has_members[:, 0], 0] = 1

        log_x = np.clip(state.indexation, *self.log_band)
        for _ in range(MOST_ITERATIONS):
            before, terms = log_x, due * np.exp(log_x * later)
            owed, slope = terms.sum(axis=1, keepdims=True), (terms @ later)[:, None]
            with np.errstate(divide="ignore"):
                log_x = nearer_rate(log_x, assets, owed, slope, *self.log_band)
            if not (np.abs(log_x - before) > SETTLED).any():
                break
        log_x = np.where(has_members, log_x, 0)
        prices = (np.exp(log_x * later) @ ahead.T) * per_unit
        owed = (pensions * prices).sum(axis=1, keepdims=True)
        return log_x, prices * (assets / np.where(owed > 0, owed, np.inf))


def _by_profile(amounts: Array, who: Array, profiles: int) -> Array:
    cells = who + profiles * np.arange(len(amounts))[:, None]
    return np.bincount(cells.ravel(), amounts.ravel(), len(amounts) * profiles).reshape(-1, profiles)


class IndexedPensions(NamedTuple):
    """Both the `Policy` and the `Sharing` of an indexed pool."""

    level: Policy
    indexation: Indexation
    bequest: float

    def decide(self, state: FundState, size: Any) -> Decision:
        repricing = self.indexation.repricing(state.number, state.indexation)[:, self.indexation.profiles.of_person]
        return adjusted(self.level.decide(state, size), repricing, state.accounts)

    def share(self, state: FundState, census: Census) -> Shares:
        return self.indexation.share(state, self.indexation.profiles.of_person, census, self.bequest)
