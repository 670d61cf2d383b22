"""The multipliers of the `equitable` rule: those that make the optimality ratios as equal as they can be."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common import Array
from ...market.returns import whole_cycles
from ..measures import Utility
from ..parts.deaths import Stress
from ..parts.draws import Stream, generator
from ..pool import Pool
from . import Progress, Spread, simulate

_SEARCHES, _PATIENCE, _REFINEMENTS = 30, 5, 4
_WIDEST_STEP, _WIDEST = 0.7, 4.0  # in log m
_EQUAL_ENOUGH, _UNEQUAL = 0.004, 0.01


class Calibration(NamedTuple):
    multipliers: Array
    spread: float  # between the highest and lowest ratio at the last trial; NaN where no member has one
    equal: bool


class _Trial(NamedTuple):
    log_multipliers: Array
    gaps: Array  # each row's ratio less the mean, or 0 where it has none
    spread: float
    noise: float


def calibrate(
    pool: Pool, seed: int, paths: int, workers: int | Spread | None, progress: Progress | None = None
) -> Calibration:
    """Search on a few fixed paths, and then refine on many fresh ones. None are those that `seed` reports on.

    A ratio rises by about 1 for each unit of log m in a large pool, and by less in a small one, so each row's step
    grows until it overshoots. `paths` is the size of the run that follows, which sets the precision that is of use.
    Unless somebody has other income, only the planned world has ratios, so the search is made in that.
    """
    rated_as_it_is = pool.other_income.any() and not pool.member_class and not pool.in_exchange
    if not rated_as_it_is and (not pool.goes_as_planned or pool.member_class or pool.in_exchange):
        pool = replace(pool, stress=Stress(), member_class=None, trend=None, returns=None, first_life=None)
    seeds = generator(seed, Stream.CALIBRATION).integers(2**63, size=1 + _REFINEMENTS).tolist()
    few = int(np.clip(2e6 // pool.people, 256, 16_384))
    many = int(max(min(paths // 3, 300_000), np.clip(4e6 // pool.people, few, 40_000)))

    def trial(log_multipliers: Array, seed: int, paths: int) -> _Trial:
        weighted = pool.with_multipliers(np.exp(log_multipliers))
        paths = whole_cycles(max(paths, 2 * (pool.real_returns.cycle or 1)), pool.real_returns)
        ratio = simulate(weighted, seed, paths, workers, progress, measures=[Utility(precise=False)]).estimates.ratio
        rated = np.isfinite(ratio.value)
        if not rated.any():
            return _Trial(log_multipliers, np.zeros(len(rated)), np.nan, np.nan)
        # A ratio of −750 would drag the mean below everybody else's, so those below 0 count by their log.
        loss = np.maximum(-ratio.value, 0)
        tamed = np.maximum(ratio.value, 0) - np.log1p(loss)
        gaps = np.where(rated, tamed - np.average(tamed[rated], weights=pool.roster.count[rated]), 0)
        return _Trial(log_multipliers, gaps, np.ptp(gaps), np.nanmax(ratio.error / (1 + loss)))

    def stepped(last: _Trial, gains: Array) -> Array:
        moved = last.log_multipliers - np.clip(gains * last.gaps, -_WIDEST_STEP, _WIDEST_STEP)
        return np.clip(moved, -_WIDEST, _WIDEST)

    first = best = last = trial(np.zeros(len(pool.roster)), seeds[0], few)
    gains, idle = np.ones(len(pool.roster)), 0
    for _ in range(_SEARCHES):
        if not best.spread > _EQUAL_ENOUGH or idle == _PATIENCE:
            break
        latest = trial(stepped(last, gains), seeds[0], few)
        left = latest.gaps / np.where(last.gaps == 0, np.inf, last.gaps)
        gains *= np.select([left < -0.3, left > 0.5], [0.5, 1.6], 1)
        idle = 0 if latest.spread < 0.995 * best.spread else idle + 1
        best, last = latest if latest.spread < 0.9999 * best.spread else best, latest

    found = best.log_multipliers
    equal = not best.spread > _UNEQUAL + 4 * best.noise
    if equal and best.spread > 0:
        slope = (best.gaps - first.gaps) @ found / (found @ found) if found.any() else 1.0
        gains = np.full(len(found), 1 / np.clip(slope, 0.15, 1))
        for done, fresh in enumerate(seeds[1:]):
            # Shrinking steps average the errors of the trials.
            best = trial(found, fresh, many)
            found = stepped(best, gains / max(done, 1))
    return Calibration(np.exp(found), best.spread, equal)
