"""What members are paid, in money, year by year: beside what they would have alone, and beside an annuity."""

from typing import Any

import numpy as np

from ...common import Array
from ...mortality import annuity_price, survival
from ..alone import first_incomes_alone, median_incomes
from ..makeup import MOST_NODES, first_decisions, graph_nodes, stays_in_range
from ..pool import Pool
from ..step import Step
from .base import Columns, Measure, Run, Sums, sample_within
from .years import FAN, years_of

# Bins of the log of an income over its unit. The middle one is centred on 0, and the outer two have no ends.
_BINS, _PER_LOG = 2**17 - 1, 4000
# A path follows about so many people in all, and at least one of each node.
_PEOPLE_PER_PATH = 100
# A year is listed if this many of the lives that were followed reach it.
_FEWEST_LIVES = 20
# A group's income alone is the median of those of so many of its rows.
_ROWS_ALONE = 9


def income_paths(pool: Pool) -> int:
    """The sample behind the measures of money. Its lives are enough for a 5th percentile to roughly 2%."""
    return max(sample_within(400_000, 16, 32_768, pool), sample_within(5_000_000, 64, 4096, pool))


class Incomes(Measure):
    """By node of the transfer graph: a row, or a group of rows whose incomes are scaled to its mean wealth.

    A histogram for each node and year would be mostly empty, so each income is kept as the number of its cell in one.
    """

    title = "incomes"

    def sample(self) -> float:
        return income_paths(self.pool)

    def prepare(self) -> None:
        pool, roster = self.pool, self.pool.roster
        self.node, self.names = graph_nodes(roster)  # by row
        self.people, self.years = np.bincount(self.node, roster.count), years_of(pool)
        prices = annuity_price(pool.profiles.hazards, pool.setting.market.rate, pool.setting.dt)
        self.annuity_income = roster.wealth / prices[pool.profiles.of_row]
        # Incomes are counted in the node's first, unless that is next to nothing.
        incomes = first_decisions(pool).payment, self.annuity_income
        first, annuity = (self._mean(income / roster.wealth) for income in incomes)
        self.unit = np.where(first > annuity / 100, first, annuity)  # per unit of wealth
        self.cell_type = np.min_scalar_type(len(self.names) * self.years * _BINS)
        self.blocks: list[Array] = []

    def start(self) -> None:
        roster, rows = self.pool.roster, self.pool.roster.row_of
        node = self.node[rows]
        place = np.argsort(np.argsort(node, kind="stable"))
        # Within a large node, people take turns from path to path.
        stride = np.ceil(self.people * len(self.names) / max(_PEOPLE_PER_PATH, len(self.names))).astype(int)[node]
        self.followed = (place + np.array(self.paths)[:, None]) % stride == 0
        self.joins, self.cells = roster.joins[rows], []
        self.first_cell = node * self.years * _BINS
        self.per_payment = 1 / (self.unit[node] * roster.wealth[rows] * self.pool.setting.dt)

    def observe(self, step: Step) -> None:
        year, within = np.divmod(step.number - self.joins, self.pool.setting.steps_per_year)
        if (due := (within == 0) & (year >= 0)).any():
            seen = np.flatnonzero(step.in_person & self.followed & due)
            people = seen.astype(np.uint32) % np.uint32(len(year))
            logs = np.log((step.payment.take(seen) * self.per_payment.take(people)).astype(np.float32))
            cells = np.fmax(np.fmin(logs * _PER_LOG + _BINS / 2, _BINS - 1), 0).astype(self.cell_type)
            cells += (self.first_cell + year * _BINS).astype(self.cell_type).take(people)
            self.cells.append(cells)

    def end(self) -> None:
        self.sums["cells"] = np.concatenate(self.cells)

    def merge(self, sums: Sums, paths: range) -> None:
        super().merge({}, paths)
        self.blocks.append(sums["cells"])
        if paths.stop >= self.paths_wanted:  # the workers have other paths to get on with meanwhile
            self._sort()

    def finish(self, run: Run) -> None:
        self._sort()
        self.alone = self._alone(run.seed)

    def _sort(self) -> None:
        if self.blocks:
            self.sums["cells"], self.blocks = np.concatenate(self.blocks), []
            self.sums["cells"].sort()

    def columns(self) -> Columns:
        columns = {"annuity_income": self.annuity_income, "alone_income": first_incomes_alone(self.pool)}
        return columns | ({"group": np.array(self.names, object)[self.node]} if self.grouped else {})

    def summary(self) -> dict[str, Any]:
        return {"income_paths": len(self.paths)}

    def tables(self) -> dict[str, Columns]:
        roster, shape = self.pool.roster, (len(self.names), self.years)
        cells = self.sums["cells"]
        edges = np.searchsorted(cells, (np.arange(np.prod(shape) + 1) * _BINS).astype(self.cell_type))
        starts, lives = edges[:-1].reshape(shape), np.diff(edges).reshape(shape)
        listed = node, year = np.nonzero(lives >= np.clip(lives[:, :1], 1, _FEWEST_LIVES))
        wealth = self._mean(roster.wealth)[node] * (1 if stays_in_range(self.pool) else np.nan)

        def quantile(level: float) -> Array:
            bins = cells[starts[listed] + (level * lives[listed]).astype(int)] % _BINS
            ratios = np.select([bins == 0, bins == _BINS - 1], [0, np.nan], np.exp((bins - (_BINS - 1) / 2) / _PER_LOG))
            return ratios * self.unit[node] * wealth

        table = {
            "id": np.array(self.names, object)[node],
            "year": year,
            "age": self._mean(roster.lives.age)[node] + year,
            "alive": self._survival()[listed] if self.pool.dies_by_the_basis else lives[listed] / lives[node, 0],
            **{name: quantile(level) for name, level in FAN.items()},
            "alone_p50": self.alone[listed] * wealth,
        }
        return {"incomes": table}

    @property
    def grouped(self) -> bool:
        return len(self.pool.roster) > MOST_NODES

    def _mean(self, by_row: Array) -> Array:
        """Over the people of each node."""
        if not self.grouped:
            return by_row
        return np.bincount(self.node, by_row * self.pool.roster.count) / self.people

    def _survival(self) -> Array:
        """[node, year since joining]."""
        profiles, each = self.pool.profiles, self.pool.setting.steps_per_year
        alive = survival(profiles.hazards if profiles.couples is None else profiles.couples.member)[:, ::each]
        return np.column_stack([self._mean(chances[profiles.of_row]) for chances in alive.T])

    def _alone(self, seed: int) -> Array:
        """The median income per unit of wealth, as [node, year since joining]."""
        nodes = [np.flatnonzero(self.node == node) for node in range(len(self.names))]
        examples = [np.unique(rows[np.linspace(0, len(rows) - 1, _ROWS_ALONE).astype(int)]) for rows in nodes]
        rows = np.concatenate(examples)
        incomes = median_incomes(self.pool, rows, seed, self.years) / self.pool.roster.wealth[rows, None]
        if not self.grouped:
            return incomes
        each = np.split(incomes, np.cumsum([len(rows) for rows in examples[:-1]]))
        return np.array([np.ma.median(np.ma.masked_invalid(some), axis=0).filled(np.nan) for some in each])
