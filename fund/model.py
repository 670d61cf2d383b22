"""The fund as a Mesa model: one path, to step through, inspect and subclass."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any, Protocol

import mesa
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from ..agents import Member, Setting
from ..common import Array
from ..market import Market, Returns
from .capabilities import require_compatible
from .parts.deaths import Census, census_of
from .parts.state import FundState
from .parts.step import ROUNDING, Shares
from .pool import Pool
from .sharing.indexation import Indexation
from .sharing.rules import ByRule, SharingRule

# The trace's columns, and the attributes of a member that fill them.
_TRACED = {name: name for name in ("id", "opening", "payment", "grown", "died", "credit")}
_TRACED |= {"closing": "account", "fee": "fee", "estate": "estate"}
TRACE_COLUMNS = ["step", *_TRACED]
_TOTALS = ["year", "survivors", "assets", "contributed", "gains", "paid", "fees", "estates", "unclaimed"]


class Design(Protocol):
    """What a fund needs to know. A `Pool` is one."""

    @property
    def setting(self) -> Setting: ...
    @property
    def rule(self) -> SharingRule: ...
    @property
    def real_returns(self) -> Returns: ...
    def shocks(self, seed: int, paths: range) -> Array: ...
    def entrants(self, seed: int, path: int) -> Iterable[dict[str, Any]]:
        """The arguments of each `Member`."""
        ...


@dataclass
class Indexed:
    """A fund's shared indexation, as it stands."""

    prices: Indexation
    profile_of: dict[Member, int]
    log_x: Any = 0.0  # as `FundState.indexation`

    @property
    def rate(self) -> Array:
        """h, as an array of one."""
        return np.expm1(np.ravel(self.log_x) * self.prices.profiles.steps_per_year)


