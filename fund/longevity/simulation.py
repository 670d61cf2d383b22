"""The income of a member of one large fund, and the force of mortality, by simulation."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...agents import Decision
from ...common import Array
from ...market import moves
from ..parts.deaths import Survivor
from ..parts.draws import Stream, generator
from ..parts.state import FundState
from ..parts.step import Parts, unfold
from ..sharing.identical import Perfect
from .solver import YEARS, Solution

STEPS_PER_YEAR = 6
_DT = 1 / STEPS_PER_YEAR
# A fan ends when the cohort is dead on this share of the paths.
_MOST_DEAD = 0.05


class _Consuming(NamedTuple):
    """Follows the solution, given x as [step, path]."""

    solution: Solution
    states: Array

    def rates(self, step: int) -> tuple[Array, Array]:
        """The rate of consumption and the risky share, each as [path, 1]."""
        decided = self.solution.decide(step * _DT, self.states[step], math.inf)
        return decided.consumption[0, :, None], decided.risky_share[0, :, None]

    def decide(self, state: FundState, size: Any) -> Decision:
        consumption, risky_share = self.rates(state.number)
        return Decision(state.accounts * -np.expm1(-consumption * _DT), risky_share)


def fans(solution: Solution, pooled: bool, levels: Sequence[float], paths: int, seed: int) -> tuple[Array, Array]:
    """Quantiles of income per unit of starting wealth, and of the force, each as [year, level]."""
    force, market = solution.problem.force, solution.problem.market
    shocks = generator(seed, Stream.MARKET).standard_normal((YEARS * STEPS_PER_YEAR + 1, 2, paths))
    states = force.path(shocks[:-1, 1], _DT)
    forces, policy = force.at(states)[..., None], _Consuming(solution, states)

    def half_step(number: int) -> Array:
        return np.exp((pooled * forces[number] - policy.rates(number)[0]) * _DT / 2)

    # Each step is centred on its date, which takes spending and credits by the trapezium rule. So the account opens
    # half a step early, and the wealth at a date is that half a step into its step.
    parts = Parts(1 / half_step(0), policy, Survivor(forces * _DT), Perfect(bequest=0 if pooled else 1))
    incomes, seen = [], []
    for step in unfold(parts, moves(market, shocks[:, 0], _DT)):
        if step.number % STEPS_PER_YEAR == 0:
            alive = forces[step.number] <= force.deadly
            if alive.mean() <= 1 - _MOST_DEAD:
                break
            income = policy.rates(step.number)[0] * step.opening * half_step(step.number)
            incomes.append(np.quantile(income[alive], levels))
            seen.append(np.quantile(forces[step.number], levels))
    return np.array(incomes), np.array(seen)
