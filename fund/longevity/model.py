"""The exchange as a Mesa model: one path, to step through and watch."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import mesa
import numpy as np
import pandas as pd

from ...agents import Decision, Member, Setting
from ...common import Array
from ...market import Market, Returns
from ..model import Fund
from ..sharing import RULES, SharingRule
from .trading import AGE, Cohort, Trade, clearing_price, last_steps, settle


@dataclass
class Mandate:
    """The strategy of every member of a fund. The fund renews it at each step."""

    share_paid: float = 0.0
    risky_share: float = 0.0

    def decide(self, step: int, size: Any, account: Any) -> Decision:
        return Decision(account * self.share_paid, self.risky_share)


@dataclass(frozen=True, eq=False)
class _Design:
    cohort: Cohort
    mandate: Mandate
    hazards: Array
    resistance: Array
    setting: Setting
    rule: SharingRule

    @property
    def real_returns(self) -> Returns:
        return self.setting.market

    def shocks(self, seed: int, paths: range) -> Array:
        raise NotImplementedError("the exchange gives its funds their market")

    def entrants(self, seed: int, path: int) -> Iterator[dict[str, Any]]:
        cohort = self.cohort
        alike = {"age": AGE, "wealth": cohort.wealth / cohort.members, "preferences": cohort.preferences}
        for number, last_step in enumerate(last_steps(self.hazards, self.resistance).tolist(), 1):
            own = {"id": f"{cohort.name}#{number}", "last_step": last_step}
            yield alike | own | {"strategy": self.mandate, "hazards": self.hazards}


class TradingFund(Fund):
    """A fund in an `Exchange`, which steps it. `exposure`, `units` and `transfer` are those of the last step."""

    def __init__(self, design: _Design, seed: int, path: int, member_class: type[Member], market: Market) -> None:
        super().__init__(design, seed, path, member_class, market)
        self.name, self.mandate, self.gamma = design.cohort.name, design.mandate, 1 - design.cohort.preferences.alpha
        self.hedge = self.exposure = self.units = self.transfer = 0.0

    def demand(self, price: float) -> float:
        """The units of the contract that the fund wants at a price."""
        return self.assets * (price + self.hedge) / self.gamma

    def receive(self, amount: float) -> None:
        """Spread a settlement over the accounts."""
        self.transfer, assets = amount, self.assets
        self.gains += amount
        for member in self.living if assets > 0 else ():
            member.account *= 1 + amount / assets


class Exchange(mesa.Model):
    """Two funds that share one market and one force of mortality, and trade a contract on that force.

    `funds` holds those that are finite. An infinite fund takes the other side at its own price.
    """

    def __init__(self, trade: Trade, seed: int = 0, path: int = 0, member_class: type[Member] = Member) -> None:
        super().__init__(rng=int(seed))
        self.trade, self.path, self.step_number, self.price = trade, path, 0, math.nan
        setting, future = trade.setting, trade.future(seed, path)
        self.market = Market(self, setting.market, future.market, setting.dt)
        self._shocks = future.longevity
        self._states = trade.solution.problem.force.path(future.longevity, setting.dt)
        hazards, rule = trade.hazards(self._states), RULES["gamma" if trade.pooled else "none"]
        self._sides = {
            side: TradingFund(
                _Design(cohort, Mandate(), hazards, future.resistance[side], setting, rule),
                *(seed, path, member_class, self.market),
            )
            for side, cohort in enumerate(trade.cohorts)
            if math.isfinite(cohort.wealth)
        }
        self.funds = list(self._sides.values())
        self.datacollector = mesa.DataCollector(tables={"history": _HISTORY})

    def step(self) -> None:
        if not self.running:
            return
        open_funds = [fund for fund in self.funds if fund.running]
        opening = {fund: (fund.survivors, fund.assets) for fund in open_funds}
        self.market.step()
        units = self.find_price()
        for fund in open_funds:
            fund.pay_and_invest()
        self.settle_contract(units)
        for fund in open_funds:
            self._record(fund, *opening[fund])
            fund.share_out()
            fund.close_step()
        self.step_number += 1
        self.running = any(fund.running for fund in self.funds)

    def find_price(self) -> float:
        """Take each fund's decisions and demand, and clear the market. Returns the first fund's position."""
        trade, wealth = self.trade, self._wealth()
        decided = trade.decide(self.step_number, self._states[self.step_number], wealth)
        paid, hedge = trade.share_paid(self.step_number, decided.consumption)[:, 0], decided.hedge[:, 0]
        for side, fund in self._sides.items():
            fund.mandate.share_paid, fund.mandate.risky_share = paid[side], decided.risky_share[side, 0]
            fund.hedge, fund.exposure, fund.units = hedge[side], 0.0, 0.0
        if not wealth.all() or self.step_number == trade.steps - 1:
            self.price = math.nan
            return 0.0
        if len(self.funds) == 2:
            self.price = clearing_price(lambda price: sum(fund.demand(price) for fund in self.funds), -hedge.mean())
        else:  # the infinite fund wants nothing at its own price
            self.price = -float(hedge[wealth.argmax()])
        # The positions must cancel to the penny, and the smaller fund's has the less rounding in it.
        smaller = int(wealth[1] < wealth[0])
        units = self._sides[smaller].demand(self.price) * (-1 if smaller else 1)
        for side, fund in self._sides.items():
            fund.units = -units if side else units
            fund.exposure = fund.units / fund.assets
        return units

    def settle_contract(self, units: float) -> None:
        owed = units * self.trade.payoff(self.price, self._shocks[self.step_number]) if units else 0.0
        amount = float(settle(owed, self._wealth()))
        for side, fund in self._sides.items():
            fund.receive(-amount if side else amount)

    @property
    def year(self) -> float:
        return self.step_number * self.trade.setting.dt

    @property
    def force(self) -> float:
        return float(self.trade.solution.problem.force.at(self._states[self.step_number]))

    @property
    def history(self) -> pd.DataFrame:
        """A row for each fund at each step so far. `survivors` and `assets` are those at the step's start."""
        return self.datacollector.get_table_dataframe("history")

    def _wealth(self) -> Array:
        return np.array([self._sides[side].assets if side in self._sides else math.inf for side in (0, 1)])

    def _record(self, fund: TradingFund, survivors: int, assets: float) -> None:
        income = sum(member.payment for member in fund.living) / survivors / self.trade.setting.dt
        state = self.step_number, self.year, fund.name, survivors, assets, self.force
        row = (*state, self.price, fund.exposure, fund.transfer, income)
        self.datacollector.add_table_row("history", dict(zip(_HISTORY, row, strict=True)))


_HISTORY = ["step", "year", "name", "survivors", "assets", "force", "price", "exposure", "transfer", "income"]
