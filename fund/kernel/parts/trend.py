"""The trend on lanes: it moves deaths, what members draw, and the weights that the rule gives them."""

from typing import Any

import numpy as np

from ....common.lane_maths import clip, exp, interpolate
from ....common.lanes import convert, gather_four, load, store
from ....mortality.trend import MOST_HAZARD, log_shift
from ...pool import Pool
from ..core.state import Block, now_of
from ..core.step import open_pack_under, scale_payments
from ..core.tables import TrendTables

# A rule's weight is any function of q, so it is tabled, at so many points for each unit of the log hazard.
_POINTS_PER_LOG = 1000
# The table starts this far below the least log hazard that W can bring about, but no lower than the next.
_MARGIN, _LOWEST_LOG = 2.0, -70.0


def pack_trend(pool: Pool, real: Any) -> TrendTables:
    response = pool.trend_response
    spline, log_factors = response.factors
    reach = float(spline.grid[-1])
    with np.errstate(divide="ignore"):
        log_hazards = np.log(response.basis) + log_shift(response.volatility, 0, response.times)
    least = (log_hazards - 2 * reach * response.volatility).min(initial=0, where=np.isfinite(log_hazards))
    highest = np.log(MOST_HAZARD)
    points = int((highest - max(least - _MARGIN, _LOWEST_LOG)) * _POINTS_PER_LOG)
    logs = highest + np.minimum(np.arange(-points, 4), 0) / _POINTS_PER_LOG
    assert pool.trend_on_curves is not None
    return TrendTables(
        on_curves=pool.trend_on_curves,
        reach=reach,
        cubics=np.ascontiguousarray(spline.cubics, real),
        log_factors=log_factors,
        log_hazards=np.ascontiguousarray(log_hazards.T, real),
        volatilities=np.ascontiguousarray(response.volatility.T, real),
        weights=pool.rule.weights(-np.expm1(-np.exp(logs))).astype(real),
        lowest_log_hazard=float(logs[0]),
    )


def open_pack_on_trend(block: Block) -> None:
    open_pack_under(block, block.tables.trend.on_curves)


def respond(block: Block) -> None:
    """`TrendPolicy`. W starts at 0, where there is nothing to respond to."""
    scale_payments(block, block.work.response)


def look_ahead(block: Block) -> None:
    """`TrendResponse.factor` for the next step, which the index needs at the end of this one."""
    tables, trend, work, now = block.tables, block.tables.trend, block.work, now_of(block)
    step = now.step + 1
    if step == len(tables.plans):
        return
    levels, intervals, _ = trend.cubics.shape
    spacing = 2 * trend.reach / intervals
    along = clip(convert(load(work.world.walk, step), now.steps) + trend.reach, 0, 2 * trend.reach)
    interval = convert(clip(along / spacing, 0, intervals - 1), np.int32)
    along -= convert(interval, along) * spacing
    for level in range(levels):
        third, second, first, constant = gather_four(trend.cubics, level * intervals * 4, interval * 4)
        store(work.spline, level, ((third * along + second) * along + first) * along + constant)

    log_factors = trend.log_factors[step]
    for profile in range(len(tables.spans)):
        if tables.spans[profile].joins <= step < tables.spans[profile].ends:
            log_factor = convert(0, along)
            for level in range(levels):
                log_factor += load(work.spline, level) * log_factors[level, profile]
            store(work.response, profile, exp(log_factor))


def weigh_on_trend(block: Block) -> None:
    tables, trend, now = block.tables, block.tables.trend, now_of(block)
    walk = convert(load(block.work.world.walk, now.step), now.steps)
    for i in now.active:
        profile = tables.people[i].profile
        log_hazard = trend.log_hazards[now.step, profile]
        if abs(log_hazard) < np.inf:
            shifted = walk * trend.volatilities[now.step, profile] + log_hazard
            weight = interpolate(trend.weights, (shifted - trend.lowest_log_hazard) * _POINTS_PER_LOG)
        else:
            weight = convert(tables.plans[now.step, profile].weight, walk)
        store(block.work.weight, i, weight)
