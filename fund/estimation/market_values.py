"""Find paths that can carry market values.

A market value is a mean weighted by the state-price density. An account of volatility v, in a market of Sharpe ratio κ,
gives that product a log variance of (κ − v)² a year, and where this is large a few rare paths carry the whole mean.
Market values don't depend on the drift, though. So they can be taken in a market whose κ is near the members' v, with
every strategy as it was. This is importance sampling.

It is done where the product's variance at the pool's end is over 20 times its squared mean.
"""

from dataclasses import replace

import numpy as np

from ...common import Array
from ...market import BlackScholes
from ..capabilities import MARKET_VALUES, gives
from ..pool import Pool

# A mean needs this many paths' worth of weight, once the weights are as uneven as the second figure.
_LEAST_EFFECTIVE_PATHS = 500
UNEVEN = 20.0
# Money is at stake until the expected number alive is below this.
_AS_GOOD_AS_EMPTY = 0.1
_SHARPE_RATIOS_TRIED = 41


def too_few_paths_carry(inflation: Array | float, paths: int) -> Array:
    """`inflation` is the number of weighted paths that do the work of one."""
    return np.greater(inflation, UNEVEN) & (paths / inflation < _LEAST_EFFECTIVE_PATHS)


def market_to_value_in(pool: Pool, paths: int) -> BlackScholes | None:
    """The pool's own market if that will do, or else the best one. None if these paths are too few in any."""
    market = pool.real_returns
    if not gives(pool, MARKET_VALUES):
        return None
    assert isinstance(market, BlackScholes)
    risks = risky_shares(pool) * market.volatility
    if not pool.rule.pools or _inflation(pool, risks, market.sharpe) <= UNEVEN:
        return market
    tried = np.linspace(min(risks.min(), 0), max(risks.max(), 0), _SHARPE_RATIOS_TRIED)
    best = min([*tried, (risks.min() + risks.max()) / 2], key=lambda sharpe: _inflation(pool, risks, sharpe))
    if too_few_paths_carry(_inflation(pool, risks, best), paths):
        return None
    return replace(market, drift=market.rate + float(best) * market.volatility)


def risky_shares(pool: Pool) -> Array:
    """The least and the most that each row holds, as [2, row]."""
    shares = np.empty((2, len(pool.roster)))
    for group, twins in zip(pool.profiles.groups, pool.plans.twins, strict=True):
        shares[:, group.rows] = twins.risky_range(group.who, pool.roster.wealth[group.rows])
    if pool.member_class is not None:
        shares[1] = 0  # there is no knowing what it holds, but less than its plan is the likeliest
    return shares


def _inflation(pool: Pool, risks: Array, sharpe: float) -> float:
    """For the row whose money has the most uneven weights at the end. It is held in cash until they join."""
    waits = pool.roster.joins * pool.setting.dt
    end = np.flatnonzero(pool.profiles.expected(pool.profiles.alive) >= _AS_GOOD_AS_EMPTY)[-1] * pool.setting.dt
    log_variance = sharpe**2 * waits + (sharpe - risks) ** 2 * (end - waits)
    return float(np.exp(min(log_variance.max(), 700)))
