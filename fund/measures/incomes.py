"""What members are paid, in money, year by year: beside what they would have alone, and beside an annuity."""

from typing import Any

import numpy as np

from ...common import Array
from ...common.lane_maths import maximum, minimum
from ...common.lanes import formula
from ...mortality import survival
from ..benchmarks.alone import first_incomes_alone, median_incomes
from ..diagnostics import first_decisions, stays_in_range
from ..estimation.means import Run, Sums
from ..parts.step import Step
from ..people.groups import MOST_NODES, graph_nodes
from ..pool import Pool
from .base import Columns, Measure, sample_within
from .years import FAN, years_of

# Bins of the log of an income over its unit. The middle one is centred on 0, and the outer two have no ends.
BINS, _PER_LOG = 2**17 - 1, 4000
# A path follows about so many people in all, and at least one of each node.
_PEOPLE_PER_PATH = 100
# A year is listed if this many of the lives that were followed reach it.
_FEWEST_LIVES = 20
# A group's income alone is the median of those of so many of its people.
_PEOPLE_ALONE = 15


@formula
def income_bin(log_income: Any) -> Any:
    """Before it is rounded down."""
    return maximum(minimum(log_income * _PER_LOG + BINS / 2, BINS - 1), 0)


def income_paths(pool: Pool) -> int:
    """The sample behind the measures of money. Its lives are enough for a 5th percentile to roughly 2%."""
    return max(sample_within(400_000, 16, 32_768, pool), sample_within(5_000_000, 64, 4096, pool))


