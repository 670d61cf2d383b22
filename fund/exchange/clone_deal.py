"""The price and the benefits that the equations of two funds of clones give."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...common import Array
from ..longevity.answers import MOST_LEVELS, converge, solved
from ..longevity.solver import Problem, Solution, Unconverged
from .clones import clear

_ROUNDING = 1e-7
_LEVELS_TOGETHER = 4


class Deal(NamedTuple):
    """The arrays are by fund."""

    solution: Solution
    price: float
    benefit: Array
    exposure: Array
    consumption_rate: Array
    grid_error: float


def strike_deal(problem: Problem) -> Deal:
    levels = _LEVELS_TOGETHER if math.isfinite(problem.log_ratio) else MOST_LEVELS
    solution, found, error = converge(partial(deal_figures, problem), levels)
    # Rounding leaves a trace of trade between funds that have no reason to.
    benefit, exposure = np.where(np.abs(found[1:5]) < 1e-13, 0, found[1:5]).reshape(2, 2)
    return Deal(solution, found[0], benefit, exposure, np.array(found[5:]), error)


def deal_figures(problem: Problem, level: int) -> tuple[Solution, list[float]]:
    """On one grid: the price, and then the two benefits, exposures and consumption rates."""
    solution, funds = solved(problem, level), (problem.first, problem.second)
    start = solution.start()
    wealth = np.exp(np.minimum([problem.log_ratio, -problem.log_ratio], 0))
    price, exposure = clear(start.hedge, np.array([fund.gamma for fund in funds]), wealth)
    benefit = [funds[i].gain(solution.h(i), solution.h(i, alone)) for i, alone in enumerate((math.inf, -math.inf))]
    if not min(benefit) > -_ROUNDING:
        raise Unconverged("a fund's benefit comes out negative")
    return solution, [price, *np.maximum(benefit, 0), *exposure, *start.consumption]
