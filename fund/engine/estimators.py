"""Which estimator suits each member, and when neither can be trusted."""

import numpy as np

from ...agents import ProportionalStrategies, Strategies
from ...agents.proportional import PAID
from ...common import Array
from ...mortality import steps_lived
from ..pool import Group, Pool
from .layout import NO_ESTIMATE, TALLIES, TWIN

_TWIN_ALPHAS = (-2.0, 0.3)
# The twin is a close control only for those whom the pool insures well, to the end of their life.
_MOST_MARKET_INFLATION = 4.0
_LEAST_FELLOWS = 5.0


def market_inflation(solved: Strategies) -> Array:
    """For each profile, the paths that it takes to do the work of one when paths are weighted by payment^α.

    That weight is lognormal, so at time t it is exp((α a σ)² t). Steps count by their share of utility.
    """
    if not isinstance(solved, ProportionalStrategies):
        return np.ones(len(solved.alpha))
    paid = solved.infinite[PAID]
    shares = paid.copy()
    shares[:, 1:] *= np.cumprod(1 - paid[:, :-1], axis=1)
    tilt = (solved.alpha * solved.risky_share * solved.setting.market.volatility) ** 2 * solved.setting.dt
    return (shares * np.exp(np.minimum(tilt[:, None] * np.arange(paid.shape[1]), 500))).sum(axis=1)


def choose(pool: Pool, group: Group, solved: Strategies, optimal: bool) -> Array:
    """The estimator for each row of a group. An income that is not `optimal` can dwindle, and has heavy tails."""
    alpha = solved.alpha
    twin = np.ones(len(group.who), bool)
    if isinstance(solved, ProportionalStrategies):
        mild = (alpha == solved.rho) & (alpha >= _TWIN_ALPHAS[0]) & (alpha <= _TWIN_ALPHAS[1]) & optimal
        mild &= market_inflation(solved) < _MOST_MARKET_INFLATION
        twin = (mild[group.who] & _well_insured(pool, group)) | (alpha == 0)[group.who]
    needless = (steps_lived(group.hazards) == 1) | np.isnan(alpha) | pool.stress.applies | (not pool.rule.pools)
    needless |= pool.returns is not None
    return np.where(needless[group.who], NO_ESTIMATE, np.where(twin, TWIN, TALLIES))


def _well_insured(pool: Pool, group: Group) -> Array:
    """Whether, at the age that a member reaches one time in four, the pool holds many like them in wealth."""
    roster = pool.roster
    money = np.bincount(pool.profile_of, roster.count * roster.wealth) @ pool.alive
    old = (pool.alive[group.profiles] >= 0.25).sum(axis=1)[group.who] - 1 + roster.joins[group.rows]
    fellows = np.minimum(money[old] / roster.wealth[group.rows], pool.expected(pool.alive)[old])
    return fellows >= _LEAST_FELLOWS
