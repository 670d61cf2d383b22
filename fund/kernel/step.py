"""The step on 16 paths at once. `step.advance` is the same in plain NumPy: read that first.

A value such as `account` holds a number for each of the 16 lanes, and `where` stands in for `if`.
"""

import numpy as np

from ...common import Array
from ...common.lane_maths import exp
from ...common.lanes import (
    WIDTH,
    Lanes,
    convert,
    count,
    gather,
    inlined,
    kernel,
    lane,
    lane_numbers,
    load,
    prefetch,
    store,
    total,
    where,
)
from ..estimation.choice import TALLIES
from ..parts.draws import Stream, draw_world, last_steps, normals
from .details import add_flows, note_transfer, watch_stability
from .layout import (
    BATCH,
    GROWN,
    PAYMENT,
    PROPORTIONAL,
    RECORDED,
    RISKY_SHARE,
    TRANSFER,
    KernelSums,
    Now,
    Span,
    Tables,
    Workspace,
)
from .nonlinear import pay_nonlinear
from .record import record
from .sums import bin_incomes, close_pack, compare_with_twins, count_heads, find_cells, tally


@kernel
def run_packs(tables: Tables, span: Span, work: Workspace, sums: KernelSums) -> None:
    for pack in range(span.first_pack, span.stop_pack):
        lanes = min(WIDTH, span.stop_path - pack * WIDTH)
        if span.first_step == 0:
            draw_world(tables.seed, pack, tables.curves, None, work.world)
            work.active_count[0] = work.unclaimed[0] = 0
        for step in range(span.first_step, span.stop_step):
            _drop_the_dead(work, step)
            joining = tables.entrants[tables.joined[step] : tables.joined[step + 1]]
            _enrol(tables, work, pack, lanes, joining)
            if work.active_count[0] == 0 and tables.joined[step] == len(tables.people):
                break
            now = _now(tables, span, work, pack, step, lanes)
            count_heads(tables, sums, now, lanes)
            pot, claims, survivors = _pay_and_invest(tables, work, sums, now)
            _share_out(tables, work, sums, now, pot, claims, survivors)
            store(work.size, step + 1, survivors)
            store(work.brownian, step + 1, now.brownian + now.shock)
        if span.stop_step == len(tables.plans):
            close_pack(tables, work, sums, lanes)


@inlined
def _now(tables: Tables, span: Span, work: Workspace, pack: int, step: int, lanes: int) -> Now:
    brownian, rate, sharpe = load(work.brownian, step), tables.market.rate, tables.market.sharpe
    shock = convert(normals(tables.seed, Stream.MARKET.value, pack, step), brownian)
    size = _size(tables, work, step, lanes)
    column = convert(where(size <= tables.n_max, size, 0 if tables.rule.pools else 1), np.int32)
    alone = _is_alone(tables, size, step)
    newly_alone = alone
    if step > 0:
        newly_alone = alone ^ (alone & _is_alone(tables, _size(tables, work, step - 1, lanes), step - 1))
    record_stride = span.stop_pack - span.first_pack if len(work.record) else 0
    earlier_records = (step - span.first_step) * len(RECORDED) * len(tables.people)
    return Now(
        pack=pack,
        step=step,
        size=size,
        column=column,
        small=step >= tables.small_from and count(column > 0) > 0,
        shock=shock,
        brownian=brownian,
        density=exp(0 - ((brownian + shock) * sharpe + (step + 1) * (rate + sharpe * sharpe / 2))),
        alone=alone,
        newly_alone=newly_alone,
        record_start=earlier_records * record_stride + pack - span.first_pack,
        record_stride=record_stride,
    )


@inlined
def _size(tables: Tables, work: Workspace, step: int, lanes: int) -> Lanes:
    """The number in the pool, once those who join at this step are in."""
    size = load(work.size, step)
    return where(lane_numbers() < lanes, size + (tables.joined[step + 1] - tables.joined[step]), size)


@inlined
def _is_alone(tables: Tables, size: Lanes, step: int) -> Lanes:
    to_come = len(tables.people) - tables.joined[step + 1]
    return (size == 1) & (size + to_come == 1)


@inlined
def _enrol(tables: Tables, work: Workspace, pack: int, lanes: int, joining: Array) -> None:
    """Open the accounts of those who join, and draw their lifetimes."""
    used, active = lane_numbers() < lanes, work.active_count[0]
    for place in range(len(joining)):
        i = joining[place]
        person = tables.people[i]
        last = last_steps(tables.seed, pack, tables.curves, None, i, work.world)
        last = where(used, last, -1)
        store(work.last_step, i, convert(last, work.account))
        store(work.account, i, where(used, convert(person.wealth, work.account), 0))
        store(work.excess, i, 0)
        store(work.transfer, i, 0)
        if tables.rule.has_estates:
            store(work.estate, i, 0)
        if person.form != PROPORTIONAL:
            store(work.twin_account, i, person.wealth)
            store(work.twin_felicity, i, 0)
        final = lane(last, 0)
        for k in range(1, WIDTH):
            final = max(final, lane(last, k))
        work.final_step[i], work.active[active + place] = final, i
        work.held_up[i] = (1 << WIDTH) - 1
    work.active_count[0] = active + len(joining)


@inlined
def _drop_the_dead(work: Workspace, step: int) -> None:
    """Keep only those who are alive on some lane."""
    kept = np.uint32(0)
    for place in range(work.active_count[0]):
        work.active[kept] = i = work.active[place]
        kept = np.uint32(kept + (work.final_step[i] >= step))
    work.active_count[0] = kept


