"""What members would be paid with the same preferences, and no pool."""

import math

import numpy as np

from ...common import Array
from ...market import moves
from ..parts.deaths import Survivor
from ..parts.policy import Followed, Smoothed
from ..parts.step import Parts, unfold
from ..pool import Pool
from ..sharing.identical import Perfect

_LIVES, _FEWEST_PATHS, _MOST_PATHS = 100_000, 256, 16_384
_LIVES_AT_ONCE = 1_000_000


def first_incomes_alone(pool: Pool) -> Array:
    """Yearly, by row."""
    incomes = np.empty(len(pool.roster))
    for group, twins in zip(pool.profiles.groups, pool.plans.twins, strict=True):
        wealth = pool.roster.wealth[group.rows]
        incomes[group.rows] = twins.decide(group.who, 0, 1, wealth, wealth).payment / pool.setting.dt
    return incomes


def median_incomes(pool: Pool, rows: Array, seed: int, years: int) -> Array:
    """A survivor's yearly income, as [row, whole year since joining]. It is NaN after their last payment."""
    lognormal = np.zeros(len(pool.roster), bool)
    for group, twins in zip(pool.profiles.groups, pool.plans.twins, strict=True):
        lognormal[group.rows] = twins.recursion is not None and pool.returns is None and pool.smoothing is None
    exact, payments = lognormal[rows], np.empty((len(rows), pool.steps))
    if exact.any():  # the median of a lognormal income is its value on the path with no shocks
        payments[exact] = _median_payments(pool, rows[exact], np.zeros((pool.steps, 1)))
    if not exact.all():
        # Alone there is no luck of deaths, so one path in each recorded market tells all.
        paths = pool.real_returns.cycle or int(np.clip(_LIVES // np.count_nonzero(~exact), _FEWEST_PATHS, _MOST_PATHS))
        shocks = pool.shocks(seed, range(paths))
        simulated = np.flatnonzero(~exact)
        for some in np.array_split(simulated, math.ceil(len(simulated) * min(paths / _LIVES_AT_ONCE, 1))):
            payments[some] = _median_payments(pool, rows[some], shocks)

    steps = pool.roster.joins[rows, None] + np.arange(years) * pool.setting.steps_per_year
    yearly = np.take_along_axis(payments, np.minimum(steps, pool.steps - 1), axis=1) / pool.setting.dt
    return np.where(steps < pool.profiles.ends[pool.profiles.of_row[rows], None], yearly, np.nan)


def _median_payments(pool: Pool, rows: Array, shocks: Array) -> Array:
    """[row, the fund's step]."""
    wealth = pool.roster.wealth[rows]
    policy = Followed(pool.profiles.intakes_of(rows, wealth), pool.plans.twins, alone=True)
    if pool.smoothing is not None:
        policy = Smoothed(policy, pool.smoothing[rows], pool.setting.dt)
    parts = Parts(wealth, policy, Survivor(np.zeros(pool.steps)), Perfect(bequest=1), pool.roster.joins[rows])
    with np.errstate(all="ignore"):
        steps = unfold(parts, moves(pool.real_returns, shocks, pool.setting.dt))
        return np.column_stack([np.median(step.payment, axis=0) for step in steps])
