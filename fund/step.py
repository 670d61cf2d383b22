"""One step of the model on a block of paths: pay, invest, settle any trade, and share out the dead's accounts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..agents.smoothing import smoothed
from ..common import Array
from ..market import Move
from .deaths import Census, Mortality
from .policy import Policy
from .sharing import ROUNDING, Sharing


class Settlement(NamedTuple):
    """Of the contract on longevity, in one step."""

    price: Array  # [path, 1], and NaN where there is no trade
    exposure: Array  # [path, member]: the units held, per unit of account
    received: Array


class Contract(Protocol):
    """The part that trades between accounts."""

    def settle(self, step: int, census: Census, opening: Array, payment: Array, grown: Array) -> Settlement: ...


@dataclass(eq=False)
class Step:
    """What happened in one step, for a measure to read and never to change.

    Amounts are [path, person], in money, and are 0 for someone who is not in the pool.

    In the step of this `number`, the `opening` account makes a `payment`. The rest holds a `risky_share` through the
    `market`'s move, takes any `settlement` of a trade, and is then `grown`. Those who die by the `census` give up a
    `forfeit`, others get a `credit`, and that leaves the `closing` account. `twin_payment` is what an infinite pool
    would pay.
    """

    number: int  # from 0, at the fund's start
    market: Move
    census: Census
    opening: Array  # the account at the step's start
    payment: Array  # paid out of it at once, for the whole step
    risky_share: Array  # of the rest. It may be by person alone
    grown: Array  # the account after returns, fees and any trade, and before the sharing
    forfeit: Array  # what someone who dies gives up
    credit: Array  # what they, or their estate, receive
    closing: Array  # the account at the step's end: 0 for the dead
    settlement: Settlement | None = None
    twin_payment: Any = None  # what the person would be paid in an infinite pool, if a measure `uses_twins`

    @property
    def alive(self) -> Array:
        """Whether each person is in the pool at the step's start, and so is paid."""
        return self.census.alive

    @cached_property
    def in_person(self) -> Array:
        """Whether the payment goes to the member, and not to a spouse who has outlived them."""
        return self.alive if self.census.widowed is None else self.alive & ~self.census.widowed

    @property
    def died(self) -> Array:
        """Whether they die in the step, and leave no spouse to be paid."""
        return self.census.died

    def lock(self) -> None:
        """Make its arrays read-only, so that no measure can spoil them for the others."""
        for amounts in *vars(self).values(), *self.census:
            if isinstance(amounts, np.ndarray):
                amounts.flags.writeable = False

    @cached_property
    def transfer(self) -> Array:
        """What each person gains from the sharing."""
        return self.credit - self.forfeit

    @cached_property
    def unclaimed(self) -> Array:
        """What was forfeited and not handed out, as [path, 1]."""
        left_over = -self.transfer.sum(axis=1, keepdims=True)
        return np.where(left_over > ROUNDING * self.grown.sum(axis=1, keepdims=True), left_over, 0)


@dataclass(frozen=True, eq=False)
class Parts:
    """What decides a step. Each member brings their `wealth` at the step at which they join."""

    wealth: Any
    policy: Policy
    mortality: Mortality
    sharing: Sharing
    joins: Any = 0
    after_fee: float = 1.0  # the share of an account that a step's fee leaves
    contract: Contract | None = None
    smoothing: Array | None = None  # by member, in years


def advance(parts: Parts, number: int, market: Move, accounts: Any, pensions: Any = 0.0) -> Step:
    """The step that starts with the last one's closing `accounts`. `Fund.step` is the same, told by its agents.

    `pensions` are what is left of the last step's payments, for those who smooth theirs.
    """
    census = parts.mortality.census(number)
    opening, joining = accounts, np.equal(parts.joins, number)
    if number == 0 or joining.any():
        opening = accounts + parts.wealth * joining * np.ones(market.shock.shape)

    payment, risky_share = parts.policy.decide(number, census.size, opening)
    if parts.smoothing is not None:
        payment = smoothed(payment, pensions, opening, parts.smoothing, market.dt)
    grown = (opening - payment) * market.growth(risky_share)
    if parts.after_fee != 1:
        grown *= parts.after_fee

    settlement = None
    if parts.contract:
        settlement = parts.contract.settle(number, census, opening, payment, grown)
        grown += settlement.received

    forfeit, credit = parts.sharing.share(grown, census)
    closing = (grown if census.kept is None else census.staying(grown)) + credit
    np.copyto(closing, 0, where=census.died)
    return Step(number, market, census, opening, payment, risky_share, grown, forfeit, credit, closing, settlement)


def unfold(parts: Parts, market: Iterable[Move]) -> Iterator[Step]:
    """Every step, until the last member has died."""
    accounts = pensions = 0.0
    for number, move in zip(range(parts.mortality.steps), market, strict=False):
        step = advance(parts, number, move, accounts, pensions)
        accounts = step.closing
        if parts.smoothing is not None:
            pensions = step.census.staying(step.payment)
        yield step
