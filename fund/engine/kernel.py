"""The heterogeneous algorithm on 16 paths at once. `Fund.step` is the same model in plain Python."""

from typing import Any

import numpy as np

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
    store,
    total,
    where,
)
from .layout import TALLIES, Model, Totals, Work
from .recording import add_moments, close_pack, observe_payments, tally, tally_cells, write_trace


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
            _pay_and_invest(model, work, active, step, size, shock)
            observe_payments(model, work, totals, active, pack, step, brownian)
            brownian += shock
            size, left_over = _share_out(model, work, totals, active, step, size)
            density = exp(brownian * model.density_volatility + (step + 1) * model.density_drift)
            unclaimed += total(left_over * density)
            write_trace(work, active, step)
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
        final = lane(last, 0)
        for k in range(1, WIDTH):
            final = max(final, lane(last, k))
        work.final_step[i] = final
        work.active[i] = i
    return where(used, convert(len(model.people), np.float32), 0)


@inlined
def _drop_the_dead(work: Work, active: int, step: int) -> int:
    kept = 0
    for i in work.active[:active]:
        work.active[kept] = i
        kept += work.final_step[i] >= step
    return kept


@inlined
def _pay_and_invest(model: Model, work: Work, active: int, step: int, size: Lanes, shock: Lanes) -> None:
    column = convert(where(size <= model.n_max, size, 0), np.int32)
    small = step >= model.small_from and count(column > 0) > 0
    for i in work.active[:active]:
        person = model.people[i]
        account = load(work.account, i)
        if small:
            paid = convert(gather(model.paid, (person.table_row + step) * (model.n_max + 1), column), account)
        else:
            paid = convert(model.plans[step, person.profile].paid, account)
        payment = account * paid
        store(work.payment, i, payment)
        store(work.account, i, (account - payment) * exp(shock * person.volatility + person.drift))


@inlined
def _share_out(
    model: Model, work: Work, totals: Totals, active: int, step: int, size: Lanes
) -> tuple[Any, Any]:
    """Credit the survivors. Returns their number, and the money that nobody is left to claim."""
    pot = claims = convert(0, np.float64)
    survivors = convert(0, size)
    for i in work.active[:active]:
        account, lives = load(work.account, i), load(work.last_step, i) > step
        weight = model.plans[step, model.people[i].profile].weight
        pot += convert(where(lives, 0, account), pot)
        claims += convert(where(lives, account * weight, 0), claims)
        survivors = where(lives, survivors + 1, survivors)

    per_claim = convert(where(claims > 0, pot / claims, 0), work.account)
    per_account = convert(0, work.account)
    if count((claims == 0) & (survivors > 0) & (pot > 0)) > 0:
        accounts = convert(0, pot)
        for i in work.active[:active]:
            accounts += convert(where(load(work.last_step, i) > step, load(work.account, i), 0), pot)
        per_account = convert(where((claims == 0) & (accounts > 0), pot / accounts, 0), work.account)

    cells = tally_cells(model, step, size, survivors)
    for i in work.active[:active]:
        person = model.people[i]
        plan = model.plans[step, person.profile]
        grown, lives = load(work.account, i), load(work.last_step, i) > step
        closing = where(lives, grown + grown * (per_claim * plan.weight + per_account), 0)
        store(work.account, i, closing)
        if person.estimator == TALLIES and step < person.tally_steps:
            tally(totals.tallies, person, plan, cells, lives, grown, closing)
    return survivors, convert(where(survivors == 0, pot, 0), work.account)
