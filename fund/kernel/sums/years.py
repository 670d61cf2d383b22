"""For `Years`."""

import numpy as np

from ....common import Array
from ....common.lane_maths import clip, log, maximum
from ....common.lanes import WIDTH, Lanes, convert, inlined, lane, lane_numbers, load, sqrt, store, total, where
from ...measures.years import INCOME_BINS, binning_stride
from ..core.state import Block, Now, now_of
from .closing import add_moments, first_path

_BINS, _BINS_PER_ROOT = INCOME_BINS
# The lanes' log of a payment of nothing is below this.
_LOG_NOTHING = -80


def count_heads(block: Block) -> None:
    """And bin the incomes. The tallies want the sizes that those who join find."""
    tables, sums, now = block.tables, block.sums, now_of(block)
    size = load(block.work.size, now.step)
    year, within = divmod(now.step, tables.steps_per_year)
    joining = tables.joined[now.step + 1] > tables.joined[now.step]
    if within == 0:
        add_moments(sums.survivors, year, total(size), now.lanes)
        for k in range(now.lanes if len(sums.heads) else 0):
            sums.heads[first_path(block, now) + k, year] = lane(size, k)
    for k in range(now.lanes if joining else 0):
        sums.sizes[now.step, min(int(lane(size, k)), tables.n_max + 1)] += 1
    if within == 0 or joining:
        _bin_incomes(block, now, sums.incomes[year], within == 0)


@inlined
def _bin_incomes(block: Block, now: Now, incomes: Array, new_year: bool) -> None:
    people, work = block.tables.people, block.work
    stride = binning_stride(len(people), now.pack)
    for i in range(-now.pack % stride, len(people), stride):
        if not people[i].joins <= now.step <= work.final_step[i]:
            continue
        log_payment = log(load(work.payment, i))
        if now.step == people[i].joins:
            store(work.log_first_payment, i, log_payment)
        if new_year:
            first = load(work.log_first_payment, i)
            counted = (load(work.own_last_step, i) >= now.steps) & (first > _LOG_NOTHING)
            # Lanes that add nothing each go to a bin of their own, so that none waits for another.
            bins = where(counted, _bins_of(log_payment - first), lane_numbers())
            weights = where(counted, convert(stride, incomes), 0)
            for k in range(WIDTH):
                incomes[np.uint32(lane(bins, k))] += lane(weights, k)


@inlined
def _bins_of(log_income: Lanes) -> Lanes:
    root = sqrt(maximum(log_income, 0 - log_income)) * _BINS_PER_ROOT
    return convert(clip(where(log_income < 0, 0 - root, root) + _BINS / 2, 0, _BINS - 1), np.int32)
