"""Which estimator suits each member."""

from typing import NamedTuple

import numpy as np

from ...agents import Strategies
from ...common import Array
from ...mortality import steps_lived
from ..capabilities import RATIOS, gives
from ..diagnostics import stays_in_range
from ..people.profiles import Group
from ..pool import Pool
from .rare_ages import out_of_reach

# A row needs no estimate if its utility is known, if it has none, or if it has other income, and so a `Rating`.
NO_ESTIMATE, TWIN, TALLIES, PARTICLES = 0, 1, 2, 3

USUAL_PATHS = 100_000
# The particles follow copies of the pool, at a cost in cells: one for a person, or so many for a row.
_LARGEST_COPY, _GROUP_CELLS = 200_000, 4
_TWIN_ALPHAS = (-2.0, 0.3)
# The twin is a close control only for those whom the pool insures well, to the end of their life.
_MOST_MARKET_INFLATION = 4.0
_FEWEST_PEERS = 5.0
_MOST_UNSEEN = 7e-4


class Choice(NamedTuple):
    """By row."""

    estimator: Array
    impossible: Array  # they have a utility, but no estimator can find it
    rough: Array  # only the twin can serve them, and it may miss what rare old ages do to them
    followable: Array  # the particles can take over, if another estimator fails
    unseen: Array  # the part of log z that rests on ages out of reach of the usual paths


def cells_per_copy(pool: Pool) -> int:
    """What a step of one copy costs, in people. The people of each row go as one group where that is cheaper."""
    return min(pool.people, _GROUP_CELLS * len(pool.roster)) if pool.rule.is_a_weight else pool.people


def can_follow(pool: Pool) -> bool:
    return cells_per_copy(pool) <= _LARGEST_COPY and stays_in_range(pool)


def as_planned(pool: Pool) -> bool:
    """Whether members surely do what their strategies' tables say for the pool's size."""
    return pool.member_class is None and (pool.rule.pools or pool.rule.is_a_weight)


def choose(pool: Pool) -> Choice:
    rows = len(pool.roster)
    impossible, rough, followable = np.zeros((3, rows), bool)
    choice = Choice(np.full(rows, NO_ESTIMATE), impossible, rough, followable, np.zeros(rows))
    if not gives(pool, RATIOS) or pool.other_income.all() or (as_planned(pool) and not pool.rule.pools):
        return choice
    choice.unseen[:] = out_of_reach(pool, USUAL_PATHS)
    for group, twins, best in zip(pool.profiles.groups, pool.plans.twins, pool.plans.benchmarks, strict=True):
        wanted = ((steps_lived(group.hazards) > 1) & ~np.isnan(twins.alpha))[group.who]
        wanted &= pool.other_income[group.rows] == 0
        is_mean = twins.is_mean[group.who]
        has_recursion = twins.recursion is not None
        suited = _twin_suits(pool, group, twins, optimal=best is twins) if has_recursion else is_mean
        if has_recursion and as_planned(pool):
            alpha = twins.alpha[group.who]
            choice.followable[group.rows] = followable = wanted & (alpha != 0) & can_follow(pool)
            beyond_paths = (alpha < _TWIN_ALPHAS[0]) | (choice.unseen[group.rows] > _MOST_UNSEEN)
            cases = [~wanted, followable & beyond_paths, suited]
            choice.estimator[group.rows] = np.select(cases, [NO_ESTIMATE, PARTICLES, TWIN], TALLIES)
        else:
            choice.estimator[group.rows] = np.where(wanted & is_mean, TWIN, NO_ESTIMATE)
            choice.impossible[group.rows], choice.rough[group.rows] = wanted & ~is_mean, wanted & is_mean & ~suited
    return choice


def _twin_suits(pool: Pool, group: Group, twins: Strategies, optimal: bool) -> Array:
    """An income that is not `optimal` can dwindle, and has heavy tails."""
    lowest, highest = _TWIN_ALPHAS
    mild = twins.is_mean & (twins.alpha >= lowest) & (twins.alpha <= highest) & optimal
    mild &= twins.market_inflation < _MOST_MARKET_INFLATION
    return (mild[group.who] & _well_insured(pool, group)) | (twins.alpha == 0)[group.who]


def _well_insured(pool: Pool, group: Group) -> Array:
    """Whether, at the age that a member reaches one time in four, the pool holds many like them in wealth."""
    roster, profiles = pool.roster, pool.profiles
    money = np.bincount(profiles.of_row, roster.count * roster.wealth) @ profiles.alive
    old = (profiles.alive[group.profiles] >= 0.25).sum(axis=1)[group.who] - 1 + roster.joins[group.rows]
    peers = np.minimum(money[old] / roster.wealth[group.rows], profiles.expected(profiles.alive)[old])
    return peers >= _FEWEST_PEERS
