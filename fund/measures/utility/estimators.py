"""Which estimator suits each member."""

from typing import NamedTuple

import numpy as np

from ....agents import Strategies
from ....common import Array
from ....mortality import steps_lived
from ...pool import Pool
from ...profiles import Group

# A row needs no estimate if its utility is known, or if it has none.
NO_ESTIMATE, TWIN, TALLIES = 0, 1, 2

_TWIN_ALPHAS = (-2.0, 0.3)
# The twin is a close control only for those whom the pool insures well, to the end of their life.
_MOST_MARKET_INFLATION = 4.0
_LEAST_FELLOWS = 5.0


class Choice(NamedTuple):
    """By row."""

    estimator: Array
    impossible: Array  # they have a utility, but no estimator can find it
    rough: Array  # only the twin can serve them, and it may miss what rare old ages do to them


def benchmarks_hold(pool: Pool) -> bool:
    """Whether members die, and markets move, as the benchmarks assume."""
    own_deaths = pool.member_class is not None and not pool.member_class.dies_by_the_basis()
    return not (pool.stress.applies or own_deaths or pool.returns is not None)


def as_planned(pool: Pool) -> bool:
    """Whether members surely do what their strategies' tables say for the pool's size."""
    return pool.member_class is None and (pool.rule.pools or pool.rule.is_a_weight)


def choose(pool: Pool) -> Choice:
    rows = len(pool.roster)
    choice = Choice(np.full(rows, NO_ESTIMATE), np.zeros(rows, bool), np.zeros(rows, bool))
    if not benchmarks_hold(pool) or (as_planned(pool) and not pool.rule.pools):
        return choice
    for group, twins, best in zip(pool.profiles.groups, pool.plans.twins, pool.plans.benchmarks, strict=True):
        wanted = ((steps_lived(group.hazards) > 1) & ~np.isnan(twins.alpha))[group.who]
        is_mean, has_recursion = twins.is_mean[group.who], twins.recursion is not None
        suited = _twin_suits(pool, group, twins, optimal=best is twins) if has_recursion else is_mean
        if has_recursion and as_planned(pool):
            choice.estimator[group.rows] = np.where(wanted, np.where(suited, TWIN, TALLIES), NO_ESTIMATE)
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
    fellows = np.minimum(money[old] / roster.wealth[group.rows], profiles.expected(profiles.alive)[old])
    return fellows >= _LEAST_FELLOWS
