"""The incomes of chosen rows, each by itself, however long the member list is."""

import numpy as np

from ...common import Array
from ..pool import Pool
from .base import Columns, sample_within
from .incomes import Incomes

# Each takes four bytes, and twice that while they are gathered for sorting.
_INCOMES_AT_ONCE = 30_000_000


def own_paths(pool: Pool) -> int:
    """Enough for a 5th percentile to about 1% while most are alive. It does not depend on which rows are chosen."""
    return sample_within(4_000_000, 8192, 32_768, pool)


class OwnIncomes(Incomes):
    """Each of some `rows` is a node, and one of its people is followed on every path. Nobody else is."""

    gives = ("incomes",)

    def __init__(self, rows: Array) -> None:
        self.rows = rows

    def sample(self) -> float:
        return own_paths(self.pool)

    def followed_on(self, paths: range) -> Array:
        count = self.pool.roster.count
        followed = np.zeros((len(paths), self.pool.people), bool)
        followed[:, (np.cumsum(count) - count)[self.rows]] = True
        return followed

    def columns(self) -> Columns:
        return {}

    def tables(self) -> dict[str, Columns]:
        table = super().tables()["incomes"]
        del table["alone_p50"]
        return {"incomes": table}

    @property
    def grouped(self) -> bool:
        return False

    def _nodes(self) -> tuple[Array, list[str]]:
        node = np.zeros(len(self.pool.roster), int)  # that of a row which is not followed is never used
        node[self.rows] = np.arange(len(self.rows))
        return node, [self.pool.roster.ids[int(row)] for row in self.rows]

    def _mean(self, by_row: Array) -> Array:
        return by_row[self.rows]

    def _alone(self, seed: int) -> Array:
        return np.full((len(self.rows), self.years), np.nan)

    def batches(self, pool: Pool, paths: int) -> "list[OwnIncomes]":
        """The same rows, in parts whose incomes fit in memory. Each needs a run, and every run has the same paths."""
        measure = self.for_pool(pool, paths)
        years_alive = (measure._survival() ** min(pool.stress.scale, 1)).sum(axis=1)[pool.profiles.of_row[self.rows]]
        incomes = np.cumsum(years_alive) * min(paths, measure.paths_wanted)
        batch = incomes // _INCOMES_AT_ONCE
        return [OwnIncomes(self.rows[batch == number]) for number in np.unique(batch)]
