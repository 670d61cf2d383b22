"""How much of a member's utility lies at ages that the paths of a run do not reach.

An old member among younger ones is credited less than they plan for, and the shortfalls compound. So ages that one life
in a million reaches can decide their utility, and a mean over paths is then wrong with a small error.
"""

import numpy as np

from ...agents.solvers.bellman import LOG_VALUE, PAID, Recursion, future_share
from ...common import Array
from ..people.profiles import Group
from ..pool import Pool

# An age is out of reach if fewer than so many of a row's lives come to it.
_FEWEST_LIVES = 10
# Among fewer than so many, members plan for the pool's small size, and mean credits say little.
_FEWEST_OTHERS = 5


def out_of_reach(pool: Pool, paths: int) -> Array:
    """By row, how far log z moves if credits at those ages are as planned, in place of what they will be on average."""
    profiles, found = pool.profiles, np.zeros(len(pool.roster))
    people = np.full(len(profiles), np.inf)
    np.minimum.at(people, profiles.of_row, pool.roster.count)
    credit_factors = None
    for group, twins in zip(profiles.groups, pool.plans.twins, strict=True):
        # A plan for the actual pool expects the credits that come, at every age.
        if twins.recursion and not (profiles.actual_plan and group.preferences[0].heed_company):
            credit_factors = _mean_credit_factors(pool) if credit_factors is None else credit_factors
            reach = _FEWEST_LIVES / (paths * people[group.profiles])
            found[group.rows] = _unseen(pool, group, twins.recursion, credit_factors[group.profiles], reach)[group.who]
    return np.nan_to_num(found)


def _unseen(pool: Pool, group: Group, plan: Recursion, log_credit_factors: Array, reach: Array) -> Array:
    profiles, rho = pool.profiles, plan.parameters[:, 1]
    future = future_share(plan.infinite[PAID], plan.infinite[LOG_VALUE], rho[:, None])
    future = profiles.on_the_clock(future, group.profiles)
    shortfall = log_credit_factors - profiles.on_the_clock(pool.setting.log_credits(group.hazards), group.profiles)
    whole, reached = np.zeros((2, len(rho)))
    for step in np.flatnonzero(profiles.expected(profiles.alive) >= _FEWEST_OTHERS)[::-1]:
        alive = profiles.alive[group.profiles, step]
        for gap, counts in (whole, alive > 0), (reached, alive > reach):
            np.copyto(gap, np.log1p(future[:, step] * np.expm1(rho * (shortfall[:, step] + gap))) / rho, where=counts)
    return np.abs(whole - reached)


def _mean_credit_factors(pool: Pool) -> Array:
    """The log of what sharing multiplies a survivor's account by if all die as expected: [profile, the fund's step]."""
    profiles, roster, rule = pool.profiles, pool.roster, pool.plans.planned_rule
    hazards = profiles.on_the_clock(profiles.hazards)
    found = np.zeros(profiles.alive.shape)
    # Each profile's money comes twice: that of those who survive, and that of those who die.
    died = np.arange(2 * len(profiles)) >= len(profiles)
    for step, accounts in enumerate(pool.plans.typical_accounts().T):
        money = np.bincount(profiles.of_row, accounts * roster.wealth * roster.count) * profiles.alive[:, step]
        q = -np.expm1(-hazards[:, step])
        halves = np.append(money * (1 - q), money * q)
        credits = rule.credits(halves, np.tile(q, 2), died, halves * died * (1 - pool.setting.bequest), np.ones(1))
        found[:, step] = np.log1p(credits / np.where(halves > 0, halves, np.inf))[~died]
    return found
