"""The fund as a Mesa model: one path, to step through, inspect and subclass."""

from collections.abc import Iterable
from typing import Any, Protocol

import mesa
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from ..agents import Member, Setting
from ..market import Market
from .draws import path_shocks
from .sharing import SharingRule

TRACE_COLUMNS = ["step", "id", "opening", "payment", "grown", "died", "credit", "closing"]
_TOTALS = ["year", "survivors", "assets", "paid", "gains", "estates", "unclaimed"]


class Design(Protocol):
    """What a fund needs to know. A `Pool` is one."""

    @property
    def setting(self) -> Setting: ...
    @property
    def rule(self) -> SharingRule: ...
    @property
    def steps(self) -> int: ...
    def entrants(self, seed: int, path: int) -> Iterable[dict[str, Any]]:
        """The arguments of each `Member`."""
        ...


class Fund(mesa.Model):
    """The heterogeneous algorithm (Armstrong, Buescu and Dalby, Algorithm 2.7), on the engine's path `path`.

    At every moment, the starting wealth plus `gains` equals `assets`, `paid`, `estates` and `unclaimed`.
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
        self.paid = self.gains = self.estates = self.unclaimed = 0.0
        dt = pool.setting.dt
        self.market = market or Market(self, pool.setting.market, path_shocks(seed, path, pool.steps), dt)
        self.members = [member_class(self, dt=dt, **entrant) for entrant in pool.entrants(seed, path)]
        self.living: Any = AgentSet(self.members, random=self.random)
        self.datacollector = mesa.DataCollector({name: name for name in _TOTALS}, tables={"trace": TRACE_COLUMNS})
        self.datacollector.collect(self)

    def step(self) -> None:
        if not self.running:
            return
        self.market.step()
        self.pay_and_invest()
        self.share_out()
        self.close_step()

    def pay_and_invest(self) -> None:
        self.living.do("open_step")
        self.living.do("draw_income", len(self.living))
        self.living.do("invest", self.market)

    def share_out(self) -> None:
        """Pass on the accounts of those who die in this step."""
        members = list(self.living)
        accounts = np.array([member.account for member in members])
        died = np.array([member.dies_now or member.q == 1 for member in members], bool)
        credits = self.rule.credits(accounts, np.array([member.q for member in members]), died)
        if died.all():
            self.unclaimed += float(accounts.sum() - credits.sum())
        for member, credit, dies in zip(members, credits.tolist(), died.tolist(), strict=True):
            member.settle(credit, dies)

    def close_step(self) -> None:
        """Write up the books, and let the dead leave."""
        for member in list(self.living):
            self.paid += member.payment
            self.gains += member.grown - (member.opening - member.payment)
            amounts = (
                member.opening,
                member.payment,
                member.grown,
                not member.alive,
                member.credit,
                member.account,
            )
            row = dict(zip(TRACE_COLUMNS, (self.step_number, member.id, *amounts), strict=True))
            self.datacollector.add_table_row("trace", row)
            if not member.alive:
                self.estates += member.credit
                self.living.remove(member)
                member.remove()
        self.step_number += 1
        self.running = len(self.living) > 0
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
