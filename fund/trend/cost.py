"""The share of extra wealth that makes up for the trend, in an infinite pool."""

from typing import NamedTuple

import numpy as np

from ...agents.recursion import step_back_each
from ...common import Array
from .outlook import Outlook, Spline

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


def trend_costs(outlook: Outlook) -> Costs:
    """In a long list, the exact cost is found for those whose cost is largest, as the formula is then at its worst."""
    profiles, alpha = outlook.plans.profiles, outlook.alpha
    near_log = outlook.heeds & (np.abs(alpha) < NEAREST_ALPHA)
    priced = np.flatnonzero(outlook.heeds & ~near_log)
    everybody, (slope, bend, weight) = np.arange(len(profiles)), outlook.slopes
    certain, held = (plan.log_value[everybody, profiles.joins] for plan in (outlook.on_the_basis, outlook.expected))
    noise = (weight * (bend + alpha[:, None] * slope**2)).sum(axis=1) * outlook.setting.dt / 2

    formula, exact = np.full((2, len(profiles)), np.nan)
    formula[priced] = (certain - held - noise)[priced] if outlook.trend.largest else 0
    people = (profiles.roster.preferences[row] for row in profiles.examples)
    follows_a_rule = np.array([person.benchmark() is not person for person in people])
    paid = np.where(follows_a_rule[:, None], outlook.expected.paid, np.nan)
    for some in affordable(priced, np.abs(formula), profiles.steps):
        exact[some] = certain[some] - exact_log_values(outlook, some, paid) if outlook.trend.largest else 0
    return Costs(np.expm1(formula)[profiles.of_row], np.expm1(exact)[profiles.of_row], near_log[profiles.of_row])


def affordable(profiles: Array, priority: Array, steps: int) -> list[Array]:
    """Those of some profiles that the exact recursion is run for, in batches."""
    chosen = profiles[np.argsort(-priority[profiles], kind="stable")][: _MOST_STEPS // steps]
    return [chosen[first : first + _AT_ONCE] for first in range(0, len(chosen), _AT_ONCE)]


def exact_log_values(outlook: Outlook, who: Array, paid: Array, prices: Array | None = None) -> Array:
    """Some profiles' log z under the trend, by the infinite pool's recursion on a grid of W that widens with time.

    `paid` is the share paid where W is 0, as [profile, step], or NaN for the best one at each W. With the contract's
    `prices`, by step, they trade at those.
    """
    profiles, dt, tastes = outlook.plans.profiles, outlook.setting.dt, outlook.expected.tastes[who]
    shocks, chances = np.polynomial.hermite_e.hermegauss(_NODES)
    spline, alpha, later = Spline(_GRID), tastes[:, 0], np.zeros((len(_GRID), len(who)))
    for step in reversed(range(profiles.ends[who].max())):
        levels = _GRID * np.sqrt(step * dt)
        outcomes = spline((levels + shocks[:, None] * dt**0.5) / np.sqrt((step + 1) * dt)) @ later
        if prices is not None:
            exposure = (
                (prices[step] + outlook.hedge[who, step]) * outlook.tolerance[who] * (step >= profiles.joins[who])
            )
            outcomes += exposure * ((prices[step] - exposure / 2) * dt + shocks[:, None, None] * dt**0.5)
        powers = alpha * outcomes
        top = powers.max(axis=0)
        mixed = (top + np.log(np.tensordot(chances / chances.sum(), np.exp(powers - top), 1))) / alpha

        hazards = outlook.hazards(step, levels, who)
        share_paid = np.minimum(paid[who, step] * outlook.response(step, levels, who), _MOST_PAID)
        kept = mixed + outlook.setting.log_credits(hazards)
        value = step_back_each(tastes, hazards, kept, share_paid)
        later = np.where(step < profiles.joins[who], mixed, value)
    return later[0]
