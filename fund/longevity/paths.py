"""Many paths of `Exchange` at once. A fund's members are identical, so its assets and their number are its state."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common import Array
from ...common.memory import require_memory
from ...common.progress import Progress
from .trading import Trade, clear, last_steps, settle, units_held

_BATCH = 1000


class Paths(NamedTuple):
    """Each as [period, fund, path], at the period's start. `transfer` is what a fund receives over the period."""

    survivors: Array
    price: Array  # NaN where there is no trade
    exposure: Array  # NaN, like `income`, where a fund has died out
    transfer: Array
    income: Array  # a member's, as a yearly amount


def simulate_exchange(trade: Trade, seed: int, paths: int, period: int = 1, progress: Progress | None = None) -> Paths:
    """`period` is in steps. An infinite fund's figures, but for the price, mean nothing."""
    starts = np.arange(0, trade.steps, period)
    require_memory(8.0 * 2 * len(starts) * paths * (len(Paths._fields) + 2), "Use fewer paths.")
    found = np.empty((len(Paths._fields), len(starts), 2, paths))
    batch = max(min(_BATCH, 10**6 // trade.steps, 10**7 // max(cohort.members for cohort in trade.cohorts)), 1)
    for first in range(0, paths, batch):
        stop = min(first + batch, paths)
        steps = _simulate(trade, seed, range(first, stop))
        found[..., first:stop] = [figure[starts] for figure in steps]
        Paths(*found).transfer[..., first:stop] = np.add.reduceat(steps.transfer, starts)
        if progress:
            progress(stop, paths)
    return Paths(*found)


def _simulate(trade: Trade, seed: int, paths: range) -> Paths:
    setting, futures = trade.setting, [trade.future(seed, path) for path in paths]
    market, longevity = np.transpose([future[:2] for future in futures], (1, 2, 0))
    states = trade.solution.problem.force.path(longevity, setting.dt)
    survivors = np.empty((trade.steps + 1, 2, len(paths)))
    for path, (future, hazards) in enumerate(zip(futures, trade.hazards(states).T, strict=True)):
        for side, resistance in enumerate(future.resistance):
            deaths = np.bincount(last_steps(hazards, resistance), minlength=trade.steps)
            survivors[:, side, path] = len(resistance) - np.append(0, np.cumsum(deaths))

    found = Paths(survivors[:-1], *np.empty((4, trade.steps, 2, len(paths))))
    wealth = np.repeat([[float(cohort.wealth)] for cohort in trade.cohorts], len(paths), axis=1)
    infinite = np.isinf(wealth)
    with np.errstate(invalid="ignore", divide="ignore"):
        for step, (alive, later) in enumerate(pairwise(survivors)):
            decided = trade.decide(step, states[step], wealth)
            paid = trade.share_paid(step, decided.consumption)
            price, exposure = clear(decided.hedge, trade.gamma, wealth)
            trading = wealth.all(axis=0) & (step < trade.steps - 1)
            owed = np.where(trading, units_held(exposure, wealth) * trade.payoff(price, longevity[step]), 0)
            grown = wealth * (1 - paid) * setting.market.growth(decided.risky_share, market[step], setting.dt)
            amount = settle(owed, np.where(infinite, np.inf, grown))

            found.price[step] = np.where(trading, price, np.nan)
            found.exposure[step] = np.where(alive > 0, np.where(trading, exposure, 0), np.nan)
            found.transfer[step] = amount, 0 - amount
            found.income[step] = wealth * paid / alive / setting.dt
            kept = later > 0 if trade.pooled else later / np.maximum(alive, 1)
            wealth = np.where(infinite, np.inf, (grown + found.transfer[step]) * kept)
    return found
