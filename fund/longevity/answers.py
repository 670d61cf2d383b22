"""The figures that the equations give, each checked on a second grid."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ...agents import Unsolvable
from ...agents.continuous import Investor
from ...common import Array
from ...market import BlackScholes
from ...mortality import Force
from .solver import Problem, Solution, Unconverged, solve, solve_exactly
from .trading import clear

Kept = TypeVar("Kept")

# Grids are refined until no figure moves by the first of these. Past the second, no figure is given.
_AIM, _WORST = 0.002, 0.01
# A change is measured against at least this, a hundredth of a percent, since some figures are truly zero.
_NEGLIGIBLE = 1e-4
_ROUNDING = 1e-7
_LEVELS_ALONE, _LEVELS_TOGETHER = 7, 4


class Risk(NamedTuple):
    solution: Solution
    consumption_rate: float
    cost: float  # NaN where there is no optimum without noise
    annuity_price: float  # NaN where it is infinite
    grid_error: float


class Deal(NamedTuple):
    """The arrays are by fund."""

    solution: Solution
    price: float
    benefit: Array
    exposure: Array
    consumption_rate: Array
    grid_error: float


def price_risk(force: Force, market: BlackScholes, investor: Investor) -> Risk:
    def h_if_any(investor: Investor, noisy: bool, level: int) -> float:
        try:
            return _solve(Problem.alone(force, market, investor, noisy), level).h(0)
        except Unconverged:
            raise
        except Unsolvable:
            return math.nan

    def figures(level: int) -> tuple[Solution, list[float]]:
        solution = _solve(Problem.alone(force, market, investor), level)
        cost = investor.gain(h_if_any(investor, False, level), solution.h(0))
        return solution, [
            math.exp(-solution.h(0)),
            cost,
            math.exp(h_if_any(Investor.annuity(market.rate), True, level)),
        ]

    solution, (consumption, cost, annuity), error = _converge(figures, _LEVELS_ALONE)
    return Risk(solution, consumption, cost, annuity, error)


def strike_deal(problem: Problem) -> Deal:
    levels = _LEVELS_TOGETHER if math.isfinite(problem.log_ratio) else _LEVELS_ALONE
    solution, found, error = _converge(partial(deal_figures, problem), levels)
    # Rounding leaves a trace of trade between funds that have no reason to.
    benefit, exposure = np.where(np.abs(found[1:5]) < 1e-13, 0, found[1:5]).reshape(2, 2)
    return Deal(solution, found[0], benefit, exposure, np.array(found[5:]), error)


def deal_figures(problem: Problem, level: int) -> tuple[Solution, list[float]]:
    """On one grid: the price, and then the two benefits, exposures and consumption rates."""
    solution, funds = _solve(problem, level), (problem.first, problem.second)
    start, wealth = solution.start(), np.exp(np.minimum([problem.log_ratio, -problem.log_ratio], 0))
    price, exposure = clear(start.hedge, np.array([fund.gamma for fund in funds]), wealth)
    benefit = [funds[i].gain(solution.h(i), solution.h(i, alone)) for i, alone in enumerate((math.inf, -math.inf))]
    if not min(benefit) > -_ROUNDING:
        raise Unconverged("a fund's benefit comes out negative")
    return solution, [price, *np.maximum(benefit, 0), *exposure, *start.consumption]


def _solve(problem: Problem, level: int) -> Solution:
    solution = solve_exactly(problem) or solve(problem, level)
    if not abs(solution.h(0)) + abs(solution.h(1)) < 700:
        raise Unsolvable(
            "at these preferences, consumption starts at a rate too small to represent. Lower alpha or rho."
        )
    return solution


def _converge(figures: Callable[[int], tuple[Kept, list[float]]], levels: int) -> tuple[Kept, list[float], float]:
    """The figures on the finest grid needed, and their largest relative change from the grid before."""
    best, coarse, failures, why = None, None, 0, ""
    for level in range(levels):
        try:
            kept, fine = figures(level)
        except Unconverged as failure:
            coarse, failures, why = None, failures + 1, why or str(failure)
            if failures == 2:
                break
            continue
        if coarse is not None:
            error = float(np.nanmax(np.abs(np.subtract(fine, coarse)) / np.maximum(np.abs(fine), _NEGLIGIBLE)))
            best, why = (kept, fine, error), f"its figures move by over {_WORST:.0%} from one grid to the next"
            if error <= _AIM:
                break
        coarse = fine
    if best is None or not best[2] <= _WORST:
        raise Unsolvable(
            f"the solver did not converge: {why}. That happens when the value rests on futures where people hardly "
            "age. Bring alpha nearer to rho, or lower longevity.volatility_scale."
        )
    return best
