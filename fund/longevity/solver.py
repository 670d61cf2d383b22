"""Solve the funds' equations backwards on a grid, by the method of lines.

The equations run backwards on a grid that moves with the trend of x, with fourth-order differences and adaptive
Runge–Kutta steps. They start 70 years or more ahead, from the value under a constant force. Each further grid is finer,
wider and longer, until no figure moves by 0.2%. `grid_error` is the largest relative change on the last one; a figure
below 10⁻⁴ is measured against 10⁻⁴. Closed forms are used where they exist, and their `grid_error` is 0.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...agents import Unsolvable
from ...agents.continuous import Investor
from ...common import Array
from ...market import BlackScholes
from ...mortality import CBD, Force, Stylised
from .equations import HEDGE, LOG_CONSUMPTION, MARKET_EXPOSURE, Frame, change

# Decisions are kept for this many years, twice a year.
YEARS = 55
_KEPT_A_YEAR = 2
# A solve gives up after this many evaluations at a node, which take some seconds.
_MOST_WORK = 2.5e8
# A larger ratio of wealths moves no figure.
_WIDEST_RATIO = 25.0


class Unconverged(Unsolvable):
    """A solve that failed on one grid."""


@dataclass(frozen=True)
class Problem:
    """`log_ratio` is ℓ at the start: −∞ where the second fund is infinite, and ∞ where the first is."""

    force: Force
    market: BlackScholes
    first: Investor
    second: Investor
    log_ratio: float
    noisy: bool = True

    @classmethod
    def alone(cls, force: Force, market: BlackScholes, investor: Investor, noisy: bool = True) -> "Problem":
        return cls(force, market, investor, investor, math.inf, noisy)


class Decisions(NamedTuple):
    """Each as [fund, ...]. A fund's demand for the contract, per unit of wealth, is (price + hedge) / γ."""

    consumption: Array
    risky_share: Array
    hedge: Array


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    xs: Array  # x less its trend
    ratios: Array  # ℓ, for the inner columns
    decisions: Array  # [time, decision, fund, column, x]

    def decide(self, t: float, x: Any, log_ratio: Any) -> Decisions:
        from scipy.ndimage import map_coordinates

        force, columns = self.problem.force, self.decisions.shape[3]
        x, log_ratio = np.broadcast_arrays(np.atleast_1d(x), log_ratio)
        column = np.where(log_ratio > 0, columns - 1, 0)
        if len(self.ratios):
            column = np.interp(log_ratio, self.ratios, np.arange(1, columns - 1), left=0, right=columns - 1)
        place = [column, (x - force.trend(t) - self.xs[0]) / (self.xs[1] - self.xs[0])]
        time = min(t * _KEPT_A_YEAR, len(self.decisions) - 1)
        now = self.decisions[math.floor(time)] * (1 - time % 1) + self.decisions[math.ceil(time)] * (time % 1)
        found = np.array([[map_coordinates(grid, place, order=1, mode="nearest") for grid in kind] for kind in now])
        clock = force.clock(x)
        return Decisions(
            np.exp(found[LOG_CONSUMPTION]) * clock,
            found[MARKET_EXPOSURE] / self.problem.market.volatility,
            found[HEDGE] * np.sqrt(clock),
        )

    def start(self, log_ratio: float | None = None) -> Decisions:
        ratio = self.problem.log_ratio if log_ratio is None else log_ratio
        return Decisions(*(both[:, 0] for both in self.decide(0, self.problem.force.start, ratio)))

    def h(self, fund: int, log_ratio: float | None = None) -> float:
        """At the start."""
        return -float(np.log(self.start(log_ratio).consumption[fund]))


def solve(problem: Problem, level: int = 0) -> Solution:
    """Each level's grid is finer, wider and longer than the last, so that a change between them shows any error."""
    force, finer = problem.force, 1.4**level
    ratios = np.empty(0)
    if abs(problem.log_ratio) < _WIDEST_RATIO:
        reach = 9 + 1.5 * level
        low, high = min(-reach - problem.log_ratio, -reach / 2), max(reach - problem.log_ratio, reach / 2)
        ratios = problem.log_ratio + _nodes(low, high, 0.6 / finer)
    if isinstance(force, CBD):
        # The cautious plan for slower ageing than is likely, so the grid reaches further below its trend.
        width = max(force.volatility_scale, 1) * (1 + level / 3)
        xs = _nodes(-6 * width, 3 * width, 0.5 / finer)
        horizon = 70 + 12 * level + max(5 * math.log(0.01 / force.force), 0)
        times = np.arange(YEARS * _KEPT_A_YEAR + 1) / _KEPT_A_YEAR
    else:
        # The equation does not involve time, so it is run until it settles.
        xs, times = _nodes(-2, 2, 1.0), np.zeros(1)
        horizon = 14 * finer / np.nanmin(stylised_rates(problem))
    return Solution(problem, xs, ratios, _integrate(problem, xs, ratios, horizon, times, finer))


