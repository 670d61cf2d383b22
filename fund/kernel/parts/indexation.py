"""`IndexedPensions` on lanes. `sharing/indexation.py` gives the equations."""

from typing import Any

import numpy as np

from ....common.lane_maths import clip, exp, maximum
from ....common.lanes import Lanes, convert, count, inlined, load, store, where
from ...sharing.indexation import MOST_ITERATIONS, SETTLED, Indexation, nearer_rate
from ..core.state import Block, Now, add, now_of
from ..core.step import kept_of, leave_unclaimed, scale_payments, settle
from ..core.tables import IndexTables


def pack_index(indexation: Indexation, real: Any) -> IndexTables:
    discounted = np.ascontiguousarray(indexation.discounted)
    per_discounted = np.divide(1, discounted, out=np.zeros(discounted.shape), where=discounted > 0)
    level_prices = np.cumsum(discounted[:, ::-1], axis=1)[:, ::-1] * per_discounted
    return IndexTables(discounted, per_discounted, level_prices.astype(real, order="C"), *indexation.log_band.tolist())


def reprice(block: Block) -> None:
    """The rate starts at 0, where prices are those of the level plan."""
    scale_payments(block, block.work.repricing)


def share_by_index(block: Block) -> None:
    tables, work, now = block.tables, block.work, now_of(block)
    assets = convert(0, np.float64)
    for i in now.active:
        kept, grown = kept_of(block, now, i), load(work.grown, i)
        assets += convert(grown * (kept + (1 - kept) * tables.rule.forfeited), assets)
        add(work.pensions, tables.people[i].profile, convert(load(work.payment, i) * kept, assets))

    _add_up_what_is_due(block, now)
    owed = _set_rate(block, now, assets)
    _price_pensions(block, now)
    balance = convert(where(owed > 0, assets / owed, 0), now.steps)
    leave_unclaimed(block, where(owed > 0, 0, assets))
    for i in now.active:
        kept, grown = kept_of(block, now, i), load(work.grown, i)
        closing = load(work.payment, i) * kept * load(work.prices, tables.people[i].profile) * balance
        staying = grown * kept
        settle(block, now, i, staying, grown * (1 - kept) * tables.rule.forfeited, closing - staying)


@inlined
def _per_response(block: Block, profile: int) -> Lanes:
    response = block.work.response
    return 1 / load(response, profile) if len(response) else convert(1, response)


@inlined
def _add_up_what_is_due(block: Block, now: Now) -> None:
    index, work, start = block.tables.indexation, block.work, now.step + 1
    for k in range(len(work.due) - now.step):
        store(work.due, k, 0)
    for profile in range(len(work.pensions)):
        ends = block.tables.spans[profile].ends
        if start < ends and count(load(work.pensions, profile) > 0):
            pensions = convert(load(work.pensions, profile), work.due) * _per_response(block, profile)
            ahead, per_unit = index.discounted[profile, start:ends], index.per_discounted[profile, start]
            for k in range(len(ahead)):
                add(work.due, k, pensions * (ahead[k] * per_unit))


@inlined
def _set_rate(block: Block, now: Now, assets: Lanes) -> Lanes:
    """Returns what is owed at that rate, and leaves its `work.powers`."""
    index, work = block.tables.indexation, block.work
    has_members = load(work.due, 0) > 0
    log_x = load(work.log_index, 0) if now.step > 0 else convert(0, assets)
    log_x = where(has_members, clip(log_x, index.low, index.high), 0)
    owed = convert(0, assets)
    for _ in range(MOST_ITERATIONS):
        x = power = exp(log_x)
        owed = slope = convert(0, assets)
        for k in range(len(work.due) - now.step - 1):
            store(work.powers, k, convert(power, work.powers))
            term = convert(load(work.due, k), power) * power
            owed += term
            slope += term * (k + 1)
            power *= x
        nearer = where(has_members, nearer_rate(log_x, assets, owed, slope, index.low, index.high), 0)
        if count(maximum(nearer - log_x, log_x - nearer) > SETTLED) == 0:
            break
        log_x = nearer
    store(work.log_index, 0, log_x)
    return owed


@inlined
def _price_pensions(block: Block, now: Now) -> None:
    """For those who have any, and those who are about to join."""
    index, work, start = block.tables.indexation, block.work, now.step + 1
    for profile in range(len(work.pensions)):
        span, price = block.tables.spans[profile], convert(0, work.prices)
        if start < span.ends and (span.joins == start or count(load(work.pensions, profile) > 0)):
            ahead, per_unit = index.discounted[profile, start : span.ends], index.per_discounted[profile, start]
            for k in range(len(ahead)):
                price += load(work.powers, k) * (ahead[k] * per_unit)
            level = load(work.powers, 0) * index.level_prices[profile, start]
            store(work.repricing, profile, where(price > 0, level / price, 1))
            price *= _per_response(block, profile)
        store(work.prices, profile, price)
        store(work.pensions, profile, 0)
