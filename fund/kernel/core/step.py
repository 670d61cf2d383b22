"""The passes of every pool's step. `parts.step.advance` is the same in plain NumPy: read that first.

A value such as `account` holds a number for each of the 16 lanes, and `where` stands in for `if`.
"""

from typing import NamedTuple

import numpy as np

from ....common import Array
from ....common.lane_maths import exp, maximum
from ....common.lanes import (
    WIDTH,
    Lanes,
    convert,
    count,
    gather,
    inlined,
    lane,
    lane_numbers,
    load,
    prefetch,
    store,
    where,
)
from ....market.recorded import held_growth
from ...parts.deaths import share_kept
from ...parts.draws import Stream, draw_world, last_steps, normals
from ...parts.policy import scaled
from .state import DENSITY, RISKY, SAFE, SHOCK, Block, Now, add, now_of
from .tables import IGNORES_SIZE, PROPORTIONAL

# Sums over so many people are short enough to take in float32.
BATCH = 64


def open_pack(block: Block) -> None:
    open_pack_under(block, None)


@inlined
def open_pack_under(block: Block, trend: Array | None) -> None:
    """Draw everybody's lifetimes, and open their accounts, which are not touched until they join."""
    tables, work, now = block.tables, block.work, now_of(block)
    clock = work.clock[0]
    clock.active = clock.last_step = 0
    store(work.size, 0, 0)
    used = lane_numbers() < now.lanes
    draw_world(tables.seed, now.pack, tables.curves, trend, work.world)
    for i in range(len(tables.people)):
        person = tables.people[i]
        last = last_steps(tables.seed, now.pack, tables.curves, trend, i, work.world)
        store(work.own_last_step, i, convert(where(used, last, -1), work.account))
        if person.spouse_share > 0:
            spouse = np.int64(person.spouse)
            last = maximum(last, last_steps(tables.seed, now.pack, tables.curves, trend, spouse, work.world))
        last = where(used, last, -1)
        store(work.last_step, i, convert(last, work.account))
        store(work.account, i, where(used, convert(person.wealth, work.account), 0))
        work.final_step[i] = final = _largest(convert(last, np.int32))
        clock.last_step = max(clock.last_step, final)


@inlined
def _largest(lanes: Lanes) -> int:
    largest = lane(lanes, 0)
    for k in range(1, WIDTH):
        largest = max(largest, lane(lanes, k))
    return largest


def begin_step(block: Block) -> None:
    """Keep those who are alive on some lane, take in those who join, and move the market."""
    tables, work, now = block.tables, block.work, now_of(block)
    kept = np.uint32(0)
    for place in range(len(now.active)):
        work.active[kept] = i = work.active[place]
        kept = np.uint32(kept + (work.final_step[i] >= now.step))
    first, joining = tables.joined[now.step], tables.joined[now.step + 1] - tables.joined[now.step]
    for place in range(joining):
        work.active[kept + place] = tables.entrants[first + place]
    work.clock[0].active = kept + joining
    add(work.size, now.step, where(lane_numbers() < now.lanes, convert(joining, work.size), 0))

    market = tables.market
    if len(market.risky):
        entries = load(block.span.entries[now.step], now.pack - block.span.first_pack)
        store(work.move, RISKY, gather(market.risky, 0, entries))
        store(work.move, SAFE, gather(market.safe, 0, entries))
    else:
        shock = convert(normals(tables.seed, Stream.MARKET.value, now.pack, now.step), work.move)
        brownian = load(work.brownian, now.step) + shock
        store(work.move, SHOCK, shock)
        store(work.brownian, now.step + 1, brownian)
        discount = (now.step + 1) * (market.rate + market.sharpe**2 / 2)
        store(work.move, DENSITY, exp(0 - (brownian * market.sharpe + discount)))


@inlined
def size_columns(block: Block, now: Now) -> tuple[Lanes, bool]:
    """Each lane's column in a strategy's table, and whether any lane's pool counts as finite."""
    tables, size = block.tables, load(block.work.size, now.step)
    column = convert(where(size <= tables.n_max, size, 0 if tables.rule.pools else 1), np.int32)
    return column, now.step >= tables.small_from and count(column > 0) > 0


def pay(block: Block) -> None:
    """Those whose strategies are proportional."""
    tables, work, now = block.tables, block.work, now_of(block)
    plans, sizes = tables.plans[now.step], tables.n_max + 1
    column, small = size_columns(block, now)
    # The next step reads the next row of a person's table, near this column.
    ahead = sizes + lane(column, 0) + WIDTH // 4
    for i in now.active:
        person = tables.people[i]
        paid = convert(plans[person.profile].paid, work.account)
        if small and person.table_row != IGNORES_SIZE:
            start = (person.table_row + now.step) * sizes
            paid = gather(tables.paid, start, column)
            prefetch(tables.paid, start + ahead)
            prefetch(tables.paid, start + ahead - WIDTH)
        store(work.payment, i, load(work.account, i) * paid)


@inlined
def scale_payments(block: Block, factors: Array) -> None:
    """By profile. Each step leaves the factors for the next, so the first has none."""
    work, now = block.work, now_of(block)
    if now.step > 0:
        for i in now.active:
            factor = load(factors, block.tables.people[i].profile)
            store(work.payment, i, scaled(load(work.payment, i), factor, load(work.account, i)))


