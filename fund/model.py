"""The fund as a Mesa model: one path, to step through, inspect and subclass."""

import math
from collections.abc import Iterable
from operator import attrgetter
from typing import Any, Protocol

import mesa
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from ..agents import Member, Setting
from ..market import Market
from .draws import path_shocks
from .sharing import SharingRule

# The trace's columns, and the attributes of a member that fill them.
_TRACED = {name: name for name in ("id", "opening", "payment", "grown", "died", "credit")}
_TRACED |= {"closing": "account", "fee": "fee", "estate": "estate"}
TRACE_COLUMNS = ["step", *_TRACED]
_TOTALS = ["year", "survivors", "assets", "contributed", "gains", "paid", "fees", "estates", "unclaimed"]
_ROUNDING = 1e-13


class Design(Protocol):
    """What a fund needs to know. A `Pool` is one."""

    @property
    def setting(self) -> Setting: ...
    @property
    def rule(self) -> SharingRule: ...
    @property
    def steps(self) -> Any: ...
    def entrants(self, seed: int, path: int) -> Iterable[dict[str, Any]]:
        """The arguments of each `Member`."""
        ...


class Fund(mesa.Model):
    """The heterogeneous algorithm (Armstrong, Buescu and Dalby, Algorithm 2.7), on the engine's path `path`.

    After every step, what was `contributed` plus `gains` equals `assets`, `paid`, `fees`, `estates` and `unclaimed`.
    Each is counted on its own, so the books show it if a member of your own makes or loses money in another way.
    """

    def __init__(
        self,
        pool: Design,
        seed: int = 0,
        path: int = 0,
        member_class: type[Member] = Member,
        market: Market | None = None,
    ) -> None:
        super().__init__(rng=int(seed))
        self.pool, self.path, self.rule = pool, path, pool.rule
        self.step_number = 0
        self.contributed = self.gains = self.paid = self.fees = self.estates = self.unclaimed = 0.0
        dt = pool.setting.dt
        self.market = market or Market(self, pool.setting.market, path_shocks(seed, path, pool.steps), dt)
        self.members = [member_class(self, dt=dt, **entrant) for entrant in pool.entrants(seed, path)]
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
        setting = self.pool.setting
        self.living.do("open_step")
        self.living.do("draw_income", len(self.living) if self.rule.pools else 1)
        before = self.assets
        self.living.do("invest", self.market)
        self.gains += self.assets - before
        if setting.fee:
            self.living.do("pay_fee", -math.expm1(-setting.fee * setting.dt))

    def share_out(self) -> None:
        """Pass on the accounts of those who die in this step."""
        members = list(self.living)
        accounts, q, multipliers = np.reshape([(m.account, m.q, m.multiplier) for m in members], (-1, 3)).T
        died = np.array([member.dies_now for member in members], bool) | (q == 1)
        forfeits = accounts * died * (1 - self.pool.setting.bequest) * self.rule.pools
        credits = np.asarray(self.rule.credits(accounts, q, died, forfeits, multipliers), float)
        left_over = float(forfeits.sum() - credits.sum())
        rounding = _ROUNDING * accounts.sum()
        if not left_over >= -rounding:
            raise ValueError(f"the rule hands out {credits.sum():g}, but only {forfeits.sum():g} was forfeited")
        self.unclaimed += left_over if left_over > rounding or not credits.any() else 0.0
        for member, *outcome in zip(members, credits.tolist(), forfeits.tolist(), died.tolist(), strict=True):
            member.settle(*outcome)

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
            if not member.alive:
                self.estates += member.estate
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
