"""The income of a member of one large fund, and the force of mortality, by simulation."""

import math
from collections.abc import Sequence

import numpy as np

from ...common import Array
from ..draws import Stream, generator
from .solver import YEARS, Solution

STEPS_PER_YEAR = 6
# A fan ends when the cohort is dead on this share of the paths.
_MOST_DEAD = 0.05


def fans(solution: Solution, pooled: bool, levels: Sequence[float], paths: int, seed: int) -> tuple[Array, Array]:
    """Quantiles of income per unit of starting wealth, and of the force, each as [year, level]."""
    force, market, dt = solution.problem.force, solution.problem.market, 1 / STEPS_PER_YEAR
    draws = generator(seed, Stream.MARKET)
    x, wealth, incomes, forces = np.full(paths, force.start), np.ones(paths), [], []
    for step in range(YEARS * STEPS_PER_YEAR + 1):
        consumption, risky_share, _ = (both[0] for both in solution.decide(step * dt, x, math.inf))
        now = force.at(x)
        # Spending less credits, by the trapezium rule: half of the step before, and half of the step after.
        half_step = np.exp((pooled * now - consumption) * dt / 2)
        wealth *= half_step if step else 1
        if step % STEPS_PER_YEAR == 0:
            alive = now <= force.deadly
            if alive.mean() <= 1 - _MOST_DEAD:
                break
            incomes.append(np.quantile((consumption * wealth)[alive], levels))
            forces.append(np.quantile(now, levels))
        market_shock, shock = draws.standard_normal((2, paths))
        wealth *= half_step * market.growth(risky_share, market_shock, dt)
        x = force.advance(x, step * dt, dt, shock)
    return np.array(incomes), np.array(forces)