@inlined
def risky_share_of(block: Block, now: Now, i: int) -> Lanes:
    person, glide_paths = block.tables.people[i], block.tables.glide_paths
    if person.form != PROPORTIONAL:
        return load(block.work.risky_share, i)
    return convert(glide_paths[now.step, person.profile] if len(glide_paths) else person.risky_share, now.steps)


@inlined
def growth(block: Block, risky_share: Lanes, fee: float) -> Lanes:
    market, move = block.tables.market, block.work.move
    if len(market.risky):
        return held_growth(risky_share, load(move, RISKY), load(move, SAFE)) * exp(convert(-fee, move))
    risk = risky_share * market.volatility
    return exp(risk * (load(move, SHOCK) + market.sharpe - risk * 0.5) + (market.rate - fee))


def invest(block: Block) -> None:
    work, now = block.work, now_of(block)
    survivors = convert(0, work.size)
    for i in now.active:
        invested = load(work.account, i) - load(work.payment, i)
        store(work.grown, i, invested * growth(block, risky_share_of(block, now, i), block.tables.market.fee))
        survivors = where(load(work.last_step, i) > now.steps, survivors + 1, survivors)
    store(work.size, now.step + 1, survivors)


@inlined
def kept_of(block: Block, now: Now, i: int) -> Lanes:
    work, share = block.work, convert(block.tables.people[i].spouse_share, now.steps)
    return share_kept(now.steps, load(work.own_last_step, i), load(work.last_step, i), share)


@inlined
def at_risk_of(block: Block, now: Now, i: int) -> Lanes:
    grown, cover = load(block.work.grown, i), block.tables.death_benefits
    return grown - grown * cover[now.step, block.tables.people[i].profile] if len(cover) else grown


class Stake(NamedTuple):
    """One person's, as in `ByRule.share`."""

    staying: Lanes  # in the account
    forfeit: Lanes
    claim: Lanes
    surviving: Lanes  # the part of the account that claims, if they survive


@inlined
def _stake(block: Block, now: Now, i: int, on_terms: bool) -> Stake:
    tables, work, person = block.tables, block.work, block.tables.people[i]
    lives = load(work.last_step, i) > now.steps
    weight = convert(tables.plans[now.step, person.profile].weight * person.multiplier, now.steps)
    if not on_terms:
        grown = load(work.grown, i)
        staying = where(lives, grown, 0)
        return Stake(staying, where(lives, 0, grown), staying * weight, staying)
    kept, at_risk = kept_of(block, now, i), at_risk_of(block, now, i)
    claiming = at_risk if tables.rule.pays_estates else at_risk * kept
    if tables.rule.weighs_by_path:
        weight = load(work.weight, i) * person.multiplier
    forfeit = at_risk * (1 - kept) * tables.rule.forfeited
    return Stake(load(work.grown, i) * kept, forfeit, claiming * weight, where(lives, claiming, 0))


def share_plainly(block: Block) -> None:
    """Where the dead forfeit everything, to survivors whose weights are known beforehand."""
    _share_out(block, False)


def share_on_terms(block: Block) -> None:
    _share_out(block, True)


@inlined
def _share_out(block: Block, on_terms: bool) -> None:
    """`SharingRule.credits` on lanes."""
    now, stakes = now_of(block), block.tables.rule.stakes_accounts
    pot = claims = accounts = convert(0, np.float64)
    for first in range(0, len(now.active), BATCH):
        forfeited = claimed = surviving = convert(0, now.steps)
        for i in now.active[first : first + BATCH]:
            stake = _stake(block, now, i, on_terms)
            forfeited += stake.forfeit
            claimed += stake.claim
            surviving += stake.surviving
        pot += convert(forfeited, pot)
        claims += convert(claimed, pot)
        accounts += convert(surviving, pot)

    per_claim = convert(where(claims > 0, (pot + accounts * stakes) / claims, 0), now.steps)
    per_account = convert(where(claims > 0, -stakes, where(accounts > 0, pot / accounts, 0)), now.steps)
    leave_unclaimed(block, where(claims + accounts > 0, 0, pot))
    for i in now.active:
        stake = _stake(block, now, i, on_terms)
        credit = stake.claim * per_claim + stake.surviving * per_account
        settle(block, now, i, stake.staying, stake.forfeit, credit)


@inlined
def leave_unclaimed(block: Block, amount: Lanes) -> None:
    work = block.work
    store(work.unclaimed, 0, convert(amount, work.unclaimed))
    add(work.all_unclaimed, 0, amount * convert(load(work.move, DENSITY), amount))


@inlined
def settle(block: Block, now: Now, i: int, staying: Lanes, forfeit: Lanes, credit: Lanes) -> None:
    """Close a person's account for the step, and take the market values that `Transfers` wants."""
    work = block.work
    grown, density = load(work.grown, i), load(work.move, DENSITY)
    closing = where(load(work.last_step, i) > now.steps, staying + credit, 0)
    transfer = credit - forfeit
    store(work.account, i, closing)
    store(work.transfer, i, transfer)
    add(work.transfers, i, transfer * density)
    if block.tables.rule.has_estates:
        add(work.estate, i, (grown + transfer - closing) * density)
