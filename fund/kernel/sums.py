"""The kernel's own sums for `Utility`, `Years` and `Transfers`, whose modules say what they mean."""

from typing import Any

import numpy as np

from ...common import Array
from ...common.lane_maths import clip, exp, log
from ...common.lanes import WIDTH, Lanes, convert, count, inlined, lane, lane_numbers, load, sqrt, store, total, where
from ..estimation.choice import TWIN
from ..estimation.control_variate import looking_step
from ..estimation.tallies import SIZE_CELLS
from ..measures.years import INCOME_BINS, binning_stride
from .layout import GRIDDED, PROPORTIONAL, KernelSums, Now, Tables, Workspace

_BINS, _BINS_PER_ROOT = INCOME_BINS
# The lanes' log of a payment of nothing is below this.
_LOG_NOTHING = -80


@inlined
def _add_moments(moments: Array, index: int, value: float, lanes: int) -> None:
    moments[index, 0] += value
    moments[index, 1] += value * value
    moments[index, 2] += value * lanes


@inlined
def count_heads(tables: Tables, sums: KernelSums, now: Now, lanes: int) -> None:
    if now.step % tables.steps_per_year == 0:
        _add_moments(sums.survivors, now.step // tables.steps_per_year, total(now.size), lanes)
    if tables.joined[now.step + 1] > tables.joined[now.step]:
        for k in range(lanes):
            sums.sizes[now.step, min(int(lane(now.size, k)), tables.n_max + 1)] += 1


@inlined
def compare_with_twins(tables: Tables, work: Workspace, now: Now, batch: Array) -> None:
    """`TwinLedger.observe`, for proportional strategies."""
    period, first_look = looking_step(tables.steps_per_year, now.pack)
    if now.step % period == first_look:
        for place in range(len(batch)):
            _add_excess(tables, work, now, batch[place], place, period, False)
    if count(now.newly_alone):
        for place in range(len(batch)):
            _add_excess(tables, work, now, batch[place], place, period, True)


@inlined
def _add_excess(tables: Tables, work: Workspace, now: Now, i: int, place: int, period: int, for_life: bool) -> None:
    """Add a payment's felicity less that of the twin's: for a `period` of steps, or `for_life` to a last survivor."""
    person = tables.people[i]
    if person.estimator != TWIN or person.form != PROPORTIONAL or (for_life and person.alpha == 0):
        return
    plan = tables.plans[now.step, person.profile]
    alive = load(work.last_step, i) >= convert(now.step, work.account)
    # Both are logs, over the twin's median payment.
    twin = (now.brownian - load(work.brownian, person.joins)) * person.volatility
    own = log(load(work.payment, place)) - (person.log_wealth + plan.twin_payment)
    if person.alpha == 0:
        excess = (own - twin) * exp(convert(plan.twin_weight, own)) * period
    else:
        own, twin = exp(own * person.alpha + plan.twin_weight), exp(twin * person.alpha + plan.twin_weight)
        if for_life:
            paid_alone = tables.paid[person.table_row + now.step, 1]
            excess = where(now.newly_alone, own / paid_alone - twin / plan.twin_paid, 0)
        else:
            excess = where(now.alone, 0, own - twin) * period
    store(work.excess, i, load(work.excess, i) + where(alive, excess, 0))


@inlined
def bin_incomes(tables: Tables, work: Workspace, sums: KernelSums, now: Now, batch: Array) -> None:
    new_year = now.step % tables.steps_per_year == 0
    if not new_year and tables.joined[now.step + 1] == tables.joined[now.step]:
        return
    stride = binning_stride(len(tables.people), now.pack)
    incomes = sums.incomes[now.step // tables.steps_per_year]
    for place in range(len(batch)):
        i = batch[place]
        if (i + now.pack) & (stride - 1):  # the remainder, since the stride is a power of two
            continue
        log_payment = log(load(work.payment, place))
        if now.step == tables.people[i].joins:
            store(work.log_first_payment, i, log_payment)
        if new_year:
            first = load(work.log_first_payment, i)
            counted = (load(work.last_step, i) >= convert(now.step, first)) & (first > _LOG_NOTHING)
            _add_to_bins(incomes, log_payment - first, where(counted, convert(stride, np.float64), 0))


@inlined
def _add_to_bins(incomes: Array, log_income: Lanes, weights: Lanes) -> None:
    root = where(log_income < 0, 0 - sqrt(0 - log_income), sqrt(log_income))
    bins = convert(clip(root * _BINS_PER_ROOT + _BINS / 2, 0, _BINS - 1), np.int32)
    for k in range(WIDTH):
        incomes[np.uint32(lane(bins, k))] += lane(weights, k)


@inlined
def find_cells(tables: Tables, work: Workspace, now: Now, survivors: Lanes) -> bool:
    """Note each lane's cell for its move from one size to the next, and for all moves from its size.

    Returns whether every lane has the same cell.
    """
    band, infinite = tables.bands[now.step], tables.n_max + 1
    deaths = clip(clip(now.size, 0, infinite) - clip(survivors, 0, infinite), 0, band.depth - 1)
    first = convert(clip(now.size, band.low, band.high) - band.low, np.int32) * (band.depth + SIZE_CELLS) + band.start
    moves = first + convert(deaths, np.int32)
    store(work.cells, 0, moves)
    store(work.cells, 1, first + band.depth)
    return count(moves == lane(moves, 0)) == WIDTH


@inlined
def tally(
    tallies: Array, work: Workspace, one_cell: bool, person: Any, plan: Any, lives: Lanes, grown: Lanes, closing: Lanes
) -> None:
    """`Tallies.add`, for one person."""
    unit, start = person.log_wealth + plan.twin_payment, person.tally_start
    after = where(lives, exp((log(closing) - unit) * person.alpha), 0)
    before = where(lives, exp((log(grown) - unit) * person.alpha), 0)
    if one_cell:
        tallies[start + work.cells[0, 0]] += total(after)
        tallies[start + work.cells[1, 0]] += total(before)
        tallies[start + work.cells[1, 0] + 1] += total(convert(before, np.float64) * convert(before, np.float64))
        return
    store(work.powers, 0, after)
    store(work.powers, 1, before)
    for k in range(WIDTH):
        # Unsigned indices spare the check for negative ones.
        move, size = np.uint32(start + work.cells[0, k]), np.uint32(start + work.cells[1, k])
        tallies[move] += work.powers[0, k]
        tallies[size] += work.powers[1, k]
        tallies[size + np.uint32(1)] += np.float64(work.powers[1, k]) * work.powers[1, k]


@inlined
def close_pack(tables: Tables, work: Workspace, sums: KernelSums, lanes: int) -> None:
    """Add up the pack by row. The people of a row are next to each other."""
    _add_moments(sums.unclaimed, 0, work.unclaimed[0], lanes)
    excess = twins = transfer = estate = 0.0
    for i in range(len(tables.people)):
        person = tables.people[i]
        if person.form == GRIDDED:
            twin = exp(person.twin_score - convert(load(work.twin_felicity, i), np.float64))
            twin = where(lane_numbers() < lanes, twin, 0)
            excess += total(twin * (exp(0 - convert(load(work.excess, i), twin)) - 1))
            twins += total(twin)
        else:
            excess += total(load(work.excess, i))
        transfer += total(load(work.transfer, i))
        if tables.rule.has_estates:
            estate += total(load(work.estate, i))
        if i + 1 == len(tables.people) or tables.people[i + 1].row != person.row:
            _add_moments(sums.excess, person.row, excess, lanes)
            _add_moments(sums.twin, person.row, twins, lanes)
            _add_moments(sums.transfer, person.row, transfer, lanes)
            _add_moments(sums.estate, person.row, estate, lanes)
            excess = twins = transfer = estate = 0.0