@inlined
def _pay_and_invest(tables: Tables, work: Workspace, sums: KernelSums, now: Now) -> tuple[Lanes, Lanes, Lanes]:
    """Returns what those who die forfeit, the claims on it, and the number of survivors."""
    plans = tables.plans[now.step]
    step = convert(now.step, work.account)
    active = work.active_count[0]
    pot = claims = convert(0, np.float64)
    survivors = convert(0, work.account)
    # Estates that have a claim count as alive for one step more.
    claims_until = step - tables.rule.pays_estates
    for first in range(0, active, BATCH):
        batch = work.active[first : min(first + BATCH, active)]
        _pay_proportional(tables, work, now, batch)
        if len(tables.grids):
            pay_nonlinear(tables, work, now, batch)
        forfeited = claimed = convert(0, work.account)
        for place in range(len(batch)):
            i = batch[place]
            person = tables.people[i]
            grown = load(work.account, i)
            last_step = load(work.last_step, i)
            forfeited += where(last_step > step, 0, grown)
            claimed += where(last_step > claims_until, grown, 0) * (plans[person.profile].weight * person.multiplier)
            survivors += where(last_step > step, convert(1, step), 0)
        pot += convert(forfeited, pot)
        claims += convert(claimed, claims)

        compare_with_twins(tables, work, now, batch)
        bin_incomes(tables, work, sums, now, batch)
        if len(sums.stable):
            watch_stability(tables, work, sums, now, batch)
        if now.record_stride:
            _record_batch(tables, work, now, batch)
    return pot * tables.rule.forfeited, claims, survivors


@inlined
def _pay_proportional(tables: Tables, work: Workspace, now: Now, batch: Array) -> None:
    plans, sizes = tables.plans[now.step], tables.n_max + 1
    # The next step reads the next row of a person's table, near this column.
    ahead = sizes + lane(now.column, 0) + WIDTH // 4
    for place in range(len(batch)):
        i = batch[place]
        person, account = tables.people[i], load(work.account, i)
        if person.form == PROPORTIONAL:
            paid = convert(plans[person.profile].paid, account)
            if now.small:
                start = (person.table_row + now.step) * sizes
                paid = gather(tables.paid, start, now.column)
                prefetch(tables.paid, start + ahead)
                prefetch(tables.paid, start + ahead - WIDTH)
            payment = account * paid
            store(work.payment, place, payment)
            store(work.account, i, (account - payment) * exp(now.shock * person.volatility + person.drift))


@inlined
def _record_batch(tables: Tables, work: Workspace, now: Now, batch: Array) -> None:
    for place in range(len(batch)):
        i = batch[place]
        record(work, now, PAYMENT, i, load(work.payment, place))
        record(work, now, GROWN, i, load(work.account, i))
        if tables.people[i].form == PROPORTIONAL:
            record(work, now, RISKY_SHARE, i, convert(tables.people[i].risky_share, work.account))


@inlined
def _credit_rates(tables: Tables, work: Workspace, step: Lanes, pot: Lanes, claims: Lanes) -> tuple[Lanes, ...]:
    """`SharingRule.credits` on lanes: the credit per unit of claim and per unit of account, and what is left over."""
    stakes, accounts = tables.rule.stakes_accounts, convert(0, pot)
    if stakes or count((claims == 0) & (pot > 0)) > 0:
        for i in work.active[: work.active_count[0]]:
            accounts += convert(where(load(work.last_step, i) > step, load(work.account, i), 0), pot)
    per_claim = where(claims > 0, (pot + accounts * stakes) / claims, 0)
    per_account = where(claims > 0, -stakes, where(accounts > 0, pot / accounts, 0))
    return convert(per_claim, step), convert(per_account, step), convert(where(claims + accounts > 0, 0, pot), step)


@inlined
def _share_out(
    tables: Tables, work: Workspace, sums: KernelSums, now: Now, pot: Lanes, claims: Lanes, survivors: Lanes
) -> None:
    plans, step = tables.plans[now.step], convert(now.step, work.account)
    per_claim, per_account, unclaimed = _credit_rates(tables, work, step, pot, claims)
    per_estate = per_claim * tables.rule.pays_estates
    forfeited = convert(tables.rule.forfeited, step)
    one_cell = find_cells(tables, work, now, survivors)
    for place in range(work.active_count[0]):
        i = work.active[place]
        person = tables.people[i]
        plan = plans[person.profile]
        grown = load(work.account, i)
        lives = load(work.last_step, i) > step
        weight = plan.weight * person.multiplier
        transfer = grown * where(lives, per_claim * weight + per_account, per_estate * weight - forfeited)
        closing = where(lives, grown + transfer, 0)
        store(work.account, i, closing)
        store(work.transfer, i, load(work.transfer, i) + transfer * now.density)
        if tables.rule.has_estates:
            store(work.estate, i, load(work.estate, i) + (grown + transfer - closing) * now.density)
        if person.estimator == TALLIES and now.step < person.tally_stop:
            tally(sums.tallies, work, one_cell, person, plan, lives, grown, closing)
        if len(sums.flows):
            note_transfer(work, person.node, transfer * now.density)
        record(work, now, TRANSFER, i, transfer)
    work.unclaimed[0] += total(unclaimed * now.density)
    if len(sums.flows):
        add_flows(work, sums.flows, unclaimed * now.density)
