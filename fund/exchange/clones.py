"""The terms of the exchange, and its rules. Arrays are [fund, ...], so they serve one path or many.

In each step:

1. The funds state their demands, on their wealth at the start of the step, and the price that clears them is found.
2. Members are paid the share 1 − exp(−c dt) of their accounts, and the rest is invested.
3. The contract settles. What one fund pays the other receives, and it never pays more than it has.
4. Members die at λ, and each fund shares out its own dead members' accounts.

When one fund dies out the other carries on alone. At 120 everything left is paid out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...agents import EpsteinZin, Setting, Unsolvable
from ...common import Array
from ..longevity.solver import YEARS, Decisions, Solution
from ..parts.draws import Stream, generator

AGE = 65


@dataclass(frozen=True)
class Cohort:
    """A fund of identical members. `wealth` is the whole fund's; an infinite fund is not simulated."""

    name: str
    preferences: EpsteinZin
    wealth: float
    members: int


class Future(NamedTuple):
    """The draws of one path."""

    market: Array  # standard normal shocks, by step
    longevity: Array
    resistance: list[Array]  # by fund: the summed hazard at which each member dies


@dataclass(frozen=True, eq=False)
class Trade:
    cohorts: tuple[Cohort, Cohort]
    solution: Solution
    setting: Setting
    pooled: bool

    @property
    def steps(self) -> int:
        """The last payment is made at 120."""
        return YEARS * self.setting.steps_per_year + 1

    @property
    def names(self) -> list[str]:
        return [cohort.name for cohort in self.cohorts]

    @property
    def gamma(self) -> Array:
        return np.array([1 - cohort.preferences.alpha for cohort in self.cohorts])

    def future(self, seed: int, path: int) -> Future:
        """Members' draws go by their fund's name, so that the order of the funds changes nothing."""
        market, longevity = generator(seed, Stream.MARKET, path).standard_normal((2, self.steps))
        names = sorted(self.names)
        resistance = [
            generator(seed, Stream.LIFETIME, path, names.index(cohort.name)).standard_exponential(cohort.members)
            for cohort in self.cohorts
        ]
        return Future(market, longevity, resistance)

    def hazards(self, states: Array) -> Array:
        """The force integrated over each step, from x at each end. It is infinite in a cohort's last step."""
        force = self.solution.problem.force
        at = force.at(states)
        hazards = np.where(at[1:] > force.deadly, np.inf, (at[:-1] + at[1:]) / 2 * self.setting.dt)
        hazards[-1] = np.inf
        return hazards

    def decide(self, step: int, x: Any, wealth: Array) -> Decisions:
        """A fund whose partner has nothing decides as if alone."""
        with np.errstate(all="ignore"):
            log_ratio = np.nan_to_num(np.log(wealth[0] / wealth[1]), nan=0, posinf=math.inf, neginf=-math.inf)
        return self.solution.decide(step * self.setting.dt, x, log_ratio)

    def share_paid(self, step: int, consumption: Array) -> Array:
        last = step == self.steps - 1
        return np.ones(consumption.shape) if last else -np.expm1(-consumption * self.setting.dt)

    def payoff(self, price: Any, shock: Any) -> Any:
        """What a unit of the contract pays over a step: η dt + dW."""
        return price * self.setting.dt + shock * self.setting.dt**0.5


def clear(hedge: Array, gamma: Array, wealth: Array) -> tuple[Any, Array]:
    """The price at which the demands, wealth × (price + hedge) / γ, cancel, and the exposures at it."""
    with np.errstate(all="ignore"):
        weight = 1 / (1 + (wealth[1] / gamma[1]) / (wealth[0] / gamma[0]))
    gap = hedge[0] - hedge[1]
    return -hedge[1] - weight * gap, np.array([(1 - weight) * gap / gamma[0], -weight * gap / gamma[1]]) + 0.0


def clearing_price(demand: Callable[[float], float], guess: float) -> float:
    """The price at which a demand that rises with the price is zero. NaN if nobody wants any at any price."""
    from scipy.optimize import brentq

    if demand(guess - 1) == demand(guess + 1) == 0:
        return math.nan
    for reach in 0.1 * 4.0 ** np.arange(12):
        if demand(guess - reach) <= 0 <= demand(guess + reach):
            return float(brentq(demand, guess - reach, guess + reach, xtol=1e-16))  # pyright: ignore[reportArgumentType]
    raise Unsolvable("no price makes the funds' demands cancel. A demand must rise with the price, from below 0.")


def units_held(exposure: Array, wealth: Array) -> Array:
    """The first fund's position. The second's is its opposite, so it is taken from the smaller fund."""
    first = wealth[0] <= wealth[1]
    return np.where(first, exposure[0], -exposure[1]) * np.minimum(wealth[0], wealth[1])


def settle(owed: Any, assets: Array) -> Array:
    """What the first fund receives. A settlement never takes more than a fund has."""
    return np.clip(owed, -assets[0], assets[1])


def last_steps(hazards: Array, resistance: Array) -> Array:
    """The step in which each member dies."""
    return np.searchsorted(np.cumsum(hazards), resistance)
