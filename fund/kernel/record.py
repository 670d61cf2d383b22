"""The record of the steps that the kernel hands to measures that it does not know."""

from ...common.lanes import Lanes, inlined, store
from .layout import Now, Workspace


@inlined
def record(work: Workspace, now: Now, field: int, person: int, amount: Lanes) -> None:
    if now.record_stride:
        store(work.record, now.record_start + (field * len(work.account) + person) * now.record_stride, amount)
