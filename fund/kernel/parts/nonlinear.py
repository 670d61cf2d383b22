"""Strategies that are nonlinear in the account, on lanes. They read the same tables as their `decide` methods do.

Such a person's twin has no closed form, so the twin has an account too.
"""

from typing import Any

import numpy as np

from ....agents.strategy import MOST_LEVERAGE
from ....common import Array
from ....common.lane_maths import clip, exp, interpolate_pair, log
from ....common.lanes import Lanes, convert, inlined, load, store, where
from ..core.state import Block, Now, add, now_of
from ..core.step import growth, size_columns
from ..core.tables import AIMING, PROPORTIONAL


def pay_nonlinear(block: Block) -> None:
    tables, work, now = block.tables, block.work, now_of(block)
    column, small = size_columns(block, now)
    for i in now.active:
        person = tables.people[i]
        if person.form == PROPORTIONAL:
            continue
        grid, plan = tables.grids[person.nonlinear], tables.nonlinear_plans[now.step, person.nonlinear]
        account, twin = load(work.account, i), twin_account_of(block, now, i)
        if person.form == AIMING:
            payment, share = _aim(plan.aim, person.wealth, account, tables.market.cap)
            twin_payment, twin_share = _aim(plan.twin_aim, person.wealth, twin, tables.market.cap)
        else:
            start = grid.twin + now.step * grid.points
            offsets = convert(0, np.int32)
            twin_payment, twin_share = _look_up(tables.twin_policies, start, offsets, grid, twin)
            start = grid.infinite + now.step * grid.points
            if small:
                start, offsets = grid.finite + now.step * (tables.n_max + 1) * grid.points, column * grid.points
            payment, share = _look_up(tables.policies, start, offsets, grid, account)
            _add_felicity(block, now, i, grid, plan.pension, payment, twin_payment)
        store(work.payment, i, payment)
        store(work.risky_share, i, share)
        store(work.twin_payment, i, twin_payment)
        invest_for_twin(block, now, i, twin - twin_payment, twin_share)


@inlined
def twin_account_of(block: Block, now: Now, i: int) -> Lanes:
    person = block.tables.people[i]
    return convert(person.wealth, now.steps) if now.step == person.joins else load(block.work.twin_account, i)


@inlined
def invest_for_twin(block: Block, now: Now, i: int, invested: Lanes, risky_share: Lanes) -> None:
    plan = block.tables.plans[now.step, block.tables.people[i].profile]
    closing = invested * growth(block, risky_share, 0.0) * plan.twin_credit_factor
    store(block.work.twin_account, i, where(load(block.work.last_step, i) > now.steps, closing, 0))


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
def _add_felicity(block: Block, now: Now, i: int, grid: Any, pension: float, paid: Lanes, twin_paid: Lanes) -> None:
    alive = load(block.work.last_step, i) >= now.steps
    own = exp(log(paid * grid.per_payment + pension) * grid.rho)
    twin = exp(log(twin_paid * grid.per_payment + pension) * grid.rho)
    add(block.work.excess, i, where(alive, (own - twin) * grid.weight, 0))
    add(block.work.twin_felicity, i, where(alive, (twin - 1) * grid.weight, 0))
