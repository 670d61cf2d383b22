"""For `Stability` and `Graph`."""

import numpy as np

from ....common.lanes import WIDTH, bits, convert, count, count_bits, lane, load, store, where
from ...measures.stability import STABLE
from ..parts.nonlinear import invest_for_twin, twin_account_of
from ..state import DENSITY, Block, add, now_of
from ..step import risky_share_of
from ..tables import PROPORTIONAL


def watch_stability(block: Block) -> None:
    work, sums, now = block.work, block.sums, now_of(block)
    for i in now.active:
        person, alive = block.tables.people[i], load(work.own_last_step, i) >= now.steps
        sums.alive[now.step, person.row] += count(alive)
        if now.step == person.joins:
            work.held_up[i] = bits(alive)
        if not work.held_up[i]:
            continue
        if person.form == PROPORTIONAL:
            account = twin_account_of(block, now, i)
            twin = account * block.tables.plans[now.step, person.profile].twin_paid
            invest_for_twin(block, now, i, account - twin, risky_share_of(block, now, i))
        else:
            twin = load(work.twin_payment, i)
        work.held_up[i] &= bits(alive & (load(work.payment, i) >= twin * STABLE))
        sums.stable[now.step, person.row] += count_bits(work.held_up[i])


def add_flows(block: Block) -> None:
    """Those who lost in this step pay those who gained, in proportion to their gains. The last node is unclaimed."""
    work, flows, nodes = block.work, block.sums.flows, block.tables.nodes
    density = load(work.move, DENSITY)
    for i in now_of(block).active:
        node, gain = block.tables.people[i].node, load(work.transfer, i) * density
        add(work.gains, node, convert(where(gain > 0, gain, 0), work.gains))
        add(work.losses, node, convert(where(gain < 0, 0 - gain, 0), work.gains))
    store(work.gains, nodes - 1, convert(load(work.unclaimed, 0) * density, work.gains))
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
