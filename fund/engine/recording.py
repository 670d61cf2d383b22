"""What the kernel writes down as the paths unfold."""

from typing import Any

import numpy as np

from ...common import Array
from ..lane_maths import clip, exp, log
from ..lanes import WIDTH, Lanes, convert, count, inlined, lane, load, sqrt, store, total, where
from .layout import BINS_PER_ROOT, GRIDDED, INCOME_BINS, PROPORTIONAL, SIZE_CELLS, TWIN, Model, Moment, Totals, Work

# A sample of the people is binned: everybody at first, and then fewer, to one in 64 after this many.
_BINNED_IN_FULL = 200_000
_WIDEST_STRIDE = 64
_YEARS_BETWEEN_LOOKS = 3
# An income has no ratio to a first income of nothing.
_LOG_NOTHING = -80


@inlined
def add_moments(moments: Array, index: int, value: float, lanes: int) -> None:
    """Add a pack's total to Σy, Σy² and Σ(y × paths), from which a mean and its error follow."""
    moments[index, 0] += value
    moments[index, 1] += value * value
    moments[index, 2] += value * lanes


@inlined
def binning_stride(model: Model, pack: int) -> int:
    """One person in how many has their income binned: a power of two."""
    stride = 1
    while stride < _WIDEST_STRIDE and stride * _BINNED_IN_FULL <= pack * WIDTH * len(model.people):
        stride *= 2
    return stride


@inlined
def utility_weight(model: Model, pack: int, step: int) -> int:
    """The number of steps that this one stands for in the twin estimator, or 0 if it is passed over.

    A member's luck changes slowly, so a look every few years tells nearly as much as one at each step. Packs take
    their turns by the golden ratio, which keeps the sum unbiased.
    """
    period = _YEARS_BETWEEN_LOOKS * model.steps_per_year
    return period * (step % period == int((pack + 1) * 0.6180339887498949 % 1 * period))


