"""The heterogeneous algorithm on 16 paths at once. `Fund.step` is the same model in plain Python."""

from typing import Any

import numpy as np

from ...common import Array
from ..draws import Stream, last_steps, normals, stress_multiples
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
from .details import add_flows, note_transfer, watch_stability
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
        used = lane_numbers() < lanes
        stress_multiples(model.seed, pack, model.stress_scale, model.stress_volatility, work.stress)
        size = brownian = convert(0, work.account)
        active, unclaimed, alone = 0, 0.0, size > 0
        for step in range(len(model.plans)):
            active = _drop_the_dead(work, active, step)
            joining = model.entrants[model.joined[step] : model.joined[step + 1]]
            active = _enrol(model, work, pack, used, joining, active)
            size += where(used, convert(len(joining), size), 0)
            if active == 0 and model.joined[step] == len(model.people):
                break
            _count_heads(model, totals, step, size, lanes, len(joining) > 0)
            store(work.brownian, step, brownian)
            now = _moment(model, pack, step, size, brownian, alone)
            pot, claims, size = _pay_and_invest(model, work, totals, active, now)
            unclaimed += total(_share_out(model, work, totals, active, now, pot, claims, size))
            brownian, alone = brownian + now.shock, now.alone
        add_moments(totals.unclaimed, 0, unclaimed, lanes)
        close_pack(model, work, totals, lanes)


@inlined
def _moment(model: Model, pack: int, step: int, size: Lanes, brownian: Lanes, was_alone: Lanes) -> Moment:
    shock = convert(normals(model.seed, Stream.MARKET.value, pack, step), brownian)
    column = convert(where(size <= model.n_max, size, 0 if model.sharing.pools else 1), np.int32)
    small = step >= model.small_from and count(column > 0) > 0
    rate, sharpe = model.returns.rate, model.returns.sharpe
    density = exp(0 - ((brownian + shock) * sharpe + (step + 1) * (rate + sharpe**2 / 2)))
    alone = size == (1 if model.joined[step + 1] == len(model.people) else -1)
    sampling = binning_stride(model, pack), utility_weight(model, pack, step), pack < model.detailed_packs
    return Moment(
        pack, step, size, column, small, shock, brownian, density, alone, alone & (alone ^ was_alone), *sampling
    )


@inlined
def _enrol(model: Model, work: Work, pack: int, used: Lanes, joining: Array, active: int) -> int:
    """Open the accounts of those who join, and draw their lifetimes."""
    for place in range(len(joining)):
        i = joining[place]
        person = model.people[i]
        last = last_steps(model.seed, pack, i, model.hazards[person.profile], work.stress, person.joins)
        last = where(used, last, -1)
        store(work.last_step, i, convert(last, work.account))
        store(work.account, i, where(used, convert(person.wealth, work.account), 0))
        store(work.excess, i, 0)
        store(work.transfer, i, 0)
        if person.form != PROPORTIONAL:
            store(work.twin_account, i, person.wealth)
            store(work.twin_score, i, 0)
        final = lane(last, 0)
        for k in range(1, WIDTH):
            final = max(final, lane(last, k))
        work.final_step[i], work.steady[i], work.active[active + place] = final, -1, i
    return active + len(joining)


@inlined
def _drop_the_dead(work: Work, active: int, step: int) -> int:
    kept = np.uint32(0)
    for place in range(active):
        work.active[kept] = i = work.active[place]
        kept = np.uint32(kept + (work.final_step[i] >= step))
    return int(kept)


@inlined
def _count_heads(model: Model, totals: Totals, step: int, size: Lanes, lanes: int, any_join: bool) -> None:
    if step % model.steps_per_year == 0:
        add_moments(totals.survivors, step // model.steps_per_year, total(size), lanes)
    for k in range(lanes if any_join else 0):
        totals.sizes[step, min(int(lane(size, k)), model.n_max + 1)] += 1


@inlined
def _pay_and_invest(model: Model, work: Work, totals: Totals, active: int, now: Moment) -> tuple[Any, Any, Any]:
    """Returns what those who die forfeit, the claims on it, and the number of survivors."""
    plans, step = model.plans[now.step], convert(now.step, work.account)
    pot = claims = convert(0, np.float64)
    survivors = convert(0, work.account)
    # Estates that have a claim count as alive for one step more.
    claims_until = step - model.sharing.pays_estates
    for first in range(0, active, RUN):
        run = work.active[first : min(first + RUN, active)]
        _pay_shares(model, work, now, run)
        if len(model.followers):
            follow(model, work, now, run)
        forfeited = claimed = convert(0, work.account)
        for place in range(len(run)):
            i = run[place]
            person, grown, last_step = model.people[i], load(work.account, i), load(work.last_step, i)
            forfeited += where(last_step > step, 0, grown)
            claimed += where(last_step > claims_until, grown, 0) * (plans[person.profile].weight * person.multiplier)
            survivors += where(last_step > step, convert(1, step), 0)
        observe_payments(model, work, totals, now, run)
        if now.detailed:
            watch_stability(model, work, totals, now, run)
        pot += convert(forfeited, pot)
        claims += convert(claimed, claims)
    return pot * model.sharing.forfeited, claims, survivors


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
def _credit_rates(model: Model, work: Work, active: int, step: Lanes, pot: Lanes, claims: Lanes) -> tuple[Any, ...]:
    """`SharingRule.credits` on lanes: the credit per unit of claim and per unit of account, and what is left over."""
    stakes, accounts = model.sharing.stakes_accounts, convert(0, pot)
    if stakes or count((claims == 0) & (pot > 0)) > 0:
        for i in work.active[:active]:
            accounts += convert(where(load(work.last_step, i) > step, load(work.account, i), 0), pot)
    per_claim = where(claims > 0, (pot + accounts * stakes) / claims, 0)
    per_account = where(claims > 0, -stakes, where(accounts > 0, pot / accounts, 0))
    return convert(per_claim, step), convert(per_account, step), convert(where(claims + accounts > 0, 0, pot), step)


@inlined
def _share_out(
    model: Model, work: Work, totals: Totals, active: int, now: Moment, pot: Lanes, claims: Lanes, survivors: Lanes
) -> Lanes:
    """Hand out the credits. Returns the market value of what nobody is left to claim."""
    plans, step = model.plans[now.step], convert(now.step, work.account)
    per_claim, per_account, left_over = _credit_rates(model, work, active, step, pot, claims)
    per_estate, forfeit = per_claim * model.sharing.pays_estates, convert(-model.sharing.forfeited, step)
    alike = find_cells(model, work, now.step, now.size, survivors)
    for place in range(active):
        i = work.active[place]
        person = model.people[i]
        plan = plans[person.profile]
        grown, lives, weight = load(work.account, i), load(work.last_step, i) > step, plan.weight * person.multiplier
        gain = grown * where(lives, per_claim * weight + per_account, per_estate * weight + forfeit)
        closing = where(lives, grown + gain, 0)
        store(work.account, i, closing)
        store(work.transfer, i, load(work.transfer, i) + gain * now.density)
        if person.estimator == TALLIES and now.step < person.tally_steps:
            tally(totals.tallies, work, alike, person, plan, lives, grown, closing)
        if now.detailed:
            note_transfer(work, person.node, gain * now.density)
            write_trace(work, now.step, i, 1, closing)
    if now.detailed:
        add_flows(work, totals.flows, left_over * now.density)
    return left_over * now.density
