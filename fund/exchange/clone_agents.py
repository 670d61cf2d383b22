"""Two funds of clones, as the agents of an `Exchange`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...agents import Decision, Member, Setting
from ...common import Array
from ...market import Market, Returns
from ..sharing.rules import RULES, SharingRule
from .clones import AGE, Cohort, Trade, last_steps
from .trading_fund import TradingFund


@dataclass
class Mandate:
    """The strategy of every member of a fund. The fund renews it at each step."""

    share_paid: float = 0.0
    risky_share: float = 0.0
    hedge: float = 0.0
    gamma: float = 1.0

    def decide(self, step: int, size: Any, account: Any) -> Decision:
        return Decision(account * self.share_paid, self.risky_share)

    def exposure(self, step: int, price: float) -> float:
        return (price + self.hedge) / self.gamma


@dataclass(frozen=True, eq=False)
class _Design:
    cohort: Cohort
    mandate: Mandate
    hazards: Array
    resistance: Array
    setting: Setting
    rule: SharingRule

    @property
    def steps(self) -> int:
        return len(self.hazards)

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


class CloneFund(TradingFund):
    def __init__(self, design: _Design, seed: int, path: int, member_class: type[Member], market: Market) -> None:
        super().__init__(design.cohort.name, design, seed, path, member_class, market)
        self.mandate = design.mandate

    @property
    def gamma(self) -> float:
        return self.mandate.gamma

    @property
    def hedge(self) -> float:
        return self.mandate.hedge

    @hedge.setter
    def hedge(self, hedge: float) -> None:
        self.mandate.hedge = hedge


class CloneCourse:
    """The `Course` of a `Trade`. Its funds decide by the solution of their equations."""

    prices_first = True

    def __init__(self, trade: Trade, seed: int, path: int) -> None:
        self.trade, self.seed, self.path = trade, seed, path
        self.market, self.longevity, self.resistance = trade.future(seed, path)
        self.states = trade.solution.problem.force.path(self.longevity, trade.setting.dt)
        self.sides = [side for side, cohort in enumerate(trade.cohorts) if math.isfinite(cohort.wealth)]
        self.mandates = [Mandate(gamma=gamma) for gamma in trade.gamma.tolist()]
        self.outsider_first = self.sides == [1]

    def open_funds(self, member_class: type[Member], market: Market) -> list[TradingFund]:
        trade = self.trade
        hazards = trade.hazards(self.states)
        rule = RULES["gamma" if trade.pooled else "none"]
        designs = (
            _Design(trade.cohorts[side], self.mandates[side], hazards, self.resistance[side], trade.setting, rule)
            for side in self.sides
        )
        return [CloneFund(design, self.seed, self.path, member_class, market) for design in designs]

    def quote(self, step: int, funds: Sequence[TradingFund]) -> float | None:
        """It also renews the funds' mandates."""
        trade, wealth = self.trade, np.full(2, math.inf)
        wealth[self.sides] = [fund.assets for fund in funds]
        decided = trade.decide(step, self.states[step], wealth)
        paid, hedge = trade.share_paid(step, decided.consumption)[:, 0], decided.hedge[:, 0]
        for side, mandate in enumerate(self.mandates):
            mandate.share_paid, mandate.risky_share, mandate.hedge = (
                paid[side],
                decided.risky_share[side, 0],
                hedge[side],
            )
        if not wealth.all() or step == trade.steps - 1:
            return math.nan
        # An infinite fund wants nothing at its own price.
        return None if len(funds) == 2 else -float(hedge[wealth.argmax()])

    def force(self, step: int, funds: Sequence[TradingFund]) -> float:
        return float(self.trade.solution.problem.force.at(self.states[step]))
