"""Life tables as a basis."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common import Array
from .basis import Lives, YearlyBasis, calendar_year
from .curves import life_expectancy, step_hazards

OLDEST_AGE = 160
_TREND_AGES = 10


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Death probabilities by whole age, for one or several years.

    `rates` is [year, age − first_age], and NaN where a year has no rate: before its first age, and
    after its last. `years` ascend. They are calendar years, or years of birth in a cohort table.
    """

    first_age: int
    rates: Array
    years: tuple[int, ...] = ()
    cohort: bool = False

    @property
    def last_open_age(self) -> int | None:
        """The first age after which some year's rates stop although people are still alive."""
        ends = [_last_given(rates) for rates in self.rates if np.nanmax(rates) < 1]
        return self.first_age + min(ends) if ends else None

    def q(self, age: Array, born: Array) -> Array:
        """A year takes the latest of the table's years that is not after it, or else the first."""
        year = np.floor(born) if self.cohort else calendar_year(age, born)
        row = np.maximum(np.searchsorted(self.years, year, side="right") - 1, 0)
        column = np.minimum(age, OLDEST_AGE).astype(int) - self.first_age
        return np.where(column < 0, np.nan, self._continued[row, np.maximum(column, 0)])

    def life_expectancy(self, age: int, last_age: float = 120) -> float | None:
        """On the first year's rates. None where the table starts after that age, or nobody reaches it."""
        if self.first_age > age or (self.rates[0, : age - self.first_age] == 1).any():
            return None
        basis = TableBasis({"F": LifeTable(self.first_age, self.rates[:1])})
        return float(life_expectancy(step_hazards(basis, Lives.one(age, "F"), last_age=last_age), 1.0)[0])

    @cached_property
    def _continued(self) -> Array:
        return np.array([_continue(rates, OLDEST_AGE + 1 - self.first_age) for rates in self.rates])


def _last_given(rates: Array) -> int:
    return int(np.flatnonzero(~np.isnan(rates))[-1])


def _continue(rates: Array, length: int) -> Array:
    """Extend rates past their end along the trend of their log force over the last ten ages."""
    given = rates[: _last_given(rates) + 1]
    later = np.arange(1, length - len(given) + 1)
    if np.nanmax(given) >= 1:
        return np.concatenate([given, np.ones(len(later))])
    recent = np.flatnonzero(given > 0)[-_TREND_AGES:]
    if len(recent) < 2:
        return np.concatenate([given, np.full(len(later), given[-1])])
    log_force = np.log(-np.log1p(-given[recent]))
    # A falling trend would let people live for ever, so the force at least holds its level.
    slope = max(np.polyfit(recent, log_force, 1)[0], 0)
    force = np.exp(np.minimum(log_force[-1] + slope * later, 10))
    return np.concatenate([given, -np.expm1(-force)])


@dataclass(frozen=True)
class TableBasis(YearlyBasis):
    """`tables` holds a life table for each of the sexes "F" and "M". They may be the same table."""

    tables: Mapping[str, LifeTable]

    def q(self, age: Array, born: Array, sex: str) -> Array:
        return self.tables[sex].q(age, born)