class Fund(mesa.Model):
    """The heterogeneous algorithm (Armstrong, Buescu and Dalby, Algorithm 2.7), on the path `path` of any engine.

    After every step, what was `contributed` plus `gains` equals `assets`, `paid`, `fees`, `estates` and `unclaimed`.
    Each is counted on its own, so the books show it if a member of your own makes or loses money in another way.

    `pool` says who is in it and on what terms, `seed` picks the draws, and each person is a `member_class`. Funds that
    are to meet the same returns can share one `market` agent. `build_fund` makes one from a scenario.
    """

    def __init__(
        self,
        pool: Design,
        seed: int = 0,
        path: int = 0,
        member_class: type[Member] = Member,
        market: Market | None = None,
    ) -> None:
        # A member's own draws, from `random` and `rng`, differ from path to path.
        super().__init__(rng=int(seed) + (int(path) << 64))
        self.pool, self.path, self.rule = pool, path, pool.rule
        self.step_number = 0
        self.contributed = self.gains = self.paid = self.fees = self.estates = self.unclaimed = 0.0
        dt = pool.setting.dt
        self.market = market or Market(self, pool.real_returns, pool.shocks(seed, range(path, path + 1))[:, 0], dt)
        self.members = [member_class(self, dt=dt, **entrant) for entrant in pool.entrants(seed, path)]
        self.indexation: Indexed | None = None
        if isinstance(pool, Pool):
            require_compatible(pool)
            self._row_of = dict(zip(self.members, pool.roster.row_of, strict=True))
            if prices := pool.indexation(seed, range(path, path + 1)):
                self.indexation = Indexed(prices, dict(zip(self.members, pool.profiles.of_person, strict=True)))
        self.living: Any = AgentSet([], random=self.random)
        self._waiting = sorted(self.members, key=lambda member: member.joins)[::-1]
        self.datacollector = mesa.DataCollector({name: name for name in _TOTALS}, tables={"trace": TRACE_COLUMNS})
        self.admit()

    def step(self) -> None:
        if not self.running:
            return
        self.market.step()
        self.pay_and_invest()
        self.share_out()
        self.close_step()

    def pay_and_invest(self) -> None:
        if self.indexation:
            (repricing,) = self.indexation.prices.repricing(self.step_number, self.indexation.log_x)
            for member in self.living:
                member.repricing = float(repricing[self.indexation.profile_of[member]])
        self.living.do("open_step")
        self.living.do("step")
        for member in self.living:
            member.invested, gain = member.opening - member.payment, member.investment_gain
            # A `step` of your own may not say what it gained, which leaves what the account shows.
            self.gains += member.account - member.invested if math.isnan(gain) else gain
        if fee := self.pool.setting.fee:
            self.living.do("pay_fee", -math.expm1(-fee * self.pool.setting.dt))

    def share_out(self) -> None:
        """Pass on the accounts of those who die in this step."""
        members = list(self.living)
        if not members and not self.indexation:
            return
        accounts, q, kept = np.reshape([(m.account, m.q, m.meet_fate()) for m in members], (-1, 3)).T
        died = (kept == 0) | (q == 1)
        with np.errstate(divide="ignore"):
            census = census_of(np.ones((1, len(members)), bool), died[None], -np.log1p(-q))
        (forfeits,), (credits,), _ = self._shares(members, accounts[None], census._replace(kept=kept * ~died))
        left_over = float(forfeits.sum() - credits.sum())
        if left_over > ROUNDING * accounts.sum() or not credits.any():
            self.unclaimed += left_over
        for member, *outcome in zip(members, credits.tolist(), forfeits.tolist(), died.tolist(), strict=True):
            member.settle(*outcome)

    def _shares(self, members: list[Member], accounts: Array, census: Census) -> Shares:
        bequest, indexed = self.pool.setting.bequest, self.indexation
        state = FundState(self.step_number, accounts, np.array([[member.payment for member in members]]))
        if not indexed:
            multipliers = np.array([member.multiplier for member in members])
            return ByRule(self.rule, bequest, multipliers, partial(self._death_benefits, members)).share(state, census)
        who = np.array([indexed.profile_of[member] for member in members], int)
        shares = indexed.prices.share(state._replace(indexation=indexed.log_x), who, census, bequest)
        indexed.log_x = shares.indexation
        return shares

    def _death_benefits(self, members: list[Member], step: int) -> Array | float:
        if not isinstance(self.pool, Pool) or self.pool.profiles.death_benefits is None:
            return 0.0
        return self.pool.profiles.death_benefits_at(step, np.array([self._row_of[member] for member in members]))

    def close_step(self) -> None:
        """Write up the books, and let the dead leave."""
        trace = self.datacollector.tables["trace"]
        members = list(self.living)
        trace["step"] += [self.step_number] * len(members)
        for column, attribute in _TRACED.items():
            trace[column] += map(attrgetter(attribute), members)
        for member in members:
            self.paid += member.payment
            self.fees += member.fee
            self.estates += member.estate
            if not member.alive:
                self.living.remove(member)
                member.remove()
        self.step_number += 1
        self.admit()

    def admit(self) -> None:
        """Let in those who join at the coming step, and note the totals that it starts from."""
        while self._waiting and self._waiting[-1].joins <= self.step_number:
            member = self._waiting.pop()
            self.living.add(member)
            self.contributed += member.account
        self.running = bool(len(self.living) or self._waiting)
        self.datacollector.collect(self)

    @property
    def year(self) -> float:
        return self.step_number / self.pool.setting.steps_per_year

    @property
    def survivors(self) -> int:
        return len(self.living)

    @property
    def pool_size(self) -> int:
        """The size that members plan for."""
        return len(self.living) if self.rule.pools else 1

    @property
    def assets(self) -> float:
        return float(sum(member.account for member in self.living))

    @property
    def history(self) -> pd.DataFrame:
        """The fund's totals at the start, and after each step."""
        return self.datacollector.get_model_vars_dataframe()

    @property
    def trace(self) -> pd.DataFrame:
        """A row for each member in the fund at the start of each step so far."""
        return self.datacollector.get_table_dataframe("trace")
