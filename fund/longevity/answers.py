"""The figures that the equations give, each checked on a second grid."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from ...agents import Unsolvable
from ...agents.continuous import Investor
from ...market import BlackScholes
from ...mortality import Force
from .solver import Problem, Solution, Unconverged, solve, solve_exactly

Kept = TypeVar("Kept")

# Grids are refined until no figure moves by the first of these. Past the second, no figure is given.
_AIM, _WORST = 0.002, 0.01
# A change is measured against at least this, a hundredth of a percent, since some figures are truly zero.
_NEGLIGIBLE = 1e-4
MOST_LEVELS = 7


class Risk(NamedTuple):
    solution: Solution
    consumption_rate: float
    cost: float  # NaN where there is no optimum without noise
    annuity_price: float  # NaN where it is infinite
    grid_error: float


def price_risk(force: Force, market: BlackScholes, investor: Investor) -> Risk:
    def h_if_any(investor: Investor, noisy: bool, level: int) -> float:
        try:
            return solved(Problem.alone(force, market, investor, noisy), level).h(0)
        except Unconverged:
            raise
        except Unsolvable:
            return math.nan

    def figures(level: int) -> tuple[Solution, list[float]]:
        solution = solved(Problem.alone(force, market, investor), level)
        cost = investor.gain(h_if_any(investor, False, level), solution.h(0))
        return solution, [
            math.exp(-solution.h(0)),
            cost,
            math.exp(h_if_any(Investor.annuity(market.rate), True, level)),
        ]

    solution, (consumption, cost, annuity), error = converge(figures, MOST_LEVELS)
    return Risk(solution, consumption, cost, annuity, error)


def solved(problem: Problem, level: int) -> Solution:
    solution = solve_exactly(problem) or solve(problem, level)
    if not abs(solution.h(0)) + abs(solution.h(1)) < 700:
        raise Unsolvable(
            "at these preferences, consumption starts at a rate too small to represent. Lower alpha or rho."
        )
    return solution


def converge(figures: Callable[[int], tuple[Kept, list[float]]], levels: int) -> tuple[Kept, list[float], float]:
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
            best = (kept, fine, error)
            why = f"its figures move by over {_WORST:.0%} from one grid to the next"
            if error <= _AIM:
                break
        coarse = fine
    if best is None or not best[2] <= _WORST:
        raise Unsolvable(
            f"the solver did not converge: {why}. That happens when the value rests on futures where people hardly "
            "age. Bring alpha nearer to rho, or lower longevity.volatility_scale."
        )
    return best
