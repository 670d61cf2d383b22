"""The kernel's own sums for `Stability` and `Graph`, whose modules say what they mean."""

import numpy as np

from ...common import Array
from ...common.lane_maths import exp
from ...common.lanes import WIDTH, Lanes, bits, convert, count, count_bits, inlined, lane, load, store, where
from ..measures.stability import STABLE
from .layout import PROPORTIONAL, KernelSums, Now, Tables, Workspace


@inlined
def watch_stability(tables: Tables, work: Workspace, sums: KernelSums, now: Now, batch: Array) -> None:
    plans, step = tables.plans[now.step], convert(now.step, work.account)
    for place in range(len(batch)):
        i = batch[place]
        person, alive = tables.people[i], load(work.last_step, i) >= step
        sums.alive[now.step, person.row] += count(alive)
        if work.held_up[i]:
            twin = load(work.twin_payment, place)
            if person.form == PROPORTIONAL:
                market = (now.brownian - load(work.brownian, person.joins)) * person.volatility
                twin = exp(market + (person.log_wealth + plans[person.profile].twin_payment))
            work.held_up[i] &= bits(alive & (load(work.payment, place) >= twin * STABLE))
            sums.stable[now.step, person.row] += count_bits(work.held_up[i])


@inlined
def note_transfer(work: Workspace, node: int, gain: Lanes) -> None:
    store(work.gains, node, load(work.gains, node) + convert(where(gain > 0, gain, 0), work.gains))
    store(work.losses, node, load(work.losses, node) - convert(where(gain < 0, gain, 0), work.gains))


@inlined
def add_flows(work: Workspace, flows: Array, unclaimed: Lanes) -> None:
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
        while losing:  # a bit for each lane, which are taken from the lowest
            k = np.uint32(count_bits((losing & -losing) - 1))
            loss = work.losses[payer, k]
            shares = work.shares[k]
            losing = losing & (losing - 1)
            for node in range(nodes):
                paid[node] += loss * shares[node]
        store(work.losses, payer, 0)
