"""The exchange as a Mesa model: one path, to step through and watch."""

import math
from collections.abc import Sequence

import mesa
import numpy as np
import pandas as pd

from ...agents import Member
from ...market import Market
from .clone_agents import CloneCourse
from .clones import Trade, clearing_price
from .contract import settled
from .funds import Funds
from .trading_fund import Course, TradingFund

_HISTORY = ["step", "year", "name", "survivors", "assets", "force", "price", "exposure", "transfer", "income", "trend"]


class Exchange(mesa.Model):
    """Funds that share one market and one trend in mortality, and trade a contract on that trend.

    In each step every member states a `demand`, each fund adds up its members', and the exchange finds the price at
    which the funds' demands cancel. `trade` is the `Funds` of some member lists, or the `Trade` of two funds of clones.
    `funds` holds those that are finite. An infinite fund takes the other side at its own price.

    `seed` and `path` pick the draws, and each person is a `member_class`. `build_exchange` makes one from a scenario.
    """

    def __init__(self, trade: Trade | Funds, seed: int = 0, path: int = 0, member_class: type[Member] = Member) -> None:
        super().__init__(rng=int(seed))
        self.trade, self.path, self.step_number, self.price = trade, path, 0, math.nan
        self.course: Course = CloneCourse(trade, seed, path) if isinstance(trade, Trade) else _Lists(trade, seed, path)
        prices = trade.setting.market if isinstance(trade, Trade) else trade.pools[0].real_returns
        self.market = Market(self, prices, self.course.market, trade.setting.dt)
        self.funds = self.course.open_funds(member_class, self.market)
        self.trend = 0.0  # W
        self.datacollector = mesa.DataCollector(tables={"history": _HISTORY})

    def step(self) -> None:
        if not self.running:
            return
        open_funds = [fund for fund in self.funds if fund.running]
        opening = {fund: (fund.survivors, fund.assets, self.force) for fund in open_funds}
        self.market.step()
        units = self.find_price() if self.course.prices_first else None
        for fund in open_funds:
            fund.pay_and_invest()
        self.settle_contract(self.find_price() if units is None else units)
        for fund in open_funds:
            self._record(fund, *opening[fund])
            fund.share_out()
            fund.close_step()
        self.trend += self._trend_move
        self.step_number += 1
        self.running = any(fund.running for fund in self.funds)

    def find_price(self) -> float:
        """Clear the market, and give each fund its position. Returns the first fund's."""
        quoted = self.course.quote(self.step_number, self.funds)
        self.price = clearing_price(self.demand, 0) if quoted is None else quoted
        units = [0.0 if math.isnan(self.price) else fund.demand(self.price) for fund in self.funds]
        if quoted is None:
            _cancel(units, largest=int(np.argmax([fund.invested for fund in self.funds])))
        for fund, own in zip(self.funds, units, strict=True):
            fund.take(own, self.price)
        return self._first_position

    def demand(self, price: float) -> float:
        return sum(fund.demand(price) for fund in self.funds)

    def settle_contract(self, units: float) -> None:
        """Pay η dt + dW on each member's units. They are all scaled, if the first fund's `units` are not as found."""
        scale = units / self._first_position if self._first_position else 1
        payoff = 0 if math.isnan(self.price) else self.price * self.trade.setting.dt + self._trend_move
        holdings = np.concatenate([fund.holdings for fund in self.funds])
        accounts = [member.account for fund in self.funds for member in fund.living]
        if alone := len(self.funds) == 1:  # the infinite fund can always pay
            holdings = np.append(holdings, -holdings.sum())
            accounts = [*accounts, math.inf]
        received = settled(holdings * scale * payoff, np.array(accounts))
        by_fund = np.split(received, np.cumsum([fund.survivors for fund in self.funds]))
        for fund, amounts in zip(self.funds, by_fund, strict=False):
            fund.receive(amounts)
        if not alone:
            transfers = [fund.transfer for fund in self.funds]
            largest = int(np.argmax(np.abs(transfers)))
            self.funds[largest].transfer = _cancel(transfers, largest)

    @property
    def year(self) -> float:
        return self.step_number * self.trade.setting.dt

    @property
    def force(self) -> float:
        """The force of mortality that clones share, or its mean over the living."""
        return self.course.force(self.step_number, self.funds)

    @property
    def history(self) -> pd.DataFrame:
        """A row for each fund at each step so far. `survivors`, `assets` and `trend` are those at the step's start."""
        return self.datacollector.get_table_dataframe("history")

    @property
    def _first_position(self) -> float:
        return -self.funds[0].units if self.course.outsider_first else self.funds[0].units

    @property
    def _trend_move(self) -> float:
        return float(self.course.longevity[self.step_number]) * self.trade.setting.dt**0.5

    def _record(self, fund: TradingFund, survivors: int, assets: float, force: float) -> None:
        if survivors:
            income = sum(member.payment for member in fund.living) / survivors / self.trade.setting.dt
            state = self.step_number, self.year, fund.name, survivors, assets, force
            row = (*state, self.price, fund.exposure, fund.transfer, income, self.trend)
            self.datacollector.add_table_row("history", dict(zip(_HISTORY, row, strict=True)))


def _cancel(amounts: list[float], largest: int) -> float:
    """Make amounts add up to nothing exactly, by setting the one that has the most rounding in it."""
    amounts[largest] = 0.0 - sum(amount for place, amount in enumerate(amounts) if place != largest)
    return amounts[largest]


class _Lists:
    """The `Course` of funds that have member lists."""

    prices_first = outsider_first = False

    def __init__(self, funds: Funds, seed: int, path: int) -> None:
        self.funds, self.seed, self.path = funds, seed, path
        self.market = funds.market(seed, range(path, path + 1))[:, 0]
        self.longevity = np.diff(funds.walk(seed, range(path, path + 1))[:, 0]) / funds.setting.dt**0.5

    def open_funds(self, member_class: type[Member], market: Market) -> list[TradingFund]:
        named = zip(self.funds.names, self.funds.pools, strict=True)
        return [TradingFund(name, pool, self.seed, self.path, member_class, market) for name, pool in named]

    def quote(self, step: int, funds: Sequence[TradingFund]) -> float | None:
        return None if self.funds.trading else math.nan

    def force(self, step: int, funds: Sequence[TradingFund]) -> float:
        hazards = np.array([member.hazards[member.steps_lived] for fund in funds for member in fund.living])
        finite = hazards[np.isfinite(hazards)]
        return float(finite.mean()) / self.funds.setting.dt if len(finite) else math.nan
