"""The contract on longevity, which pays η dt + dW a unit: its price η, and its settlement."""

from collections.abc import Sequence

import numpy as np

from ...common import Array
from ..longevity.response import TrendResponse
from ..parts.step import Invested, Settlement


def market_price(appetite: Array, hedge: Array) -> Array:
    """Where demands of appetite × (price + hedge) cancel, over the last axis. NaN where nobody has any appetite."""
    total = appetite.sum(axis=-1)
    return -(appetite @ hedge) / np.where(total > 0, total, np.nan) + 0.0


def settled(owed: Array, accounts: Array) -> Array:
    """What each account receives. None pays more than it has, and then every receipt is scaled down alike."""
    paying, due = np.clip(-owed, 0, accounts), np.maximum(owed, 0)
    paid_in, claimed = (amounts.sum(axis=-1, keepdims=True) for amounts in (paying, due))
    return due * (paid_in / np.where(claimed > 0, claimed, np.inf)) - paying * (claimed > 0)


def settlements(funds: Sequence[Invested], responses: Sequence[TrendResponse], trend_move: Array) -> list[Settlement]:
    """Each fund's, in a step in which W moves by so much on each path."""
    step, dt = funds[0].state.number, funds[0].market.dt
    invested = np.hstack([fund.state.accounts - fund.payment for fund in funds])
    tolerance = np.concatenate([one.tolerance[one.plans.profiles.of_person] for one in responses])
    hedge = np.concatenate([one.hedge[one.plans.profiles.of_person, step] for one in responses])

    price = market_price(invested * tolerance, hedge)[:, None]
    exposure = (np.nan_to_num(price) + hedge) * tolerance
    payoff = np.nan_to_num(price) * dt + trend_move[:, None]
    received = settled(invested * exposure * payoff, np.hstack([fund.grown for fund in funds]))

    ends = np.cumsum([fund.grown.shape[1] for fund in funds[:-1]], dtype=int)
    return [Settlement(price, *own) for own in zip(np.hsplit(exposure, ends), np.hsplit(received, ends), strict=True)]
