"""How members' plans, and the values of those plans, move with the trend.

A hazard is the basis × exp(v W − ½ v² t), as in `mortality.Trend`: W is a Brownian motion, and v its volatility at an
age. c is the share of an account that is paid, and z is utility per unit of wealth, as in `agents.solvers.bellman`.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...agents import Preferences, Setting
from ...agents.solvers.bellman import LOG_VALUE, PAID, future_share
from ...agents.terms import with_cover
from ...common import Array
from ...common.memory import require_memory
from ...mortality import Trend
from ...mortality.trend import shifted
from ..planning.plans import SMALLER, Plans

# Slopes in W are taken by differences over this much each way.
_NUDGE = 0.01
# Log utility's hedge is the limit of its neighbours', which its own recursion does not give.
_NEARLY_ZERO = -1e-6
# Plans are solved for levels of W that span so many standard deviations, and move the log force by about so much.
_DEVIATIONS, _LOG_SPACING, _MOST_LEVELS_EACH_WAY = 5, 0.25, 20
_EVERYBODY = slice(None)


class InfinitePlans(NamedTuple):
    """Plans in an infinite pool with W held at one level. They mean nothing for those who keep their plans."""

    paid: Array  # [profile, step]: the share of the account
    log_value: Array  # [profile, step]: log z
    parameters: Array  # [profile, (α, ρ, log β, certain growth)]


class Slopes(NamedTuple):
    """At W = 0, as [profile, step]."""

    slope: Array  # of the next step's log z, in W
    bend: Array  # its second derivative
    weight: Array  # the share of utility that lies after the step


@dataclass(frozen=True, eq=False)
class TrendResponse:
    """Its steps are the fund's. Members work it out in an infinite pool, on their own pool's terms."""

    plans: Plans
    trend: Trend

    @cached_property
    def setting(self) -> Setting:
        """Where nothing is shared, even an infinite pool pays no credits."""
        return replace(self.plans.setting, bequest=1) if self.plans.alone else self.plans.setting

    @cached_property
    def times(self) -> Array:
        return np.arange(self.plans.profiles.steps) * self.setting.dt

    @cached_property
    def responds(self) -> Array:
        """By profile. Members whose strategies have no recursion keep their plans, and don't trade."""
        sizes = [len(group.preferences) for group in self.plans.profiles.groups]
        return np.repeat([twins.recursion is not None for twins in self.plans.twins], sizes)

    @cached_property
    def volatility(self) -> Array:
        """v, as [profile, step]. A household's is its two lives', weighted by their parts in its hazard."""
        profiles, spouses = self.plans.profiles, self.plans.profiles.roster.spouses

        def of(ages: Array) -> Array:
            return self.trend.at((ages[profiles.examples] - profiles.joins * self.setting.dt)[:, None] + self.times)

        own = of(profiles.roster.lives.age)
        if spouses is None or profiles.couples is None:
            return own
        return own + profiles.on_the_clock(profiles.couples.due_to_spouse) * (of(spouses.lives.age) - own)

    @cached_property
    def basis(self) -> Array:
        """The hazards with no trend, as [profile, step]."""
        profiles = self.plans.profiles
        last = np.arange(profiles.steps) >= profiles.ends[:, None] - 1
        return np.where(last, np.inf, profiles.on_the_clock(profiles.hazards))

    def hazards(self, step: int, levels: Array, who: Array | slice = _EVERYBODY) -> Array:
        """As [level of W, profile]."""
        return shifted(self.basis[who, step], self.volatility[who, step], levels[:, None], self.times[step])

    def held(self, level: float, drifting: bool = True) -> InfinitePlans:
        """Unless the forces are `drifting` by −½ v² t, they are the basis × exp(v × level)."""
        hazards = shifted(self.basis, self.volatility, level, self.times * drifting)
        if (cover := self.plans.profiles.death_benefits) is not None:
            hazards = with_cover(hazards, self.plans.profiles.on_the_clock(cover))
        found = InfinitePlans(np.ones(hazards.shape), np.zeros(hazards.shape), np.full((len(hazards), 4), -1.0))
        for group, people in zip(self.plans.profiles.groups, self._people, strict=True):
            if self.responds[group.profiles.start]:
                own = replace(group, preferences=people, hazards=hazards[group.profiles])
                plan = own.solve(self.setting, n_max=1, small_from=len(self.times)).recursion
                assert plan is not None
                found.paid[group.profiles] = plan.infinite[PAID]
                found.log_value[group.profiles] = plan.infinite[LOG_VALUE]
                found.parameters[group.profiles] = plan.parameters
        return found

    @cached_property
    def on_the_basis(self) -> InfinitePlans:
        return self.held(0, drifting=False)

    @cached_property
    def at_zero(self) -> InfinitePlans:
        """The plans for a W that stays at 0."""
        return self.held(0)

    @property
    def alpha(self) -> Array:
        return self.on_the_basis.parameters[:, 0]

    @cached_property
    def slopes(self) -> Slopes:
        joins = self.plans.profiles.joins[:, None]
        steps = np.arange(len(self.times))
        # A step's slopes are those of the next step's value. Until a member joins, that is their value on joining.
        ahead = np.minimum(np.maximum(steps + 1, joins), steps[-1])

        def next_value(plan: InfinitePlans) -> Array:
            return np.take_along_axis(plan.log_value, ahead, axis=1)

        plan = self.on_the_basis
        low = next_value(self.held(-_NUDGE, drifting=False))
        middle = next_value(plan)
        high = next_value(self.held(_NUDGE, drifting=False))
        later = future_share(plan.paid, plan.log_value, rho=plan.parameters[:, 1:2])
        weight = np.cumprod(np.where(steps < joins, 1, np.clip(later, 0, 1)), axis=1)
        return Slopes((high - low) / (2 * _NUDGE), (high - 2 * middle + low) / _NUDGE**2, weight)

    @cached_property
    def hedge(self) -> Array:
        """[profile, step]. A member wants (price + hedge) × tolerance units of the contract, per unit of account."""
        return self.alpha[:, None] * self.slopes.slope

    @cached_property
    def tolerance(self) -> Array:
        """Of risk, by profile: 1 / (1 − α), or 0 for those who don't trade."""
        return self.responds / (1 - self.alpha)

    def factor(self, step: int, levels: Array, who: Array | slice = _EVERYBODY) -> Array:
        """c(t, ∞ | W) / c(t, ∞ | 0), by which a member's share paid is multiplied, as [level of W, profile]."""
        weights, log_factors = self.factors
        return np.exp(weights(levels) @ log_factors[step][:, who])

    @cached_property
    def factors(self) -> tuple["Spline", Array]:
        """The weights that interpolate on a grid of W, and the factors' logs there, as [step, level, profile]."""
        reach = _DEVIATIONS * math.sqrt(len(self.times) * self.setting.dt)
        each_way = min(math.ceil(reach * self.trend.largest / _LOG_SPACING) + 1, _MOST_LEVELS_EACH_WAY)
        levels = np.linspace(-reach, reach, 2 * each_way + 1)
        require_memory(4.0 * (len(levels) + 30) * self.basis.size, SMALLER)
        table = np.empty((len(self.times), len(levels), len(self.responds)), np.float32)
        for place, level in enumerate(levels):
            paid, usual = (np.maximum(held.paid, np.finfo(float).tiny) for held in (self.held(level), self.at_zero))
            table[:, place] = np.log(paid / usual).T
        return Spline(levels), table

    @cached_property
    def _people(self) -> list[list[Preferences]]:
        return [list(map(_off_log_utility, group.preferences)) for group in self.plans.profiles.groups]


class Spline:
    """Gives the weights on a grid's values that make its cubic spline at some points. It is flat past the ends."""

    def __init__(self, grid: Array) -> None:
        from scipy.interpolate import CubicSpline

        self.grid, self._weights = grid, CubicSpline(grid, np.eye(len(grid)))

    @property
    def cubics(self) -> Array:
        """As [point's weight, interval, power from the third down], in the distance from the interval's start."""
        return self._weights.c.T

    def __call__(self, points: Array) -> Array:
        return self._weights(np.clip(points, self.grid[0], self.grid[-1]))


def _off_log_utility(person: Any) -> Preferences:
    zeros = {key: _NEARLY_ZERO for key in ("alpha", "rho") if getattr(person, key, None) == 0}
    return replace(person, **zeros) if zeros else person
