"""The income of one member of a pool of identical people, for as long as that member lives."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from ..agents import ProportionalStrategies, Setting, Strategies
from ..common import Array
from .draws import Stream, generator

# Quantiles settle long before means do, so a fan simulates at most this many steps in all.
_MOST_PATH_STEPS = 6_000_000


def fan_paths(steps: int) -> int:
    return _MOST_PATH_STEPS // steps


def income_fan(
    solved: Strategies,
    hazards: Array,
    setting: Setting,
    size: float,
    wealth: float,
    levels: Sequence[float],
    paths: int,
    seed: int,
) -> Array:
    """Quantiles of the yearly income of the first person in `solved`, as [year, level]."""
    if isinstance(solved, ProportionalStrategies) and size in (1, math.inf):
        medians = solved.log_payments(infinite=size > 1)[0]
        spread = abs(solved.risky_share[0]) * setting.market.volatility * np.sqrt(np.arange(len(medians)) * setting.dt)
        payments = wealth * np.exp(medians[:, None] + np.outer(spread, [NormalDist().inv_cdf(p) for p in levels]))
        return payments[:: setting.steps_per_year] / setting.dt

    shocks, deaths = generator(seed, Stream.MARKET), generator(seed, Stream.LIFETIME)
    account, alive, fan = np.full(paths, float(wealth)), np.full(paths, size, float), []
    for step, hazard in enumerate(hazards):
        payment, risky_share = solved.decide(0, step, alive, account)
        if step % setting.steps_per_year == 0:
            fan.append(np.quantile(payment, levels) / setting.dt)
        if math.isinf(hazard):
            break
        windfall = math.exp(hazard)
        if size < math.inf:
            survivors = 1 + deaths.binomial(alive.astype(int) - 1, math.exp(-hazard))
            windfall, alive = alive / survivors, survivors
        account = (account - payment) * setting.market.growth(risky_share, shocks.standard_normal(paths), setting.dt)
        account *= windfall
    return np.array(fan)
