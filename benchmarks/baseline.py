"""The pool job in plain NumPy: float64, arrays of paths × members, and one core.

It is the yardstick for the engine's speed, and a check on its ratios with independent draws.
"""

import numpy as np
from lifepool.agents import ProportionalStrategies
from lifepool.common import Array
from lifepool.fund import Pool
from lifepool.mortality import steps_lived

# Small enough for a block's arrays to stay in the processor's cache.
BLOCK = 200


def baseline(pool: Pool, paths: int, seed: int = 0) -> Array:
    """Each row's optimality ratio by the twin estimator. It covers α = ρ ≠ 0 and sharing by q × account."""
    (group,), (solved,) = pool.profiles.groups, pool.plans.strategies
    if not isinstance(solved, ProportionalStrategies) or np.any((solved.alpha != solved.rho) | (solved.alpha == 0)):
        raise ValueError("the baseline needs power utility: alpha equal to rho, and not 0")

    who, wealth = group.who[pool.roster.row_of], pool.roster.wealth[pool.roster.row_of]
    paid = shares_paid(pool, solved, who)
    rng = np.random.default_rng(seed)
    gap = np.zeros(pool.people)
    for start in range(0, paths, BLOCK):
        gap += gap_to_twins(pool, solved, who, paid, min(BLOCK, paths - start), rng)

    benchmark = pool.plans.benchmarks[0]
    gain = benchmark.utility(who, np.inf, wealth) - benchmark.utility(who, 1, wealth)
    return np.bincount(pool.roster.row_of, 1 + gap / paths / gain) / pool.roster.count


def shares_paid(pool: Pool, solved: ProportionalStrategies, who: Array) -> Array:
    """The share of the account paid, as [step, pool size, person]. Size 0 stands for an infinite pool."""
    paid = np.ones((pool.steps, pool.plans.n_max + 1, len(who)))
    sizes = np.arange(pool.plans.n_max + 1)[:, None]
    payments = steps_lived(solved.hazards)[who]
    for step in range(pool.steps):
        present = step < payments
        size = sizes if step >= pool.plans.small_from else np.inf
        paid[step][:, present] = solved.decide(who[present], step, size, 1.0).payment
    return paid


def gap_to_twins(
    pool: Pool, solved: ProportionalStrategies, who: Array, paid: Array, paths: int, rng: np.random.Generator
) -> Array:
    """Each person's utility less that of their twin in an infinite pool, summed over a block of paths."""
    alpha, risky_share = solved.alpha[who], solved.risky_share[who]
    account, twin = np.tile(pool.roster.wealth[pool.roster.row_of], (2, paths, 1))
    alive = np.ones(account.shape, bool)
    gap = np.zeros(len(who))
    for step in range(pool.steps):
        size = alive.sum(axis=1)
        if not size.any():
            break
        payment = account * paid[step, np.where(size <= pool.n_max, size, 0)]
        twin_payment = twin * paid[step, 0]
        # The dead count as paid 1 in both pools, which cancels and keeps their powers finite.
        difference = np.where(alive, payment, 1) ** alpha - np.where(alive, twin_payment, 1) ** alpha
        gap += np.exp(solved.log_beta[who] * step) * difference.sum(axis=0) / alpha

        q = -np.expm1(-solved.hazards[who, step])
        growth = pool.setting.market.growth(risky_share, rng.standard_normal((paths, 1)), pool.setting.dt)
        account = (account - payment) * growth
        twin = (twin - twin_payment) * growth / np.where(q < 1, 1 - q, 1)

        alive &= rng.random(alive.shape) >= q
        pot = (account * ~alive).sum(axis=1)
        account *= alive
        claims = account * q
        unweighted = ~claims.any(axis=1)
        claims[unweighted] = account[unweighted]
        total = claims.sum(axis=1)
        account += claims * (pot / np.where(total > 0, total, 1))[:, None]
    return gap
