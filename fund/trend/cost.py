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
# A formula that misses the exact cost by over this share, and by over a hundredth of a percent, is rough.
_ROUGH, _NEGLIGIBLE = 0.1, 1e-4


class Costs(NamedTuple):
    """By row, with NaN where there is none."""

    formula: Array  # to second order in v
    exact: Array  # where it could be afforded
    near_log: Array  # whether there is none because α is near 0

    @property
    def best(self) -> Array:
        return np.where(np.isnan(self.exact), self.formula, self.exact)

    @property
    def rough(self) -> Array:
        """Whether second order is too little for this member."""
        return np.abs(self.formula - self.exact) > np.maximum(_ROUGH * np.abs(self.exact), _NEGLIGIBLE)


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
    dearest = priced[np.argsort(-np.abs(formula[priced]), kind="stable")][: _MOST_STEPS // profiles.steps]
    for first in range(0, len(dearest), _AT_ONCE):
        some = dearest[first : first + _AT_ONCE]
        exact[some] = certain[some] - _log_values(outlook, some) if outlook.trend.largest else 0
    return Costs(np.expm1(formula)[profiles.of_row], np.expm1(exact)[profiles.of_row], near_log[profiles.of_row])


def _log_values(outlook: Outlook, who: Array) -> Array:
    """Some profiles' log z under the trend, by the infinite pool's recursion on a grid of W that widens with time."""
    profiles, dt, tastes = outlook.plans.profiles, outlook.setting.dt, outlook.expected.tastes[who]
    people = (profiles.roster.preferences[row] for row in profiles.examples[who])
    follows_a_rule = np.array([person.benchmark() is not person for person in people])
    shocks, chances = np.polynomial.hermite_e.hermegauss(_NODES)
    spline, alpha, later = Spline(_GRID), tastes[:, 0], np.zeros((len(_GRID), len(who)))
    for step in reversed(range(profiles.ends[who].max())):
        levels = _GRID * np.sqrt(step * dt)
        powers = alpha * (spline((levels + shocks[:, None] * dt**0.5) / np.sqrt((step + 1) * dt)) @ later)
        top = powers.max(axis=0)
        mixed = (top + np.log(np.tensordot(chances / chances.sum(), np.exp(powers - top), 1))) / alpha

        hazards = outlook.hazards(step, levels, who)
        paid = np.minimum(outlook.expected.paid[who, step] * outlook.response(step, levels, who), 1)
        kept = mixed + outlook.setting.log_credits(hazards)
        value = step_back_each(tastes, hazards, kept, np.where(follows_a_rule, paid, np.nan))
        later = np.where(step < profiles.joins[who], mixed, value)
    return later[0]
