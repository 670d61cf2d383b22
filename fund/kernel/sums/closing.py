"""Add up a pack's totals by row, and clear them for the next. The people of a row are next to each other."""

import numpy as np

from ....common import Array
from ....common.lane_maths import exp
from ....common.lanes import WIDTH, Lanes, convert, inlined, lane, lane_numbers, load, store, total, where
from ..core.state import Block, Now, now_of
from ..core.tables import GRIDDED


@inlined
def add_moments(moments: Array, index: int, value: float, lanes: int) -> None:
    moments[index, 0] += value
    moments[index, 1] += value * value
    moments[index, 2] += value * lanes


@inlined
def first_path(block: Block, now: Now) -> int:
    """The pack's, counted within the block."""
    return (now.pack - block.span.first_pack) * WIDTH


@inlined
def _taken(totals: Array, i: int) -> Lanes:
    found = convert(load(totals, i), np.float64)
    store(totals, i, 0)
    return found


@inlined
def _ends_row(block: Block, i: int) -> bool:
    people = block.tables.people
    return i + 1 == len(people) or people[i + 1].row != people[i].row


def close_pack(block: Block) -> None:
    tables, work, sums, lanes = block.tables, block.work, block.sums, now_of(block).lanes
    add_moments(sums.unclaimed, 0, total(_taken(work.all_unclaimed, 0)), lanes)
    excess = twins = transfer = estate = 0.0
    for i in range(len(tables.people)):
        person = tables.people[i]
        if person.form == GRIDDED:
            twin = where(lane_numbers() < lanes, exp(person.twin_score - _taken(work.twin_felicity, i)), 0)
            excess += total(twin * (exp(0 - _taken(work.excess, i)) - 1))
            twins += total(twin)
        else:
            excess += total(_taken(work.excess, i))
        transfer += total(_taken(work.transfers, i))
        if tables.rule.has_estates:
            estate += total(_taken(work.estate, i))
        if _ends_row(block, i):
            add_moments(sums.excess, person.row, excess, lanes)
            add_moments(sums.twin, person.row, twins, lanes)
            add_moments(sums.transfer, person.row, transfer, lanes)
            add_moments(sums.estate, person.row, estate, lanes)
            excess = twins = transfer = estate = 0.0


def close_paths(block: Block) -> None:
    """The totals that are handed over as they are, with no moments."""
    work, sums = block.work, block.sums
    _hand_over(block, work.rated, sums.rated, len(block.tables.market.risky) > 0)
    _hand_over(block, work.cuts, sums.cuts, True)
    _hand_over(block, work.ruined, sums.ruined, True)


@inlined
def _hand_over(block: Block, totals: Array, out: Array, by_path: bool) -> None:
    now = now_of(block)
    first = first_path(block, now)
    for figure in range(len(totals)):
        of_row = convert(0, np.float64)
        for i in range(len(block.tables.people)):
            of_row += _taken(totals[figure], i)
            if not _ends_row(block, i):
                continue
            row = block.tables.people[i].row
            if by_path:
                for k in range(now.lanes):
                    out[first + k, figure, row] = lane(of_row, k)
            else:
                out[first // WIDTH, figure, row] = total(of_row)
            of_row = convert(0, of_row)
