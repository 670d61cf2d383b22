"""The measures that cost too much to take on every path, and need few: stable incomes, and who pays whom."""

import math

import numpy as np

from ...common import Array
from ..lane_maths import exp
from ..lanes import WIDTH, Lanes, bits, convert, count, count_bits, inlined, lane, load, store, where
from .layout import PROPORTIONAL, Model, Moment, Totals, Work

# An income is stable while it has never been below this share of the twin's.
_STABLE = 0.9
_MOST_PATHS, _LEAST_PATHS, _MEMBER_PATHS = 32_768, 256, 20_000_000


def detailed_packs(people: int) -> int:
    return math.ceil(min(max(_MEMBER_PATHS / people, _LEAST_PATHS), _MOST_PATHS) / WIDTH)


@inlined
def watch_stability(model: Model, work: Work, totals: Totals, now: Moment, run: Array) -> None:
    """Count the lanes on which each person is alive, and those on which their income has also held up."""
    plans, counts, step = model.plans[now.step], totals.stable[now.step], convert(now.step, work.account)
    for place in range(len(run)):
        i = run[place]
        person, alive = model.people[i], load(work.last_step, i) >= step
        counts[person.row, 0] += count(alive)
        if work.steady[i]:
            twin = load(work.twin_payment, place)
            if person.form == PROPORTIONAL:
                market = (now.brownian - load(work.brownian, person.joins)) * person.volatility
                twin = exp(market + (person.log_wealth + plans[person.profile].twin_payment))
            work.steady[i] &= bits(alive & (load(work.payment, place) >= twin * _STABLE))
            counts[person.row, 1] += count_bits(work.steady[i])


@inlined
def note_transfer(work: Work, node: int, gain: Lanes) -> None:
    store(work.gains, node, load(work.gains, node) + convert(where(gain > 0, gain, 0), work.gains))
    store(work.losses, node, load(work.losses, node) - convert(where(gain < 0, gain, 0), work.gains))


@inlined
def add_flows(work: Work, flows: Array, unclaimed: Lanes) -> None:
    """Those who lost in this step pay those who gained, in proportion to their gains. The last node is unclaimed."""
    nodes = len(work.gains)
    store(work.gains, nodes - 1, convert(unclaimed, work.gains))
    gained = convert(0, work.gains)
    for node in range(nodes):
        gained += load(work.gains, node)
    per_gain = where(gained > 0, 1 / gained, 0)
    for node in range(nodes):
        share = load(work.gains, node) * per_gain
        for k in range(WIDTH):
            work.shares[k, node] = lane(share, k)
        store(work.gains, node, 0)
    for payer in range(nodes):
        losing, paid = bits(load(work.losses, payer) > 0), flows[payer]
        while losing:
            k = np.uint32(count_bits((losing & -losing) - 1))
            loss, shares, losing = work.losses[payer, k], work.shares[k], losing & (losing - 1)
            for node in range(nodes):
                paid[node] += loss * shares[node]
        store(work.losses, payer, 0)