@inlined
def observe_payments(model: Model, work: Work, totals: Totals, now: Moment, run: Array) -> None:
    """Compare a run of people's payments with their twins', and with their first."""
    step = convert(now.step, work.account)
    for place in range(len(run) if now.weight else 0):
        _add_excess(model, work, now, run[place], place, False)
    for place in range(len(run) if count(now.newly_alone) else 0):
        _add_excess(model, work, now, run[place], place, True)
    new_year, any_join = now.step % model.steps_per_year == 0, model.joined[now.step + 1] > model.joined[now.step]
    for place in range(len(run) if new_year or any_join else 0):
        if (run[place] + now.pack) & (now.stride - 1) == 0:
            i, log_payment = run[place], log(load(work.payment, place))
            if now.step == model.people[i].joins:
                store(work.first_payment, i, log_payment)
            first = load(work.first_payment, i)
            counted = (load(work.last_step, i) >= step) & (first > _LOG_NOTHING)
            incomes = totals.incomes[now.step // model.steps_per_year]
            _bin_incomes(incomes, log_payment - first, where(counted, convert(now.stride * new_year, np.float64), 0))
    for place in range(len(run) if len(work.trace) else 0):
        write_trace(work, now.step, run[place], 0, load(work.payment, place))


@inlined
def _add_excess(model: Model, work: Work, now: Moment, i: int, place: int, for_life: bool) -> None:
    """Add a payment's utility less that of the twin's, over the utility of an infinite pool.

    The last survivor's utility has heavy tails, but a known mean: that of their payment over the share paid. So it is
    added once, `for_life`, when they are left alone. Log utility needs no such help.
    """
    person = model.people[i]
    if person.estimator != TWIN or person.form != PROPORTIONAL or (for_life and person.alpha == 0):
        return
    plan, alive = model.plans[now.step, person.profile], load(work.last_step, i) >= convert(now.step, work.account)
    market = (now.brownian - load(work.brownian, person.joins)) * person.volatility
    own = log(load(work.payment, place)) - (person.log_wealth + plan.twin_payment)
    if person.alpha == 0:
        excess = (own - market) * exp(convert(plan.twin_weight, own)) * now.weight
    else:
        own, twin = exp(own * person.alpha + plan.twin_weight), exp(market * person.alpha + plan.twin_weight)
        if for_life:
            excess = where(now.newly_alone, own / model.paid[person.table_row + now.step, 1] - twin / plan.twin_paid, 0)
        else:
            excess = where(now.alone, 0, own - twin) * now.weight
    store(work.excess, i, load(work.excess, i) + where(alive, excess, 0))


@inlined
def _bin_incomes(incomes: Array, log_income: Lanes, weights: Lanes) -> None:
    root = where(log_income < 0, 0 - sqrt(0 - log_income), sqrt(log_income))
    bins = convert(clip(root * BINS_PER_ROOT + INCOME_BINS / 2, 0, INCOME_BINS - 1), np.int32)
    for k in range(WIDTH):
        incomes[np.uint32(lane(bins, k))] += lane(weights, k)


@inlined
def find_cells(model: Model, work: Work, step: int, size: Lanes, next_size: Lanes) -> bool:
    """Note each lane's cell for its move from one size to the next, and for all moves from its size.

    Returns whether every lane has the same cell. Sizes above `n_max` are the one state `n_max` + 1.
    """
    band = model.bands[step]
    state = clip(size, band.low, band.high)
    deaths = clip(clip(size, 0, model.n_max + 1) - clip(next_size, 0, model.n_max + 1), 0, band.depth - 1)
    first = convert(state - band.low, np.int32) * (band.depth + SIZE_CELLS) + band.start
    moves = first + convert(deaths, np.int32)
    store(work.cells, 0, moves)
    store(work.cells, 1, first + band.depth)
    return count(moves == lane(moves, 0)) == WIDTH


@inlined
def tally(
    tallies: Array, work: Work, alike: bool, person: Any, plan: Any, lives: Lanes, grown: Lanes, closing: Lanes
) -> None:
    """Add the survivors' X^α and Y^α, each relative to the twin's payment, which keeps them in range."""
    unit, start = person.log_wealth + plan.twin_payment, person.tally_start
    after = where(lives, exp((log(closing) - unit) * person.alpha), 0)
    before = where(lives, exp((log(grown) - unit) * person.alpha), 0)
    if alike:
        tallies[start + work.cells[0, 0]] += total(after)
        tallies[start + work.cells[1, 0]] += total(before)
        tallies[start + work.cells[1, 0] + 1] += total(convert(before, np.float64) * convert(before, np.float64))
        return
    store(work.payment, 0, after)
    store(work.payment, 1, before)
    for k in range(WIDTH):
        move, size, amount = (
            np.uint32(start + work.cells[0, k]),
            np.uint32(start + work.cells[1, k]),
            np.float64(work.payment[1, k]),
        )
        tallies[move] += work.payment[0, k]
        tallies[size] += amount
        tallies[size + np.uint32(1)] += amount * amount


@inlined
def write_trace(work: Work, step: int, i: int, column: int, amount: Lanes) -> None:
    if len(work.trace) > 0:
        store(work.trace, (step * len(work.account) + i) * 2 + column, amount)


@inlined
def close_pack(model: Model, work: Work, totals: Totals, lanes: int) -> None:
    """Add up the pack by row. The people of a row are next to each other."""
    add_moments(totals.packs, 0, lanes, lanes)
    excess = twins = transfer = 0.0
    for i in range(len(model.people)):
        person = model.people[i]
        if person.form == GRIDDED:
            twin = exp(person.twin_score - convert(load(work.twin_score, i), np.float64))
            twin = where(load(work.last_step, i) >= 0, twin, 0)
            excess += total(twin * (exp(0 - convert(load(work.excess, i), twin)) - 1))
            twins += total(twin)
        else:
            excess += total(load(work.excess, i))
        transfer += total(load(work.transfer, i))
        if i + 1 == len(model.people) or model.people[i + 1].row != person.row:
            add_moments(totals.excess, person.row, excess, lanes)
            add_moments(totals.twins, person.row, twins, lanes)
            add_moments(totals.transfers, person.row, transfer, lanes)
            excess = twins = transfer = 0.0
