"""For `Utility`: the twins, the tallies, and the rating with other income."""

import numpy as np

from ....common.lane_maths import clip, exp, log
from ....common.lanes import WIDTH, Lanes, convert, count, inlined, lane, load, total, where
from ...estimation.choice import TALLIES, TWIN
from ...estimation.control_variate import looking_step
from ...estimation.tallies import SIZE_CELLS
from ...rating.felicity import felicity
from ..core.state import Block, Now, add, now_of
from ..core.tables import IGNORES_SIZE, PROPORTIONAL


def compare_with_twins(block: Block) -> None:
    """`TwinLedger.observe`, for proportional strategies."""
    now = now_of(block)
    period, first_look = looking_step(block.tables.steps_per_year, now.pack)
    alone = newly_alone = _is_alone(block, now.step)
    if now.step > 0:
        newly_alone = alone ^ (alone & _is_alone(block, now.step - 1))
    if now.step % period == first_look:
        for i in now.active:
            _add_excess(block, now, i, alone, period, False)
    if count(newly_alone):
        for i in now.active:
            _add_excess(block, now, i, newly_alone, period, True)


@inlined
def _is_alone(block: Block, step: int) -> Lanes:
    """Whether one member is left, with nobody to come."""
    size, to_come = load(block.work.size, step), len(block.tables.people) - block.tables.joined[step + 1]
    return (size == 1) & (size + to_come == 1)


@inlined
def _add_excess(block: Block, now: Now, i: int, alone: Lanes, period: int, for_life: bool) -> None:
    """Add a payment's felicity less that of the twin's: for a `period` of steps, or `for_life` to a last survivor."""
    tables, work, person = block.tables, block.work, block.tables.people[i]
    if person.estimator != TWIN or person.form != PROPORTIONAL or (for_life and person.alpha == 0):
        return
    plan = tables.plans[now.step, person.profile]
    # Both are logs, over the twin's median payment.
    brownian = load(work.brownian, now.step) - load(work.brownian, person.joins)
    twin = brownian * (person.risky_share * tables.market.volatility)
    own = log(load(work.payment, i)) - (person.log_wealth + plan.twin_payment)
    if person.alpha == 0:
        excess = (own - twin) * exp(convert(plan.twin_weight, own)) * period
    else:
        own, twin = exp(own * person.alpha + plan.twin_weight), exp(twin * person.alpha + plan.twin_weight)
        if for_life:
            paid_alone = tables.paid[person.table_row + now.step, 1] if person.table_row != IGNORES_SIZE else plan.paid
            excess = where(alone, own / paid_alone - twin / plan.twin_paid, 0)
        else:
            excess = where(alone, 0, own - twin) * period
    add(work.excess, i, where(load(work.last_step, i) >= now.steps, excess, 0))


def tally(block: Block) -> None:
    """`Tallies.add`. Each lane has a cell for its move from one size to the next, and for all moves from its size."""
    tables, work, tallies, now = block.tables, block.work, block.sums.tallies, now_of(block)
    band, infinite = tables.bands[now.step], tables.n_max + 1
    size, survivors = load(work.size, now.step), load(work.size, now.step + 1)
    deaths = clip(clip(size, 0, infinite) - clip(survivors, 0, infinite), 0, band.depth - 1)
    first = convert(clip(size, band.low, band.high) - band.low, np.int32) * (band.depth + SIZE_CELLS) + band.start
    moves, sizes = first + convert(deaths, np.int32), first + band.depth
    one_cell = count(moves == lane(moves, 0)) == WIDTH
    for i in now.active:
        person = tables.people[i]
        if person.estimator != TALLIES or now.step >= person.tally_stop:
            continue
        lives = load(work.last_step, i) > now.steps
        unit, start = person.log_wealth + tables.plans[now.step, person.profile].twin_payment, person.tally_start
        after = where(lives, exp((log(load(work.account, i)) - unit) * person.alpha), 0)
        before = convert(where(lives, exp((log(load(work.grown, i)) - unit) * person.alpha), 0), np.float64)
        if one_cell:
            tallies[start + lane(moves, 0)] += total(after)
            tallies[start + lane(sizes, 0)] += total(before)
            tallies[start + lane(sizes, 0) + 1] += total(before * before)
            continue
        for k in range(WIDTH):
            # Unsigned indices spare the check for negative ones.
            move, own_size = np.uint32(start + lane(moves, k)), np.uint32(start + lane(sizes, k))
            tallies[move] += lane(after, k)
            tallies[own_size] += lane(before, k)
            tallies[own_size + np.uint32(1)] += lane(before, k) ** 2


def rate(block: Block) -> None:
    """`Ledger.observe`."""
    tables, work, now = block.tables, block.work, now_of(block)
    for i in now.active:
        person = tables.people[i]
        judge = tables.watched[person.row]
        if judge.judged_per_payment == 0:
            continue
        work.discount[i] = 1 if now.step == person.joins else work.discount[i] * judge.beta
        income = load(work.payment, i) * judge.judged_per_payment
        weight = where(load(work.last_step, i) >= now.steps, convert(work.discount[i], income), 0)
        if person.spouse_share > 0:
            share = where(load(work.own_last_step, i) >= now.steps, 1, convert(person.spouse_share, income))
            income /= share
            weight *= share
        add(work.rated[0], i, weight * felicity(income + judge.other_income, judge.alpha))
        add(work.rated[1], i, weight)
