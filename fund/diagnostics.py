"""What can be said of a pool before it runs."""

import numpy as np

from ..agents import Decision
from ..common import Array
from .pool import Pool


def too_large(pool: Pool) -> Array:
    """The rows whom the others can't insure.

    Such a member holds over a quarter of the money, or puts more at risk in their first step than all the others do,
    so that no fair credit can be met. In both cases they are also over three times the others' average.
    """
    roster, found = pool.roster, np.zeros(len(pool.roster), bool)
    q = -np.expm1(-pool.profiles.hazards[pool.profiles.of_row, 0])
    pooled = roster.wealth * (1 - pool.profiles.death_benefits_at(0, np.arange(len(roster))))
    for stake, most in (pooled, 1 / 4), (np.where(q < 1, q, 0) * pooled, 1 / 2):
        everyone = stake @ roster.count
        found |= (stake > most * everyone) & (stake * (pool.people - 1) > 3 * (everyone - stake))
    return np.flatnonzero(found)


def held_back(pool: Pool) -> Array:
    """The rows whose plans count on more leverage, from the start, than a pool lets them hold."""
    found = np.zeros(len(pool.roster), bool)
    for group, twins in zip(pool.profiles.groups, pool.plans.twins, strict=True):
        found[group.rows] = twins.held_back(group.who, pool.roster.wealth[group.rows])
    return np.flatnonzero(found)


def stays_in_range(pool: Pool) -> bool:
    """Whether floating-point numbers can follow the accounts. An absurd Sharpe ratio takes them past that."""
    return all(twins.stays_in_range() for twins in pool.plans.twins)


def first_decisions(pool: Pool) -> Decision:
    """By row, with the payment as a yearly income. Those who join later find a pool of its mean size."""
    profiles, roster = pool.profiles, pool.roster
    first = np.empty((2, len(roster)))
    sizes = np.round(profiles.expected(profiles.alive))[roster.joins] if pool.rule.pools else np.ones(len(roster))
    for group, solved in zip(profiles.groups, pool.plans.strategies, strict=True):
        wealth = roster.wealth[group.rows]
        first[0, group.rows], first[1, group.rows] = solved.decide(group.who, 0, sizes[group.rows], wealth, wealth)
    return Decision(first[0] / pool.setting.dt, first[1])
