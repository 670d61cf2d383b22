"""What each life on a block of paths is worth, and how long it lasts."""

import numpy as np

from ...common import Array
from ..parts.step import Step
from ..pool import Pool
from .felicity import Judges, felicity


class Ledger:
    """Adds up βᵗ m × felicity, and βᵗ m, where m is 1 for a member and `spouse_share` for a widowed spouse."""

    def __init__(self, pool: Pool, judges: Judges, paths: range) -> None:
        roster = pool.roster
        self.dt = pool.setting.dt
        self.count = roster.count[judges.rows]
        self.people = (
            slice(None) if len(judges.rows) == len(roster) else np.flatnonzero(pool.other_income[roster.row_of])
        )
        self.judges = Judges(*(np.repeat(by_row, self.count) for by_row in judges))
        self.joins = roster.joins[self.judges.rows]
        self.utility, self.years = np.zeros((2, len(paths), self.count.sum()))

    def observe(self, step: Step) -> None:
        judges = self.judges
        income = step.payment[:, self.people] / (self.dt * judges.unit)
        weight = step.alive[:, self.people] * np.exp(judges.log_beta * np.maximum(step.number - self.joins, 0))
        if step.census.widowed is not None:
            share = np.where(step.census.widowed[:, self.people], judges.spouse_share, 1)
            income /= share
            weight *= share
        self.utility += weight * felicity(income + judges.other_income / judges.unit, judges.alpha)
        self.years += weight

    def totals(self) -> Array:
        """As [path, utility or years, row]."""
        return np.add.reduceat(np.stack([self.utility, self.years], axis=1), np.cumsum(self.count) - self.count, axis=2)
