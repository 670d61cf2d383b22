"""One person in a fund."""

import math
from typing import Any

import mesa

from ..common import Array
from ..market import Agent, Market
from .smoothing import smoothed
from .strategy import Preferences, Strategy


class Member(Agent):
    """A member with their own preferences, wealth and mortality.

    To change what members do, subclass this and override `step`, `draw_income`, `invest`, `dies_now` or `demand`.
    After a step, `opening`, `payment`, `fee`, `grown`, `forfeit`, `credit` and `estate`
    tell what happened to `account`. `invested` is what the step's payment left, and between steps the whole account.
    `joins` is the fund's step at which they enter, and `last_step` and `steps_lived` count from it.
    With a spouse, the agent is the household: `widowed` after the member's death, and `alive` while either is paid.

    A fund, their `model`, makes them with an `id`, their `age` and `wealth` at entry, their `preferences` and the
    `strategy` for those, their `hazards` for steps of `dt` years, and the rule's `multiplier`. A spouse is paid the
    `spouse_share` until their `spouse_last_step`.
    """

    def __init__(
        self,
        model: mesa.Model,
        *,
        id: str,
        age: float,
        wealth: float,
        preferences: Preferences,
        strategy: Strategy,
        hazards: Array,
        last_step: int,
        dt: float,
        joins: int = 0,
        multiplier: float = 1.0,
        spouse_share: float = 0.0,
        spouse_last_step: int = -1,
    ) -> None:
        super().__init__(model)
        self.id, self.wealth, self.preferences, self.strategy = id, wealth, preferences, strategy
        self.entry_age, self.hazards, self.last_step, self.dt = age, hazards, last_step, dt
        self.joins, self.multiplier = joins, multiplier
        self.spouse_share, self.spouse_last_step, self.widowed = spouse_share, spouse_last_step, False
        self.kept = 1.0  # the share of the account that the last step's deaths left to the household
        self.repricing = 1.0  # what the fund's rate of indexation multiplies the planned payment by
        self.steps_lived = 0
        self.alive = True
        self.account = self.opening = self.invested = self.grown = wealth
        self.payment = self.fee = self.forfeit = self.credit = self.estate = 0.0
        self.risky_share = self.investment_gain = 0.0

    @property
    def age(self) -> float:
        return self.entry_age + self.steps_lived * self.dt

    @property
    def q(self) -> float:
        """The probability of dying in the current step."""
        return -math.expm1(-self.hazards[self.steps_lived])

    @property
    def died(self) -> bool:
        return not self.alive

    @property
    def dies_now(self) -> bool:
        return self.steps_lived >= self.last_step

    @classmethod
    def dies_by_the_basis(cls) -> bool:
        return cls.dies_now is Member.dies_now and cls.q is Member.q

    def open_step(self) -> None:
        self.opening, self.investment_gain = self.account, math.nan

    def step(self) -> None:
        """Be paid, and invest the rest. The fund then takes its fee, and shares out the accounts of the dead."""
        fund: Any = self.model
        self.draw_income(fund.pool_size)
        invested = self.account
        self.invest(fund.market)
        self.investment_gain = self.account - invested

    def draw_income(self, pool_size: int) -> None:
        """Be paid, and choose a risky share, as in a pool of this many identical members."""
        payment, risky_share = self.strategy.decide(self.steps_lived, pool_size, self.account)
        if self.repricing != 1:
            payment = min(payment * self.repricing, self.account)
        if years := self.preferences.smooths_over(self.dt):
            payment = smoothed(payment, self.payment * self.kept, self.account, years, self.dt)
        self.payment, self.risky_share = float(payment), float(risky_share)
        self.account -= self.payment

    def invest(self, market: Market) -> None:
        self.account *= market.growth(self.risky_share)

    def demand(self, price: float) -> float:
        """In an exchange, the units of the contract that they want at a price. It must not fall as the price rises."""
        return self.invested * self.strategy.exposure(self.steps_lived, price)

    def pay_fee(self, share: float) -> None:
        self.fee = self.account * share
        self.account -= self.fee

    def meet_fate(self) -> float:
        """Find who dies in this step. Returns the share of the account that is `kept`."""
        was_widowed, spouse_lives = self.widowed, self.steps_lived < self.spouse_last_step
        if was_widowed or self.dies_now:
            self.widowed, self.kept = spouse_lives, spouse_lives * (1 if was_widowed else self.spouse_share)
        else:
            self.kept = 1.0
        return self.kept

    def settle(self, credit: float, forfeit: float, died: bool) -> None:
        """End the step. What is left to someone who died goes to their estate."""
        self.grown = self.account
        self.forfeit, self.credit = forfeit, credit
        self.alive = not died
        staying = 0.0 if died else self.account * self.kept
        self.estate = self.account - staying - forfeit + credit * died
        self.account = self.invested = 0.0 if died else staying + credit
        self.steps_lived += 1
