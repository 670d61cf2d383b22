"""What would happen to a member who took the same income out of their own pot, with no pool."""

import numpy as np

from ..diagnostics import first_decisions, stays_in_range
from ..parts.step import Step
from .base import Columns, Measure
from .incomes import income_paths

# A pot that pays its last income to the penny has not failed.
OVERDRAWN = -1e-5


class Ruin(Measure):
    """The chance of being alive when a lone pot, with the first risky share, can no longer pay the first income."""

    title = "drawdown"
    gives = ("drawdown_ruin",)

    def sample(self) -> float:
        return income_paths(self.pool)

    def prepare(self) -> None:
        roster, (income, share) = self.pool.roster, first_decisions(self.pool)
        self.terms = income * self.pool.setting.dt / roster.wealth, share  # by row

    def start(self) -> None:
        rows = self.pool.roster.row_of
        self.payment, self.share = (by_row[rows].astype(np.float32) for by_row in self.terms)
        self.joins = self.pool.roster.joins[rows]
        # Over their wealth. Once overdrawn, it stays so. float32 is ample for a chance, and three times as fast.
        self.pot = np.zeros((len(self.paths), self.pool.people), np.float32)
        self.ruined = np.zeros(self.pot.shape, bool)

    def observe(self, step: Step) -> None:
        self.pot += (self.joins == step.number) - self.payment * (self.joins <= step.number)
        self.ruined |= (self.pot < OVERDRAWN) & step.in_person
        self.pot *= step.market.returns.growth(self.share, step.market.shock.astype(np.float32), step.market.dt)

    def end(self) -> None:
        self.add("drawdown_ruin", self.ruined)

    def columns(self) -> Columns:
        return self.mean("drawdown_ruin").times(1 if stays_in_range(self.pool) else np.nan).named("drawdown_ruin")
