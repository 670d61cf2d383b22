"""The heterogeneous algorithm on 16 paths at once. `Fund.step` is the same model in plain Python."""

from typing import Any

import numpy as np

from ...mortality import Array
from ..draws import Stream, last_steps, normals
from ..lane_maths import exp
from ..lanes import (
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
from .followers import follow
from .layout import PROPORTIONAL, RUN, TALLIES, Model, Moment, Totals, Work
from .recording import (
    add_moments,
    binning_stride,
    close_pack,
    find_cells,
    observe_payments,
    tally,
    utility_weight,
    write_trace,
)


@kernel
def run_packs(model: Model, first: int, stop: int, paths: int, work: Work, totals: Totals) -> None:
    """Add the packs from `first` up to `stop` to the totals. Lanes from path `paths` on stay empty."""
    for pack in range(first, stop):
        lanes = min(WIDTH, paths - pack * WIDTH)
        size = _enrol(model, pack, lanes, work)
        active = len(model.people)
        brownian = convert(0, work.account)
        unclaimed = 0.0
        for step in range(len(model.plans)):
            active = _drop_the_dead(work, active, step)
            if active == 0:
                break
            if step % model.steps_per_year == 0:
                add_moments(totals.survivors, step // model.steps_per_year, total(size), lanes)
            shock = convert(normals(model.seed, Stream.MARKET.value, pack, step), work.account)
            column = convert(where(size <= model.n_max, size, 0), np.int32)
            small = step >= model.small_from and count(column > 0) > 0
            sampling = binning_stride(model, pack, step), utility_weight(model, pack, step)
            now = Moment(pack, step, size, column, small, shock, brownian, *sampling)
            pot, claims, size = _pay_and_invest(model, work, totals, active, now)
            left_over = _share_out(model, work, totals, active, now, pot, claims, size)
            brownian += shock
            rate, sharpe = model.returns.rate, model.returns.sharpe
            density = exp(0 - (brownian * sharpe + (step + 1) * (rate + sharpe**2 / 2)))
            unclaimed += total(left_over * density)
        add_moments(totals.unclaimed, 0, unclaimed, lanes)
        close_pack(model, work, totals, lanes)


@inlined
def _enrol(model: Model, pack: int, lanes: int, work: Work) -> Lanes:
    """Open the accounts and draw the lifetimes. Returns the pool's size."""
    used = lane_numbers() < lanes
    for i in range(len(model.people)):
        person = model.people[i]
        last = where(used, last_steps(model.seed, pack, i, model.hazards, person.profile), -1)
        store(work.last_step, i, convert(last, work.account))
        store(work.account, i, where(used, convert(person.wealth, work.account), 0))
        store(work.excess, i, 0)
        if person.form != PROPORTIONAL:
            store(work.twin_account, i, person.wealth)
            store(work.twin_score, i, 0)
        final = lane(last, 0)
        for k in range(1, WIDTH):
            final = max(final, lane(last, k))
        work.final_step[i] = final
        work.active[i] = i
    return where(used, convert(len(model.people), work.account), 0)


@inlined
def _drop_the_dead(work: Work, active: int, step: int) -> int:
    kept = np.uint32(0)
    for place in range(active):
        work.active[kept] = i = work.active[place]
        kept = np.uint32(kept + (work.final_step[i] >= step))
    return int(kept)


@inlined
def _pay_and_invest(model: Model, work: Work, totals: Totals, active: int, now: Moment) -> tuple[Any, Any, Any]:
    """Returns the accounts of those who die, the survivors' claims on them, and the number of survivors."""
    plans, step = model.plans[now.step], convert(now.step, work.account)
    pot = claims = convert(0, np.float64)
    survivors = convert(0, work.account)
    for first in range(0, active, RUN):
        run = work.active[first : min(first + RUN, active)]
        _pay_shares(model, work, now, run)
        if len(model.followers):
            follow(model, work, now, run)
        forfeited = claimed = convert(0, work.account)
        for place in range(len(run)):
            i = run[place]
            grown, lives = load(work.account, i), load(work.last_step, i) > step
            kept = where(lives, grown, 0)
            forfeited += grown - kept
            claimed += kept * plans[model.people[i].profile].weight
            survivors += where(lives, convert(1, step), 0)
        observe_payments(model, work, totals, now, run)
        pot += convert(forfeited, pot)
        claims += convert(claimed, claims)
    return pot, claims, survivors


@inlined
def _pay_shares(model: Model, work: Work, now: Moment, run: Array) -> None:
    """Pay and invest for those whose strategy is proportional."""
    plans, sizes, usual = model.plans[now.step], model.n_max + 1, lane(now.column, 0) + WIDTH // 4
    for place in range(len(run)):
        i = run[place]
        person, account = model.people[i], load(work.account, i)
        if person.form == PROPORTIONAL:
            paid = convert(plans[person.profile].paid, account)
            if now.small:
                start = (person.table_row + now.step) * sizes
                paid = gather(model.paid, start, now.column)
                prefetch(model.paid, start + sizes + usual)
                prefetch(model.paid, start + sizes + usual - WIDTH)
            payment = account * paid
            store(work.payment, place, payment)
            store(work.account, i, (account - payment) * exp(now.shock * person.volatility + person.drift))


@inlined
def _share_out(
    model: Model, work: Work, totals: Totals, active: int, now: Moment, pot: Lanes, claims: Lanes, survivors: Lanes
) -> Lanes:
    """Credit the survivors. Returns the money that nobody is left to claim."""
    plans, step = model.plans[now.step], convert(now.step, work.account)
    per_claim = convert(where(claims > 0, pot / claims, 0), work.account)
    per_account = convert(0, work.account)
    if count((claims == 0) & (survivors > 0) & (pot > 0)) > 0:
        accounts = convert(0, pot)
        for i in work.active[:active]:
            accounts += convert(where(load(work.last_step, i) > step, load(work.account, i), 0), pot)
        per_account = convert(where((claims == 0) & (accounts > 0), pot / accounts, 0), work.account)

    alike = find_cells(model, work, now.step, now.size, survivors)
    for place in range(active):
        i = work.active[place]
        person = model.people[i]
        plan = plans[person.profile]
        grown, lives = load(work.account, i), load(work.last_step, i) > step
        closing = where(lives, grown + grown * (per_claim * plan.weight + per_account), 0)
        store(work.account, i, closing)
        if person.estimator == TALLIES and now.step < person.tally_steps:
            tally(totals.tallies, work, alike, person, plan, lives, grown, closing)
        write_trace(work, now.step, i, 1, closing)
    return convert(where(survivors == 0, pot, 0), work.account)
