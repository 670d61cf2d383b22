"""The `agents` engine: a `Fund` for each path, stepped side by side, and read off into the same record."""

import math
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from ...common import Array
from ...common.lanes import WIDTH
from ...market import Move
from ..parts.deaths import Households, Lifetimes, census_of
from ..parts.step import Settlement, Step
from .base import Engine

# A `Step`'s amounts in their order, and then two fields of its census.
_AMOUNTS = attrgetter("opening", "payment", "risky_share", "grown", "forfeit", "credit", "account", "died", "kept")
_BYTES_PER_MEMBER, _BYTES_PER_TRACE_ROW = 1500, 350


class UnbalancedBooks(ValueError):
    """A member of the user's own made or lost money in a way that no measure would see."""


class AgentsEngine(Engine):
    name = "agents"
    default_paths = 200
    threaded = False

    def steps(self, paths: range) -> Iterator[dict[int, Step]]:
        from ...agents import Member
        from ..exchange.model import Exchange
        from ..model import Fund

        pools, member_class = self.funds.pools, self.funds.pools[0].member_class or Member
        if len(pools) > 1:
            models = [Exchange(self.funds, self.seed, path, member_class) for path in paths]
            by_pool = zip(*(exchange.funds for exchange in models), strict=True)
        else:
            models = [Fund(pools[0], self.seed, path, member_class) for path in paths]
            by_pool = [models]
        ledgers = [_Ledger(funds, pool.lifetimes(self.seed, paths)) for funds, pool in zip(by_pool, pools, strict=True)]
        for number, market in enumerate(self.funds.moves(self.seed, paths)):
            if not (running := {fund: ledger for fund, ledger in enumerate(ledgers) if ledger.open()}):
                return
            for model in models:
                model.step()
            prices = np.array([[getattr(model, "price", np.nan)] for model in models]) if self.funds.trading else None
            yield {fund: ledger.close(number, market, prices) for fund, ledger in running.items()}

    def largest_block(self, first_path: int) -> int:
        return WIDTH

    def bytes_per_block(self) -> float:
        lived = sum(pool.profiles.expected(pool.profiles.alive).sum() for pool in self.funds.pools)
        return WIDTH * (_BYTES_PER_MEMBER * self.funds.people + _BYTES_PER_TRACE_ROW * lived)


class _Ledger:
    """Reads the agents of one pool, with a `Fund` for each path, into a `Step`."""

    def __init__(self, funds: Sequence[Any], lifetimes: Lifetimes) -> None:
        self.funds, self.lifetimes = funds, lifetimes
        self.places = {member: place for fund in funds for place, member in enumerate(fund.members)}

    def open(self) -> bool:
        """Note who begins a step. Returns whether anybody is left, or to come."""
        self.living = [list(fund.living) for fund in self.funds]
        self.alive, self.widowed = np.zeros((2, *self.lifetimes.last_steps.shape), bool)
        for path, members in enumerate(self.living):
            self.alive[path, [self.places[member] for member in members]] = True
            self.widowed[path, [self.places[member] for member in members if member.widowed]] = True
        return any(fund.running for fund in self.funds)

    def close(self, number: int, market: Move, prices: Array | None) -> Step:
        amounts, trade = np.zeros((9, *self.alive.shape)), np.zeros((2, *self.alive.shape))
        for path, (fund, members) in enumerate(zip(self.funds, self.living, strict=True)):
            _check_books(fund)
            if people := [self.places[member] for member in members]:
                amounts[:, path, people] = np.transpose(list(map(_AMOUNTS, members)))
                trade[:, path, people] = 0 if prices is None else (fund.holdings, fund.received)
        *in_order, died, kept = list[Any](amounts)
        census = census_of(self.alive, died > 0, self.lifetimes.expected(number))
        if isinstance(self.lifetimes, Households):
            census = census._replace(kept=kept, widowed=self.widowed)
        step = Step(number, market, census, *in_order)
        if prices is not None:
            invested = np.where(step.opening > step.payment, step.opening - step.payment, np.inf)
            step.settlement = Settlement(prices, trade[0] / invested, trade[1])
        return step


def _check_books(fund: Any) -> None:
    brought = fund.contributed + fund.gains
    went = fund.assets + fund.paid + fund.fees + fund.estates + fund.unclaimed
    if not math.isclose(brought, went, abs_tol=1e-9 * fund.contributed):
        raise UnbalancedBooks(
            f"the books of path {fund.path} are out by {went - brought:.6g} after step {fund.step_number - 1}. "
            "A member must take from their `account` what they set as their `payment`, and change it otherwise "
            "only in `invest`."
        )
