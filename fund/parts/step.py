"""One step of the model on a block of paths: pay, invest, settle any trade, and share out the dead's accounts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...common import Array
from ...market import Move
from .deaths import Census, Mortality
from .policy import Policy
from .state import FundState

# Of the pool's assets. Credits that are out by less than this add up.
ROUNDING = 1e-13


class Shares(NamedTuple):
    forfeit: Any
    credit: Any
    indexation: Any = 0.0  # as in `FundState`, after the step


class Sharing(Protocol):
    """The part that shares out the accounts of the dead. Those that there are stand in `fund/sharing`."""

    def share(self, state: FundState, census: Census) -> Shares: ...


class Settlement(NamedTuple):
    """Of the contract on longevity, in one step."""

    price: Array  # [path, 1], and NaN where there is no trade
    exposure: Array  # [path, member]: the units held, per unit of account
    received: Array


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

    @property
    def estate(self) -> Array:
        """What leaves the pool at a death: any death benefit or bequest, and any credit to someone who has died."""
        ended = self.died if self.census.kept is None else 1 - self.census.kept
        return self.grown * ended - self.forfeit + self.credit * self.died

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


class Invested(NamedTuple):
    """A step halfway through, when a trade can be settled."""

    state: FundState  # at its start, with those who join
    market: Move
    census: Census
    payment: Array
    risky_share: Array
    grown: Array


def advance(state: FundState, parts: Parts, market: Move) -> tuple[Step, FundState]:
    """One step, and the state that it leaves. `Fund.step` is the same, told by its agents."""
    return share_out(pay_and_invest(state, parts, market), parts)


def pay_and_invest(state: FundState, parts: Parts, market: Move) -> Invested:
    census = parts.mortality.census(state.number)
    joining = np.equal(parts.joins, state.number)
    if state.number == 0 or joining.any():
        on_every_path = np.ones(market.shock.shape)
        state = state._replace(accounts=state.accounts + parts.wealth * joining * on_every_path)

    payment, risky_share = parts.policy.decide(state, census.size)
    grown = (state.accounts - payment) * market.growth(risky_share)
    if parts.after_fee != 1:
        grown *= parts.after_fee
    return Invested(state, market, census, payment, risky_share, grown)


def share_out(invested: Invested, parts: Parts, settlement: Settlement | None = None) -> tuple[Step, FundState]:
    state, market, census, payment, risky_share, grown = invested
    if settlement:
        grown = grown + settlement.received

    forfeit, credit, indexation = parts.sharing.share(state._replace(accounts=grown, pensions=payment), census)
    # With spouses, a member's death leaves the household the share `kept` of its account and its pension.
    closing = (grown if census.kept is None else grown * census.kept) + credit
    np.copyto(closing, 0, where=census.died)
    pensions = payment if census.kept is None else payment * census.kept

    number, opening = state.number, state.accounts
    step = Step(number, market, census, opening, payment, risky_share, grown, forfeit, credit, closing, settlement)
    return step, FundState(state.number + 1, closing, pensions, indexation)


def unfold(parts: Parts, market: Iterable[Move]) -> Iterator[Step]:
    """Every step, until the last member has died."""
    state = FundState()
    for move in islice(market, parts.mortality.steps):
        step, state = advance(state, parts, move)
        yield step
