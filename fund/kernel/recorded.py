"""A step as the kernel recorded it, in the form that measures know."""

# pyright: reportIncompatibleVariableOverride=false

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common import Array
from ...market import Move
from ..parts.deaths import Census
from ..parts.step import Step
from .layout import GROWN, PAYMENT, RISKY_SHARE, TRANSFER


class StepRecord(NamedTuple):
    """Of one step."""

    fields: Array  # [RECORDED, path, person], in the kernel's precision and order
    died: Array
    unit: float  # of money

    def money(self, field: int) -> Array:
        return np.multiply(self.fields[field], self.unit, dtype=float, order="C")

    @property
    def closing(self) -> Array:
        return np.where(self.died, 0, self.money(GROWN) + self.money(TRANSFER))


def _read_only(amounts: Array) -> Array:
    amounts.flags.writeable = False
    return amounts


class RecordedStep(Step):
    """Each amount is worked out when a measure first asks for it, since most ask for one or two."""

    def __init__(
        self,
        number: int,
        market: Move,
        census: Census,
        records: tuple[StepRecord | None, StepRecord],
        brought: Array,
        forfeited: float,
    ) -> None:
        """`records` are the last step's and this one's. People have `brought` what they join with at this step."""
        self.number, self.market, self.census = number, market, census
        (self._last, self._record), self._brought, self._forfeited = records, brought, forfeited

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
        return _read_only(self.grown * self.died * self._forfeited)

    @cached_property
    def credit(self) -> Array:
        return _read_only(self._record.money(TRANSFER) + self.forfeit)

    @cached_property
    def closing(self) -> Array:
        return _read_only(self._record.closing)
