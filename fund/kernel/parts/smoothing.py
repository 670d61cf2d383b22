"""`Smoothed` on lanes."""

from ....agents.smoothing import spread
from ....common.lanes import load, store
from ..core.state import Block, now_of
from ..core.step import kept_of


def smooth(block: Block) -> None:
    work, now = block.work, now_of(block)
    for i in now.active:
        person, payment = block.tables.people[i], load(work.payment, i)
        if now.step > person.joins and person.least_weight < 1:
            payment = spread(payment, load(work.pension, i), load(work.account, i), person.least_weight)
            store(work.payment, i, payment)
        store(work.pension, i, payment * kept_of(block, now, i))
