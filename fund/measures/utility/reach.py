"""How much of a member's utility lies at ages that the paths of a run do not reach.

An old member among younger ones is credited less than they plan for, and the shortfalls compound. So ages that one life
in a million reaches can decide their utility, and a mean over paths is then wrong with a small error.
"""

import numpy as np

from ....agents import Strategies
from ....agents.recursion import LOG_VALUE, PAID
from ....common import Array
from ...pool import Pool
from ...profiles import Group

# A usual run has ten paths at this chance of being alive.
_OUT_OF_REACH = 1e-4
# Among fewer than so many, members plan for the pool's small size, and mean credits say little.
_FEWEST_OTHERS = 5


def out_of_reach(pool: Pool, group: Group, twins: Strategies, log_windfalls: Array) -> Array:
    """By row, how far log z moves if credits at those ages are as planned, in place of what they will be on average."""
    plan, profiles = twins.recursion, pool.profiles
    assert plan is not None
    rho, company = plan.tastes[:, 1], profiles.expected(profiles.alive) >= _FEWEST_OTHERS
    future = -np.expm1(rho[:, None] * (np.log(plan.infinite[PAID]) - plan.infinite[LOG_VALUE]))
    future, planned = (
        profiles.on_the_clock(own, group.profiles) for own in (future, pool.setting.log_credits(group.hazards))
    )
    whole, reached = np.zeros((2, len(rho)))
    for step in np.flatnonzero(company)[::-1]:
        alive = profiles.alive[group.profiles, step]
        shortfall = log_windfalls[group.profiles, step] - planned[:, step]
        for gap, counts in (whole, alive > 0), (reached, alive > _OUT_OF_REACH):
            np.copyto(gap, np.log1p(future[:, step] * np.expm1(rho * (shortfall + gap))) / rho, where=counts)
    return np.abs(whole - reached)[group.who]


def mean_windfalls(pool: Pool) -> Array:
    """The log of what sharing multiplies a survivor's account by if all die as expected: [profile, the fund's step]."""
    profiles, roster, rule = pool.profiles, pool.roster, pool.plans.planned_rule
    hazards, found = profiles.on_the_clock(profiles.hazards), np.zeros(profiles.alive.shape)
    # Each profile's money comes twice: that of those who survive, and that of those who die.
    died = np.arange(2 * len(profiles)) >= len(profiles)
    for step, accounts in enumerate(pool.plans.typical_accounts.T):
        money = np.bincount(profiles.of_row, accounts * roster.wealth * roster.count) * profiles.alive[:, step]
        q = -np.expm1(-hazards[:, step])
        halves = np.append(money * (1 - q), money * q)
        credits = rule.credits(halves, np.tile(q, 2), died, halves * died * (1 - pool.setting.bequest), np.ones(1))
        found[:, step] = np.log1p(credits / np.where(halves > 0, halves, np.inf))[~died]
    return found
