"""Whether float32 can hold a pool."""

from typing import Any

import numpy as np

from ...market import Recorded
from ..capabilities import RATIOS, gives
from ..estimation.market_values import risky_shares
from ..pool import Pool
from ..rating.felicity import Judges

# float32 holds logs up to 88.
_WIDEST_LOG_POWER, _WIDEST_LOG_SPREAD = 85, 40
# An account that a step all but empties needs no digits afterwards.
_LEAST_GROWTH = 1e-3


def precision(pool: Pool) -> Any:
    """float32, unless amounts or their powers could leave its range, or their differences its precision."""
    wealth, years = pool.roster.wealth, pool.steps * pool.setting.dt
    spread = np.log(wealth.max() * pool.people / wealth.min())
    indexing = np.abs(np.log1p(pool.band or 0)).max() * years
    fits = spread + pool.setting.fee * years + indexing + _swing(pool) < _WIDEST_LOG_SPREAD
    # Payments are raised to the power α only for a ratio with no other income. Otherwise they need only fit themselves.
    raised = (pool.profiles.other_income == 0) & gives(pool, RATIOS)
    for group, twins in zip(pool.profiles.groups, pool.plans.twins, strict=True):
        leeway = np.where(raised[group.profiles], 1, np.fmax(np.abs(twins.alpha), 1))
        fits = fits and twins.fits_float32(_WIDEST_LOG_POWER * leeway, spread, years)
    if pool.other_income.any():
        fits = fits and Judges.of(pool).fit_float32
    return np.float32 if fits else np.float64


def _swing(pool: Pool) -> float:
    """How far returns that the plans don't reckon with can move an account's log. In a record, that is any run."""
    returns = pool.returns
    if returns is None and not pool.glides:
        return 0
    shares = risky_shares(pool)
    extremes = np.array([[shares.min()], [shares.max()]])
    if isinstance(returns, Recorded):
        entries = np.arange(len(returns.risky) + pool.steps) % len(returns.risky)
        logs = np.log(np.maximum(returns.growth(extremes, entries, pool.setting.dt), _LEAST_GROWTH)).cumsum(axis=1)
        return np.abs(logs[:, pool.steps :] - logs[:, : -pool.steps]).max()
    if returns is None:
        rare_shocks = np.array([-5, 5]) / pool.steps**0.5
        return np.abs(pool.setting.market.log_growth(extremes, rare_shocks, pool.setting.dt)).max() * pool.steps
    return np.inf
