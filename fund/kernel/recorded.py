"""The record of each step that the kernel hands to other measures, and the same in the form that they know."""

# pyright: reportIncompatibleVariableOverride=false

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common import Array
from ...common.lanes import load, store
from ...market import Move
from ..parts.deaths import Census
from ..parts.step import Step
from ..sharing.rules import forfeits_of
from .core.state import Block, now_of
from .core.step import risky_share_of

PAYMENT, RISKY_SHARE, GROWN, TRANSFER = RECORDED = range(4)


def record(block: Block) -> None:
    work, span, now = block.work, block.span, now_of(block)
    fields, pack = span.record[now.step - span.first_step], now.pack - span.first_pack
    for i in now.active:
        store(fields[PAYMENT, i], pack, load(work.payment, i))
        store(fields[RISKY_SHARE, i], pack, risky_share_of(block, now, i))
        store(fields[GROWN, i], pack, load(work.grown, i))
        store(fields[TRANSFER, i], pack, load(work.transfer, i))


class StepRecord(NamedTuple):
    """Of one step."""

    fields: Array  # [RECORDED, path, person], in the kernel's precision and order
    census: Census
    forfeited: Array | float  # by person, the share of what a death ends that goes into the pot
    unit: float  # of money

    def money(self, field: int) -> Array:
        return np.multiply(self.fields[field], self.unit, dtype=float, order="C")

    @property
    def forfeit(self) -> Array:
        return forfeits_of(self.money(GROWN), self.census) * self.forfeited

    @property
    def closing(self) -> Array:
        credit = self.money(TRANSFER) + self.forfeit
        return np.where(self.census.died, 0, self.census.staying(self.money(GROWN)) + credit)


def _read_only(amounts: Array) -> Array:
    amounts.flags.writeable = False
    return amounts


class RecordedStep(Step):
    """Each amount is worked out when a measure first asks for it, since most ask for one or two."""

    def __init__(self, number: int, market: Move, last: StepRecord | None, own: StepRecord, brought: Array) -> None:
        """People have `brought` what they join with at this step."""
        self.number = number
        self.market = market
        self.census = own.census
        self._last, self._record = last, own
        self._brought = brought

    @cached_property
    def opening(self) -> Array:
        return _read_only(np.where(self.alive, self._brought + (self._last.closing if self._last else 0), 0))

    @cached_property
    def payment(self) -> Array:
        return _read_only(self._record.money(PAYMENT))

    @cached_property
    def risky_share(self) -> Array:
        return _read_only(self._record.fields[RISKY_SHARE].astype(float, order="C"))

    @cached_property
    def grown(self) -> Array:
        return _read_only(self._record.money(GROWN))

    @cached_property
    def forfeit(self) -> Array:
        return _read_only(self._record.forfeit)

    @cached_property
    def credit(self) -> Array:
        return _read_only(self._record.money(TRANSFER) + self.forfeit)

    @cached_property
    def closing(self) -> Array:
        return _read_only(self._record.closing)