class Incomes(Measure):
    """By node of the transfer graph: a row, or a group of rows.

    In a group, each person's income is taken over their own first, times the group's mean first income. Otherwise the
    deaths of the oldest, who are paid most for their wealth, would look like a fall in income.

    A histogram for each node and year would be mostly empty, so each income is kept as the number of its cell in one.
    """

    title = "incomes"
    gives = ("incomes", "annuity_income", "alone_income", "income_paths")

    def sample(self) -> float:
        return income_paths(self.pool)

    def prepare(self) -> None:
        pool, roster = self.pool, self.pool.roster
        self.node, self.names = self._nodes()
        self.people = np.bincount(self.node, roster.count)
        self.years = years_of(pool)
        self.first = first_decisions(pool).payment
        self.unit = self._unit(self.first)
        self.cell_type = np.min_scalar_type(len(self.names) * self.years * BINS)
        self.blocks: list[Array] = []
        node = self.node[roster.row_of]
        self.turn = np.argsort(np.argsort(node, kind="stable"))
        self.stride = np.ceil(self.people * len(self.names) / max(_PEOPLE_PER_PATH, len(self.names))).astype(int)[node]

    def followed_on(self, paths: range) -> Array:
        """[path, person]. Within a large node, people take turns from path to path."""
        return (self.turn + np.array(paths)[:, None]) % self.stride == 0

    @property
    def scales(self) -> tuple[Array, Array, Array]:
        """By row: the first cell, what turns a payment into units, and whether the first payment sets that instead."""
        # The first income of someone who joins later depends on the path.
        on_joining = self.grouped & (self.pool.roster.joins > 0) & (self.unit == self.first)
        return self.node * self.years * BINS, 1 / (self.unit * self.pool.setting.dt), on_joining

    def start(self) -> None:
        rows = self.pool.roster.row_of
        self.followed = self.followed_on(self.paths)
        self.joins = self.pool.roster.joins[rows]
        self.cells = []
        self.first_cell, self.per_payment, self.on_joining = (by_row[rows] for by_row in self.scales)
        if self.on_joining.any():
            self.per_payment = np.tile(self.per_payment, (len(self.paths), 1))

    def observe(self, step: Step) -> None:
        if (joining := self.on_joining & (self.joins == step.number)).any():
            self.per_payment[:, joining] = 1 / step.payment[:, joining]
        year, within = np.divmod(step.number - self.joins, self.pool.setting.steps_per_year)
        if (due := (within == 0) & (year >= 0)).any():
            seen = np.flatnonzero(step.in_person & self.followed & due)
            people = seen.astype(np.uint32) % np.uint32(len(year))
            per_payment = self.per_payment.take(seen if self.per_payment.ndim > 1 else people)
            logs = np.log((step.payment.take(seen) * per_payment).astype(np.float32))
            cells = income_bin(logs).astype(self.cell_type)
            cells += (self.first_cell + year * BINS).astype(self.cell_type).take(people)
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
        columns = {"annuity_income": self.pool.annuity_income, "alone_income": first_incomes_alone(self.pool)}
        return columns | ({"group": np.array(self.names, object)[self.node]} if self.grouped else {})

    def summary(self) -> dict[str, Any]:
        return {"income_paths": len(self.paths)}

    def tables(self) -> dict[str, Columns]:
        roster, shape = self.pool.roster, (len(self.names), self.years)
        cells = self.sums["cells"]
        edges = np.searchsorted(cells, (np.arange(np.prod(shape) + 1) * BINS).astype(self.cell_type))
        starts, lives = edges[:-1].reshape(shape), np.diff(edges).reshape(shape)
        listed = node, year = np.nonzero(lives >= np.clip(lives[:, :1], 1, _FEWEST_LIVES))
        alive = np.column_stack([self._mean(chances[self.pool.profiles.of_row]) for chances in self._survival().T])
        in_range = 1 if stays_in_range(self.pool) else np.nan

        def quantile(level: float) -> Array:
            bins = cells[starts[listed] + (level * lives[listed]).astype(int)] % BINS
            ratios = np.select([bins == 0, bins == BINS - 1], [0, np.nan], np.exp((bins - (BINS - 1) / 2) / _PER_LOG))
            return ratios * self._mean(self.unit)[node] * in_range

        table = {
            "id": np.array(self.names, object)[node],
            "year": year,
            "age": self._mean(roster.lives.age)[node] + year,
            "alive": alive[listed] if self.pool.dies_by_the_basis else lives[listed] / lives[node, 0],
            **{name: quantile(level) for name, level in FAN.items()},
            "alone_p50": self.alone[listed] * in_range,
        }
        return {"incomes": table}

    @property
    def grouped(self) -> bool:
        return len(self.pool.roster) > MOST_NODES

    def _nodes(self) -> tuple[Array, list[str]]:
        """Each row's node, and the nodes' names."""
        return graph_nodes(self.pool.roster)

    def _mean(self, by_row: Array) -> Array:
        """Over the people of each node."""
        if not self.grouped:
            return by_row
        return np.bincount(self.node, by_row * self.pool.roster.count) / self.people

    def _unit(self, first_income: Array) -> Array:
        """By row, what incomes are counted in: the first, unless that is next to nothing."""
        annuity = self.pool.annuity_income
        return np.where(first_income > annuity / 100, first_income, annuity)

    def _survival(self) -> Array:
        """The member's own, as [profile, year since joining]."""
        profiles, each = self.pool.profiles, self.pool.setting.steps_per_year
        couples = profiles.own_couples
        return survival(profiles.own_hazards if couples is None else couples.member)[:, ::each]

    def _alone(self, seed: int) -> Array:
        """The median income, as [node, year since joining]. In a group, people weigh by their chance of being alive."""
        pool = self.pool
        if not self.grouped:
            return median_incomes(pool, np.arange(len(pool.roster)), seed, self.years)
        unit = self._unit(first_incomes_alone(pool))
        examples = np.array([self._spanning(node) for node in range(len(self.names))])
        rows, place = np.unique(examples, return_inverse=True)
        ratios = median_incomes(pool, rows, seed, self.years) / unit[rows, None]
        alive = np.zeros(ratios.shape)
        alive[:, : self._survival().shape[1]] = self._survival()[pool.profiles.of_row[rows]]
        return _middle_mean(ratios[place], alive[place]) * self._mean(unit)[:, None]

    def _spanning(self, node: int) -> Array:
        """The rows of some of a node's people, evenly spaced in order of age."""
        roster = self.pool.roster
        rows = np.flatnonzero(self.node == node)
        rows = rows[np.argsort(roster.lives.age[rows], kind="stable")]
        places = (np.arange(_PEOPLE_ALONE) + 0.5) / _PEOPLE_ALONE * self.people[node]
        return rows[np.searchsorted(np.cumsum(roster.count[rows]), places)]


def _middle_mean(values: Array, weights: Array) -> Array:
    """The weighted mean of the middle third, over the middle axis. With no weights at all it is NaN.

    It stands in for a median, which among a few examples would jump from one to the next as their weights change.
    """
    order = np.argsort(values, axis=1)
    below = np.cumsum(np.take_along_axis(weights, order, axis=1), axis=1)
    total = np.where(below[:, -1:] > 0, below[:, -1:], np.nan)
    inside = np.diff(np.clip(below / total, 1 / 3, 2 / 3), axis=1, prepend=1 / 3)
    return 3 * (inside * np.where(inside > 0, np.take_along_axis(values, order, axis=1), 0)).sum(axis=1)
