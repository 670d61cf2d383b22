"""For `Stability` and `Graph`."""

import numpy as np

from ....common.lane_maths import maximum
from ....common.lanes import (
    WIDTH,
    Lanes,
    bits,
    convert,
    count,
    count_bits,
    gather_four,
    inlined,
    lane_numbers,
    load,
    store,
    where,
)
from ...measures.stability import STABLE
from ..core.state import DENSITY, Block, Workspace, add, now_of
from ..core.step import risky_share_of
from ..core.tables import PROPORTIONAL
from ..parts.nonlinear import invest_for_twin, twin_account_of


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
    gained = convert(load(work.unclaimed, 0) * density, work.gains)
    store(work.gains, nodes - 1, gained)
    for i in now_of(block).active:
        node, transfer = block.tables.people[i].node, convert(load(work.transfer, i) * density, gained)
        gain = maximum(transfer, 0)
        gained += gain
        add(work.gains, node, gain)
        add(work.losses, node, gain - transfer)
    _turn_shares(work, where(gained > 0, 1 / gained, 0))
    for payer in range(nodes):
        losing = bits(load(work.losses, payer) > 0)
        if not losing:
            continue
        while losing:  # a bit for each lane, which are taken from the lowest
            k = np.uint32(count_bits((losing & -losing) - 1))
            losing = losing & (losing - 1)
            loss, shares, paid = work.losses[payer, k], work.shares_by_path[k], flows[payer]
            for some in range(len(shares)):
                add(paid, some, convert(load(shares, some), paid) * loss)
        store(work.losses, payer, 0)


@inlined
def _turn_shares(work: Workspace, per_gain: Lanes) -> None:
    """Each node's share of the gains, turned so that the lanes are 16 receivers on one path."""
    for node in range(len(work.gains)):
        store(work.shares, node, convert(load(work.gains, node) * per_gain, work.shares))
        store(work.gains, node, 0)
    for some in range(work.shares_by_path.shape[1]):
        for k in range(0, WIDTH, 4):
            paths = gather_four(work.shares, some * WIDTH * WIDTH + k, lane_numbers() * WIDTH)
            for place in range(4):
                store(work.shares_by_path[k + place], some, paths[place])
