"""What the kernel writes down as the paths unfold."""

from typing import Any

import numpy as np

from ...mortality import Array
from ..lane_maths import clip, exp, log
from ..lanes import WIDTH, Lanes, convert, count, inlined, lane, load, sqrt, store, total, where
from .layout import BINS_PER_ROOT, INCOME_BINS, SIZE_CELLS, TWIN, Model, Moment, Totals, Work

# A sample of the people is binned: everybody at first, and then fewer, to one in 64 after this many.
_BINNED_IN_FULL = 200_000
_WIDEST_STRIDE = 64


@inlined
def add_moments(moments: Array, index: int, value: float, lanes: int) -> None:
    """Add a pack's total to Σy, Σy² and Σ(y × paths), from which a mean and its error follow."""
    moments[index, 0] += value
    moments[index, 1] += value * value
    moments[index, 2] += value * lanes


@inlined
def binning_stride(model: Model, pack: int, step: int) -> int:
    """One person in how many has their income binned: a power of two, or 0 within a year."""
    stride = 1
    while stride < _WIDEST_STRIDE and stride * _BINNED_IN_FULL <= pack * WIDTH * len(model.people):
        stride *= 2
    return stride * (step % model.steps_per_year == 0)


@inlined
def observe_payments(model: Model, work: Work, totals: Totals, now: Moment, run: Array) -> None:
    """Compare a run of people's payments with their twins', and with their first."""
    plans, step = model.plans[now.step], convert(now.step, work.account)
    for place in range(len(run)):
        write_trace(work, now.step, run[place], 0, load(work.payment, place))
        store(work.payment, place, log(load(work.payment, place)))
    for place in range(len(run)):
        i = run[place]
        person, log_payment, alive = model.people[i], load(work.payment, place), load(work.last_step, i) >= step
        if person.estimator == TWIN:
            excess = _excess_utility(person, plans[person.profile], log_payment, now.brownian)
            store(work.excess, i, load(work.excess, i) + where(alive, excess, 0))
        if now.stride and (i + now.pack) & (now.stride - 1) == 0:
            if now.step == 0:
                store(work.first_payment, i, log_payment)
            weights = where(alive, convert(now.stride, np.float64), 0)
            incomes = totals.incomes[now.step // model.steps_per_year]
            _bin_incomes(incomes, log_payment - load(work.first_payment, i), weights)


@inlined
def _excess_utility(person: Any, plan: Any, log_payment: Lanes, brownian: Lanes) -> Lanes:
    """A payment's utility less that of the twin's, over the utility of an infinite pool."""
    market = brownian * person.volatility
    own = log_payment - (person.log_wealth + plan.twin_payment)
    if person.alpha == 0:
        return (own - market) * exp(convert(plan.twin_weight, own))
    return exp(own * person.alpha + plan.twin_weight) - exp(market * person.alpha + plan.twin_weight)


@inlined
def _bin_incomes(incomes: Array, log_income: Lanes, weights: Lanes) -> None:
    root = where(log_income < 0, 0 - sqrt(0 - log_income), sqrt(log_income))
    bins = convert(clip(root * BINS_PER_ROOT + INCOME_BINS / 2, 0, INCOME_BINS - 1), np.int32)
    for k in range(WIDTH):
        incomes[np.uint32(lane(bins, k))] += lane(weights, k)


@inlined
def tally_cells(model: Model, step: int, size: Lanes, next_size: Lanes) -> tuple[Any, Any, bool]:
    """Each lane's cell for its move from one size to the next, and for all moves from its size.

    Also whether every lane is in the first cell. Sizes above `n_max` are the one state `n_max` + 1.
    """
    band = model.bands[step]
    state = clip(size, band.low, band.high)
    deaths = clip(clip(size, 0, model.n_max + 1) - clip(next_size, 0, model.n_max + 1), 0, band.depth - 1)
    first = convert(state - band.low, np.int32) * (band.depth + SIZE_CELLS) + band.start
    moves = first + convert(deaths, np.int32)
    return moves, first + band.depth, count(moves == lane(moves, 0)) == WIDTH


@inlined
def tally(tallies: Array, person: Any, plan: Any, cells: Any, lives: Lanes, grown: Lanes, closing: Lanes) -> None:
    """Add the survivors' X^α and Y^α, each relative to the twin's payment, which keeps them in range."""
    moves, sizes, alike = cells
    unit = person.log_wealth + plan.twin_payment
    after = where(lives, exp((log(closing) - unit) * person.alpha), 0)
    before = where(lives, exp((log(grown) - unit) * person.alpha), 0)
    squares = convert(before, np.float64) * convert(before, np.float64)
    if alike:
        tallies[person.tally_start + lane(moves, 0)] += total(after)
        tallies[person.tally_start + lane(sizes, 0)] += total(before)
        tallies[person.tally_start + lane(sizes, 0) + 1] += total(squares)
    else:
        for k in range(WIDTH):
            tallies[person.tally_start + lane(moves, k)] += lane(after, k)
            tallies[person.tally_start + lane(sizes, k)] += lane(before, k)
            tallies[person.tally_start + lane(sizes, k) + 1] += lane(squares, k)


@inlined
def write_trace(work: Work, step: int, i: int, column: int, amount: Lanes) -> None:
    if len(work.trace) > 0:
        store(work.trace, (step * len(work.account) + i) * 2 + column, amount)


@inlined
def close_pack(model: Model, work: Work, totals: Totals, lanes: int) -> None:
    """Add up the pack by row. The people of a row are next to each other."""
    add_moments(totals.packs, 0, lanes, lanes)
    excess = 0.0
    for i in range(len(model.people)):
        excess += total(load(work.excess, i))
        row = model.people[i].row
        if i + 1 == len(model.people) or model.people[i + 1].row != row:
            add_moments(totals.excess, row, excess, lanes)
            excess = 0.0
