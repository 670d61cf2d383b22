"""The share of extra wealth that makes up for the trend, in an infinite pool.

Let L(t, w) be a member's log utility per unit of wealth, log z, in an infinite pool, when every force is the basis ×
e^(vw). Under the rule `none` that pool pays no credits. To second order in v:

    slope(t) = ∂L(t + dt, 0)/∂w       bend(t) = ∂²L(t + dt, 0)/∂w²       hedge(t) = α slope(t)
    weight(t) = Π_{u ≤ t} (1 − (c(u) / z(u))^ρ)                          the share of utility that lies after t
    log(1 + trend_cost) = L(0, 0) − L̃ − ½ Σ weight (bend + α slope²) dt   L̃ is log z(0) on the basis × exp(−½ v² t)

The cost that is reported is exact, from the recursion on a grid of W.
"""

from typing import NamedTuple

import numpy as np

from ...agents.solvers.bellman import step_back_each
from ...common import Array
from .response import Spline, TrendResponse

# Nearer to log utility than this, a change in lifespan has no scale, and the cost diverges.
NEAREST_ALPHA = 0.05
# The exact recursion is run for so many profiles' steps in all, and a few at a time.
_MOST_STEPS, _AT_ONCE = 1_000_000, 1000
# Its grid is in standard deviations of W, and each step's shock has a Gauss–Hermite quadrature.
_GRID, _NODES = np.linspace(-8, 8, 25), 5
# At the grid's far end a share paid can reach 1, and a survivor with nothing left would make every value infinite.
_MOST_PAID = 0.999


class Costs(NamedTuple):
    """By row, with NaN where there is none."""

    formula: Array  # to second order in v
    exact: Array  # where it could be afforded
    near_log: Array  # whether there is none because α is near 0

    @property
    def best(self) -> Array:
        return np.where(np.isnan(self.exact), self.formula, self.exact)


def trend_costs(response: TrendResponse) -> Costs:
    """In a long list, the exact cost is found for those whose cost is largest, as the formula is then at its worst."""
    profiles, alpha = response.plans.profiles, response.alpha
    near_log = response.responds & (np.abs(alpha) < NEAREST_ALPHA)
    priced = np.flatnonzero(response.responds & ~near_log)
    everybody, (slope, bend, weight) = np.arange(len(profiles)), response.slopes
    certain, held = (plan.log_value[everybody, profiles.joins] for plan in (response.on_the_basis, response.at_zero))
    noise = (weight * (bend + alpha[:, None] * slope**2)).sum(axis=1) * response.setting.dt / 2

    formula, exact = np.full((2, len(profiles)), np.nan)
    formula[priced] = (certain - held - noise)[priced] if response.trend.largest else 0
    people = (profiles.roster.preferences[row] for row in profiles.examples)
    follows_a_rule = np.array([person.benchmark() is not person for person in people])
    paid = np.where(follows_a_rule[:, None], response.at_zero.paid, np.nan)
    for some in affordable(priced, np.abs(formula), profiles.steps):
        exact[some] = certain[some] - exact_log_values(response, some, paid) if response.trend.largest else 0
    return Costs(np.expm1(formula)[profiles.of_row], np.expm1(exact)[profiles.of_row], near_log[profiles.of_row])


def affordable(profiles: Array, priority: Array, steps: int) -> list[Array]:
    """Those of some profiles that the exact recursion is run for, in batches."""
    chosen = profiles[np.argsort(-priority[profiles], kind="stable")][: _MOST_STEPS // steps]
    return [chosen[first : first + _AT_ONCE] for first in range(0, len(chosen), _AT_ONCE)]


def exact_log_values(response: TrendResponse, who: Array, paid: Array, prices: Array | None = None) -> Array:
    """Some profiles' log z under the trend, by the infinite pool's recursion on a grid of W that widens with time.

    `paid` is the share paid where W is 0, as [profile, step], or NaN for the best one at each W. With the contract's
    `prices`, by step, they trade at those.
    """
    profiles, dt, parameters = response.plans.profiles, response.setting.dt, response.at_zero.parameters[who]
    shocks, chances = np.polynomial.hermite_e.hermegauss(_NODES)
    spline = Spline(_GRID)
    alpha = parameters[:, 0]
    later = np.zeros((len(_GRID), len(who)))
    for step in reversed(range(profiles.ends[who].max())):
        levels = _GRID * np.sqrt(step * dt)
        outcomes = spline((levels + shocks[:, None] * dt**0.5) / np.sqrt((step + 1) * dt)) @ later
        if prices is not None:
            exposure = (
                (prices[step] + response.hedge[who, step]) * response.tolerance[who] * (step >= profiles.joins[who])
            )
            outcomes += exposure * ((prices[step] - exposure / 2) * dt + shocks[:, None, None] * dt**0.5)
        powers = alpha * outcomes
        top = powers.max(axis=0)
        mixed = (top + np.log(np.tensordot(chances / chances.sum(), np.exp(powers - top), 1))) / alpha

        hazards = response.hazards(step, levels, who)
        share_paid = np.minimum(paid[who, step] * response.factor(step, levels, who), _MOST_PAID)
        kept = mixed + response.setting.log_credits(hazards)
        value = step_back_each(parameters, hazards, kept, share_paid)
        later = np.where(step < profiles.joins[who], mixed, value)
    return later[0]
