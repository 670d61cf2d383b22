"""Strategies that are nonlinear in the account, on lanes. They read the same tables as their `decide` methods do.

Such a person's twin has no closed form, so the twin has an account too.
"""

from typing import Any

import numpy as np

from ...agents.strategy import MOST_LEVERAGE
from ...common import Array
from ...common.lane_maths import clip, exp, interpolate_pair, log
from ...common.lanes import Lanes, convert, inlined, load, store, where
from .layout import AIMING, PROPORTIONAL, RISKY_SHARE, MarketTerms, Now, Tables, Workspace
from .record import record


@inlined
def pay_nonlinear(tables: Tables, work: Workspace, now: Now, batch: Array) -> None:
    for place in range(len(batch)):
        if tables.people[batch[place]].form != PROPORTIONAL:
            _pay_and_invest(tables, work, now, batch[place], place)


@inlined
def _pay_and_invest(tables: Tables, work: Workspace, now: Now, i: int, place: int) -> None:
    person, market = tables.people[i], tables.market
    grid, plan = tables.grids[person.nonlinear], tables.nonlinear_plans[now.step, person.nonlinear]
    account, twin = load(work.account, i), load(work.twin_account, i)
    if person.form == AIMING:
        payment, share = _aim(plan.aim, person.wealth, account, market.cap)
        twin_payment, twin_share = _aim(plan.twin_aim, person.wealth, twin, market.cap)
    else:
        start = grid.twin + now.step * grid.points
        offsets = convert(0, np.int32)
        twin_payment, twin_share = _look_up(tables.twin_policies, start, offsets, grid, twin)
        start = grid.infinite + now.step * grid.points
        if now.small:
            start, offsets = grid.finite + now.step * (tables.n_max + 1) * grid.points, now.column * grid.points
        payment, share = _look_up(tables.policies, start, offsets, grid, account)
        _add_felicity(work, now, i, grid, plan.pension, payment, twin_payment)
    store(work.payment, place, payment)
    store(work.account, i, (account - payment) * _growth(market, share, now.shock, market.fee))
    record(work, now, RISKY_SHARE, i, share)

    twin = (twin - twin_payment) * _growth(market, twin_share, now.shock, 0.0) * plan.twin_credit_factor
    store(work.twin_payment, place, twin_payment)
    store(work.twin_account, i, where(load(work.last_step, i) > now.step, twin, 0))


@inlined
def _aim(aim: Any, wealth: float, account: Lanes, cap: float) -> tuple[Lanes, Lanes]:
    payment = account * aim.paid + wealth * aim.drawn
    payment = where(payment < account, payment, account)
    share = where(payment < account, (wealth * aim.cost - account) * aim.lever / (account - payment), 0)
    most = min(MOST_LEVERAGE, cap)
    return payment, clip(share, -most, most)


@inlined
def _look_up(policies: Array, start: int, offsets: Lanes, grid: Any, account: Lanes) -> tuple[Lanes, Lanes]:
    paid, share = interpolate_pair(policies, start, offsets, (log(account) - grid.origin) * grid.density, grid.points)
    return account * paid, share


@inlined
def _add_felicity(
    work: Workspace, now: Now, i: int, grid: Any, pension: float, payment: Lanes, twin_payment: Lanes
) -> None:
    alive = load(work.last_step, i) >= now.step
    own = exp(log(payment * grid.per_payment + pension) * grid.rho)
    twin = exp(log(twin_payment * grid.per_payment + pension) * grid.rho)
    store(work.excess, i, load(work.excess, i) + where(alive, (own - twin) * grid.weight, 0))
    store(work.twin_felicity, i, load(work.twin_felicity, i) + where(alive, (twin - 1) * grid.weight, 0))


@inlined
def _growth(market: MarketTerms, share: Lanes, shock: Lanes, fee: float) -> Lanes:
    risk = share * market.volatility
    return exp(risk * (shock + market.sharpe - risk * 0.5) + (market.rate - fee))
