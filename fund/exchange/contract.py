"""The contract on longevity, which pays η dt + dW a unit: its price η, and its settlement."""

from collections.abc import Sequence

import numpy as np

from ...common import Array
from ..deaths import Census
from ..step import Settlement
from ..trend import Outlook


def market_price(appetite: Array, hedge: Array) -> Array:
    """Where demands of appetite × (price + hedge) cancel, over the last axis. NaN where nobody has any appetite."""
    total = appetite.sum(axis=-1)
    return -(appetite @ hedge) / np.where(total > 0, total, np.nan) + 0.0


def settled(owed: Array, accounts: Array) -> Array:
    """What each account receives. None pays more than it has, and then every receipt is scaled down alike."""
    paying, due = np.clip(-owed, 0, accounts), np.maximum(owed, 0)
    paid_in, claimed = (amounts.sum(axis=-1, keepdims=True) for amounts in (paying, due))
    return due * (paid_in / np.where(claimed > 0, claimed, np.inf)) - paying * (claimed > 0)


class Insurance:
    """The `Contract` between the people of some funds. `walk` is W, as [step, path]."""

    def __init__(self, outlooks: Sequence[Outlook], walk: Array) -> None:
        self.outlooks, self.walk, self.dt = outlooks, walk, outlooks[0].setting.dt
        self.tolerance = np.concatenate([one.tolerance[one.plans.profiles.of_person] for one in outlooks])

    def settle(self, step: int, census: Census, opening: Array, payment: Array, grown: Array) -> Settlement:
        invested, hedge = opening - payment, np.concatenate([_hedges(outlook, step) for outlook in self.outlooks])
        price = market_price(invested * self.tolerance, hedge)[:, None]
        quoted = np.nan_to_num(price)
        exposure = (quoted + hedge) * self.tolerance
        payoff = quoted * self.dt + (self.walk[step + 1] - self.walk[step])[:, None]
        return Settlement(price, exposure, settled(invested * exposure * payoff, grown))


def _hedges(outlook: Outlook, step: int) -> Array:
    """By person. A fund may have ended before the others."""
    return outlook.hedge[outlook.plans.profiles.of_person, min(step, len(outlook.times) - 1)]