def stylised_rates(problem: Problem) -> Array:
    """K as [fund, limit], where consumption is Kλ × wealth (Armstrong, Buescu and Dalby, Theorem 3.2).

    The limits are ℓ = ∓∞. K is NaN for a fund that never takes the other's price.
    """
    force = problem.force
    assert isinstance(force, Stylised)
    variance, rates = force.b**2 * problem.noisy, np.full((2, 2), np.nan)
    for i, fund in enumerate((problem.first, problem.second)):
        rates[i, 1 - i] = force.a - variance * (1 + fund.theta) / 2 - fund.per_force
        if problem.log_ratio != (math.inf, -math.inf)[i]:
            trade = variance * (problem.first.theta - problem.second.theta) ** 2 / (2 * fund.gamma)
            rates[i, i] = rates[i, 1 - i] - fund.saving * trade
    if (rates <= 0).any():
        raise Unsolvable(
            f"there is no optimum in the stylised model: consumption would be K × force × wealth with K = "
            f"{np.nanmin(rates):.4g}, and K must be above 0. Raise longevity.a, lower longevity.b, or change alpha."
        )
    return rates


def solve_exactly(problem: Problem) -> Solution | None:
    """The closed form, where there is one: `stylised`, with no two finite funds."""
    force = problem.force
    if not isinstance(force, Stylised) or math.isfinite(problem.log_ratio):
        return None
    decisions = np.zeros((1, 3, 2, 2, 2))
    decisions[0, LOG_CONSUMPTION] = np.log(np.nan_to_num(stylised_rates(problem), nan=1))[..., None]
    decisions[0, HEDGE] = -force.b * np.reshape([problem.first.theta, problem.second.theta], (2, 1, 1))
    return Solution(problem, np.arange(2.0), np.empty(0), decisions)


def _nodes(low: float, high: float, spacing: float) -> Array:
    """Evenly spaced, with a node at 0."""
    return spacing * np.arange(math.floor(low / spacing), math.ceil(high / spacing) + 1)


def _integrate(problem: Problem, xs: Array, ratios: Array, horizon: float, times: Array, finer: float) -> Array:
    from scipy.integrate import solve_ivp
    from scipy.special import expit

    force, market = problem.force, problem.market
    funds = (problem.first, problem.second)
    shares = np.concatenate([[0], expit(ratios), [1]])
    fastest = finer * (3 + 5 * max(float(_steady_rate(problem, fund, force.start)) for fund in funds))
    frame = Frame(
        Investor(*map(float, problem.first)),
        Investor(*map(float, problem.second)),
        float(market.rate),
        market.sharpe,
        market.cap * market.volatility,
        xs[1] - xs[0],
        ratios[1] - ratios[0] if len(ratios) else 1.0,
        -1.0 if isinstance(force, Stylised) else math.nan,
        math.inf if isinstance(force, Stylised) else fastest,
    )
    shape, work = (2, len(shares), len(xs)), 0

    def evaluate(t: float, h: Array) -> tuple[Array, Array]:
        nonlocal work
        if (work := work + h.size / 2 + 1500) > _MOST_WORK:
            raise Unconverged("it needs more time steps than are allowed")
        x = xs + force.trend(t)
        clock, v = force.clock(x), float(force.volatility(t) * problem.noisy)
        drift = force.drift(x, t, problem.noisy)
        return change(frame, shares, h.reshape(shape), drift, v, force.at(x) / clock, np.log(clock))

    end = np.empty(shape)
    for i, fund in enumerate(funds):
        end[i] = -np.log(_steady_rate(problem, fund, xs + force.trend(horizon)))
    with np.errstate(all="ignore"):
        found: Any = solve_ivp(
            lambda t, h: -evaluate(t, h)[0].ravel(),
            (horizon, 0),
            end.ravel(),
            t_eval=times[::-1],
            first_step=1e-3,
            rtol=1e-9,
            atol=1e-5 / finer**4,
        )
    if not found.success:
        raise Unconverged("its solution breaks down, as it does where no price clears the market")
    return np.array([evaluate(t, h.copy())[1] for t, h in zip(times, found.y.T[::-1], strict=True)])


def _steady_rate(problem: Problem, fund: Investor, x: Any) -> Array:
    """A fund's consumption rate if the force stayed as it is. Where that has no optimum, a slow rate stands in."""
    market, force = problem.market, problem.force
    growth = market.certain_growth(market.merton_share(1 - fund.gamma), 1 - fund.gamma)
    consumption = -(fund.saving * growth + fund.per_force * force.at(x) + fund.constant)
    slow = 0.02 * force.clock(x)
    return slow * np.logaddexp(1, consumption / slow)
