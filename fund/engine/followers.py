"""Strategies that depend on the account, on lanes. They read the tables of `agents`, as its `decide` methods do."""

from typing import Any

import numpy as np

from ...agents.strategy import MOST_LEVERAGE
from ...common import Array
from ..lane_maths import clip, exp, log
from ..lanes import Lanes, convert, gather_four, inlined, load, store, where
from .layout import AIMING, PROPORTIONAL, Model, Moment, Returns, Work


@inlined
def follow(model: Model, work: Work, now: Moment, run: Array) -> None:
    """Pay and invest for the followers in a run."""
    for place in range(len(run)):
        if model.people[run[place]].form != PROPORTIONAL:
            payment, twin_payment, grown = _follow(model, work, now, run[place])
            store(work.twin_payment, place, twin_payment)
            store(work.payment, place, payment)
            store(work.account, run[place], grown)


@inlined
def _follow(model: Model, work: Work, now: Moment, i: int) -> tuple[Lanes, Lanes, Lanes]:
    """A follower's payment, their twin's, and their account once it has grown."""
    person = model.people[i]
    follower, course = model.followers[person.follower], model.courses[now.step, person.follower]
    account, twin = load(work.account, i), load(work.twin_account, i)
    if person.form == AIMING:
        payment, share = _aim(course.own, person.wealth, account, model.returns.cap)
        twin_payment, twin_share = _aim(course.twin, person.wealth, twin, model.returns.cap)
    else:
        start, offsets = follower.infinite + now.step * follower.points, convert(0, np.int32)
        twin_payment, twin_share = _look_up(
            model.twin_policies, follower.twin + now.step * follower.points, offsets, follower, twin
        )
        if now.small:
            start = follower.finite + now.step * (model.n_max + 1) * follower.points
            offsets = now.column * follower.points
        payment, share = _look_up(model.policies, start, offsets, follower, account)
        _add_utility(work, now, i, follower, course.pension, payment, twin_payment)
    twin = (twin - twin_payment) * _growth(model.returns, twin_share, now.shock, 0.0) * course.twin_windfall
    store(work.twin_account, i, where(load(work.last_step, i) > now.step, twin, 0))
    return payment, twin_payment, (account - payment) * _growth(model.returns, share, now.shock, model.returns.fee)


@inlined
def _aim(aim: Any, wealth: float, account: Lanes, cap: float) -> tuple[Lanes, Lanes]:
    payment = account * aim.paid + wealth * aim.drawn
    payment = where(payment < account, payment, account)
    share = (wealth * aim.cost - account) * aim.lever / (account - payment)
    most = min(MOST_LEVERAGE, cap)
    return payment, clip(share, -most, most)


@inlined
def _look_up(policies: Array, start: int, offsets: Lanes, follower: Any, account: Lanes) -> tuple[Lanes, Lanes]:
    place = clip((log(account) - follower.origin) * follower.density, 0, follower.points - 1.01)
    point = convert(place, np.int32)
    paid, share, next_paid, next_share = gather_four(policies, 2 * start, (point + offsets) * 2)
    fraction = place - convert(point, place)
    return account * _between(paid, next_paid, fraction), _between(share, next_share, fraction)


@inlined
def _between(low: Lanes, high: Lanes, fraction: Lanes) -> Lanes:
    return convert(low, fraction) + convert(high - low, fraction) * fraction


@inlined
def _add_utility(
    work: Work, now: Moment, i: int, follower: Any, pension: float, payment: Lanes, twin_payment: Lanes
) -> None:
    alive = load(work.last_step, i) >= now.step
    own = exp(log(payment * follower.per_payment + pension) * follower.rho)
    twin = exp(log(twin_payment * follower.per_payment + pension) * follower.rho)
    store(work.excess, i, load(work.excess, i) + where(alive, (own - twin) * follower.weight, 0))
    store(work.twin_score, i, load(work.twin_score, i) + where(alive, (twin - 1) * follower.weight, 0))


@inlined
def _growth(returns: Returns, share: Lanes, shock: Lanes, fee: float) -> Lanes:
    risk = share * returns.volatility
    return exp(risk * (shock + returns.sharpe - risk * 0.5) + (returns.rate - fee))
