"""Improvement: a base table's rates fall year by year."""

from dataclasses import dataclass

import numpy as np

from ..common import Array
from .table import OLDEST_AGE, LifeTable


@dataclass(frozen=True, eq=False)
class Improvement:
    """`rates` are the shares by which q falls into each year, as [year − first_year, age − first_age].

    The first and last years, and the first and last ages, hold beyond the scale.
    """

    rates: Array
    first_age: int = 0
    first_year: int = 0

    @classmethod
    def flat(cls, rate: float) -> "Improvement":
        return cls(np.array([[rate]]))

    def factors(self, ages: Array, base_year: int, last_year: int) -> Array:
        """Π (1 − i(age, u)) over base_year < u ≤ year, as [year − base_year − 1, age]."""
        rows = np.clip(np.arange(base_year, last_year) + 1 - self.first_year, 0, len(self.rates) - 1)
        columns = np.clip(ages - self.first_age, 0, self.rates.shape[1] - 1)
        return np.cumprod(1 - self.rates[np.ix_(rows, columns)], axis=0)

    def applied(self, table: LifeTable, base_year: int, last_year: int) -> LifeTable:
        """A table for each year to `last_year`. Up to `base_year` it has its own rates, and certain death stays so."""
        ages = np.arange(table.first_age, OLDEST_AGE + 1)
        years = [*(year for year in table.years if year < base_year), base_year]
        own = np.array([table.q(ages, year - ages) for year in years])
        later = np.where(own[-1] == 1, 1, np.minimum(own[-1] * self.factors(ages, base_year, last_year), 1))
        return LifeTable(table.first_age, np.vstack([own, later]), (*years, *range(base_year + 1, last_year + 1)))
