"""The fund as a Mesa model: one path, to step through, inspect and subclass."""

from collections.abc import Iterable
from typing import Any

import mesa
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from ..agents import Member, Strategy
from ..market import Market
from .draws import path_last_steps, path_shocks
from .pool import Pool

TRACE_COLUMNS = ["step", "id", "opening", "payment", "grown", "died", "credit", "closing"]
_TOTALS = ["year", "survivors", "assets", "paid", "gains", "unclaimed"]


class Fund(mesa.Model):
    """The heterogeneous algorithm (Armstrong, Buescu and Dalby, Algorithm 2.7), on the engine's path `path`.

    At every moment, the starting wealth plus `gains` equals `assets`, `paid` and `unclaimed`.
    """

    def __init__(self, pool: Pool, seed: int = 0, path: int = 0, member_class: type[Member] = Member) -> None:
        super().__init__(rng=int(seed))
        self.pool, self.path, self.rule = pool, path, pool.rule
        self.step_number = 0
        self.paid = self.gains = self.unclaimed = 0.0
        shocks = path_shocks(seed, path, pool.steps)
        self.market = Market(self, pool.setting.market, shocks, pool.setting.dt)
        self.members = list(self._enrol(member_class, seed))
        self.living: Any = AgentSet(self.members, random=self.random)
        self.datacollector = mesa.DataCollector({name: name for name in _TOTALS}, tables={"trace": TRACE_COLUMNS})
        self.datacollector.collect(self)

    def step(self) -> None:
        if not self.running:
            return
        self.market.step()
        self.living.do("open_step")
        self.living.do("draw_income", len(self.living))
        self.living.do("invest", self.market)
        self.share_out()
        self.close_step()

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

    def _enrol(self, member_class: type[Member], seed: int) -> Iterable[Member]:
        pool, roster = self.pool, self.pool.roster
        strategies: dict[int, Strategy] = {}
        for group in pool.groups:
            # Every size at every step, since a subclass may leave the paths that the engine can reach.
            solved = group.solve(pool.setting, pool.largest_finite)
            strategies |= {row: solved[who] for row, who in zip(group.rows, group.who.tolist(), strict=True)}
        last_steps = path_last_steps(seed, self.path, pool.hazards, pool.profile_of[pool.row_of])
        for name, row, last_step in zip(roster.names(), pool.row_of, last_steps.tolist(), strict=True):
            yield member_class(
                self,
                id=name,
                age=float(roster.lives.age[row]),
                wealth=float(roster.wealth[row]),
                preferences=roster.preferences[row],
                strategy=strategies[row],
                hazards=pool.hazards[pool.profile_of[row]],
                last_step=last_step,
                dt=pool.setting.dt,
            )
