"""What members would have been paid from each start in a history."""

import numpy as np
import pandas as pd

from ...common import Array
from ...market import History
from ..estimation.means import Sums
from ..parts.step import Step
from .base import Columns, Measure, sample_within

_YEARS = 30
_PEOPLE_PER_PATH = 16


class Starts(Measure):
    """The median survivor's income over their first, for as long as recorded returns follow each start."""

    title = "the table of starts"
    gives = ("starts", "start_incomes")

    def sample(self) -> float:
        return sample_within(1_000_000, 1024, 16_384, self.pool)

    def prepare(self) -> None:
        history, each = self.pool.returns, self.pool.setting.steps_per_year
        assert isinstance(history, History)
        self.starts = history.first_year + history.starts // each
        self.years = np.minimum((len(history.risky) - history.starts) // each, _YEARS)
        self.blocks: list[Array] = []

    def start(self) -> None:
        people, followed = self.pool.people, min(self.pool.people, _PEOPLE_PER_PATH)
        # People take turns from one round of the starts to the next.
        turn = np.array(self.paths)[:, None] // len(self.starts)
        self.people = (np.arange(followed) * people // followed + turn) % people
        self.first = np.zeros(self.people.shape)
        self.sums["ratios"] = np.full((*self.people.shape, _YEARS + 1), np.nan, np.float32)

    def observe(self, step: Step) -> None:
        year, within = divmod(step.number, self.pool.setting.steps_per_year)
        if year <= _YEARS:
            paid, alive = (np.take_along_axis(each, self.people, axis=1) for each in (step.payment, step.in_person))
            joining = self.pool.roster.joins[self.pool.roster.row_of[self.people]] == step.number
            self.first[joining] = paid[joining]
            if within == 0:
                self.sums["ratios"][..., year] = np.where(alive & (self.first > 0), paid / self.first, np.nan)

    def merge(self, sums: Sums, paths: range) -> None:
        super().merge({}, paths)
        self.blocks.append(sums["ratios"])

    def tables(self) -> dict[str, Columns]:
        ratios, lines = np.concatenate(self.blocks), []
        for place, (start, years) in enumerate(zip(self.starts, self.years, strict=True)):
            medians = pd.DataFrame(ratios[place :: len(self.starts)].reshape(-1, _YEARS + 1)[:, : years + 1]).median()
            lines.append(pd.DataFrame({"start": start, "year": medians.index, "p50": medians.astype(float).round(6)}))
        incomes = pd.concat(lines, ignore_index=True).dropna()
        lowest = incomes.loc[incomes.groupby("start")["p50"].idxmin()].set_index("start").reindex(self.starts)
        starts = {"start": self.starts, "years": self.years, "lowest": lowest["p50"], "lowest_year": lowest["year"]}
        return {
            "starts": {name: np.asarray(column) for name, column in starts.items()},
            "start_incomes": {str(name): column.to_numpy() for name, column in incomes.items()},
        }
