"""For `Incomes`, `Cuts` and `Ruin`."""

import numpy as np

from ....common.lane_maths import log
from ....common.lanes import WIDTH, Lanes, bits, convert, inlined, lane, load, store, where
from ...measures.cuts import fell
from ...measures.incomes import BINS, income_bin
from ...measures.ruin import OVERDRAWN
from ..core.state import Block, Now, add, now_of
from ..core.step import growth


@inlined
def _in_person(block: Block, now: Now, i: int) -> Lanes:
    return load(block.work.own_last_step, i) >= now.steps


@inlined
def _ones(mask: Lanes, now: Now) -> Lanes:
    return where(mask, convert(1, now.steps), 0)


def list_incomes(block: Block) -> None:
    tables, work, cells, now = block.tables, block.work, block.sums.income_cells, now_of(block)
    followed, listed = block.span.followed[now.pack - block.span.first_pack], work.clock[0].incomes
    for i in now.active:
        person, payment = tables.people[i], load(work.payment, i)
        row = tables.watched[person.row]
        if now.step == person.joins:
            store(work.per_payment, i, 1 / payment if row.on_joining else convert(row.per_payment, payment))
        year, within = divmod(now.step - person.joins, tables.steps_per_year)
        seen = followed[i] & bits(_in_person(block, now, i))
        if within == 0 and seen:
            bins = convert(income_bin(log(payment * load(work.per_payment, i))), np.int32)
            for k in range(WIDTH):  # a lane that is not seen is written over
                cells[np.uint64(listed)] = row.first_cell + year * BINS + lane(bins, k)
                listed += (seen >> k) & 1
    work.clock[0].incomes = listed


def count_cuts(block: Block) -> None:
    """The years lived into, the cuts, and the falls."""
    tables, work, now = block.tables, block.work, now_of(block)
    for i in now.active:
        steps_in = now.step - tables.people[i].joins
        if steps_in % tables.steps_per_year == 0:
            payment, before = load(work.payment, i), load(work.year_ago, i)
            if steps_in > 0:
                lived_into = _in_person(block, now, i)
                add(work.cuts[0], i, _ones(lived_into, now))
                add(work.cuts[1], i, _ones(lived_into & fell(payment, before, tables.cut), now))
                add(work.cuts[2], i, _ones(lived_into & fell(payment, before, 0.0), now))
            store(work.year_ago, i, payment)


def draw_down(block: Block) -> None:
    work, now = block.work, now_of(block)
    for i in now.active:
        person = block.tables.people[i]
        row = block.tables.watched[person.row]
        pot = (convert(1, now.steps) if now.step == person.joins else load(work.lone_pot, i)) - row.drawn
        store(work.ruined[0], i, where((pot < OVERDRAWN) & _in_person(block, now, i), 1, load(work.ruined[0], i)))
        store(work.lone_pot, i, pot * growth(block, convert(row.risky_share, pot), 0.0))
