"""The part that learns something from the steps. It knows no engine."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from ...common import Array
from ...common.lanes import WIDTH
from ..estimation.means import Mean, Run, Sampling, Strata, Sums
from ..parts.state import FundState
from ..parts.step import Step, advance
from ..pool import Pool

Columns = dict[str, Any]


class Misused(ValueError):
    """A measure of the user's own asks for what can't be done."""


class Measure(ABC):
    """Watches the steps of many paths, and adds its figures to the result.

    To write one, give `observe`, and `add` amounts in it. Each name then becomes a column of the table `members`: the
    mean over paths of a person's total, with its standard error. This one adds up what members leave:

        class Estates(Measure):
            def observe(self, step):
                self.add("estate", step.died * (step.grown - step.forfeit + step.credit))

    Paths are run in blocks, and each block gets its own shallow copy of the measure. That copy is told to `start`, then
    to `observe` each step until the block's last member has died, and then to `end`. Only its `sums` are kept: they
    are added to those of the other blocks, for `columns`, `summary` and `tables` to read.
    """

    title: ClassVar[str] = ""  # what a note calls it, where the name of its class won't do
    gives: ClassVar[tuple[str, ...]] = ()  # the figures and tables for which a run that wants only some takes it
    uses_twins: bool = False  # whether it reads `Step.twin_payment`
    at_market_value: ClassVar[bool] = False  # whether all its sums are weighted by `Step.market.density`

    pool: Pool
    paths: range  # those of its block; and at the finish, all that it saw
    sums: Sums  # arrays of the same shape in every block
    sampling: Sampling
    _added: Sums

    def sample(self) -> float:
        """The number of paths that are enough for it. It sees no more than these first ones."""
        return math.inf

    def prepare(self) -> None:  # noqa: B027 (optional, like the next two)
        """Work out, once, what every block will need of `pool`."""

    def start(self) -> None:  # noqa: B027
        """Set up what has to be remembered from step to step."""

    @abstractmethod
    def observe(self, step: Step) -> None: ...

    def end(self) -> None:  # noqa: B027
        """Put what was remembered into `sums`, or `add` it."""

    def finish(self, run: Run) -> None:  # noqa: B027
        """Do any work that has to wait until every block is merged."""

    def add(self, name: str, amounts: Any) -> None:
        """Add to each person's total on each path. `amounts` broadcasts to [path, person]."""
        if name not in self._added:
            self._added[name] = np.zeros((len(self.paths), self.pool.people))
        try:
            self._added[name] += amounts
        except ValueError:
            raise Misused(
                f"{type(self).__name__} adds an array of shape {np.shape(amounts)} to {name!r}, but it must fit "
                f"[path, person], which is {self._added[name].shape}. Give an amount by path as [path, 1]."
            ) from None

    def mean(self, name: str) -> Mean:
        """By row, the mean of a person's total of what was added under a name."""
        if _MEAN + name not in self.sums:
            raise Misused(f"{type(self).__name__} asks for the mean of {name!r}, but added only {self._names()}.")
        return self.mean_from(_MEAN + name).times(1 / self.pool.roster.count)

    def keep_moments(self, name: str, values: Array) -> None:
        """Put into `sums` what the means of a block's [path, figure] need."""
        self.sums[name] = self.sampling.moments(values, self.paths)

    def mean_from(self, name: str) -> Mean:
        """By figure, from the moments that were kept."""
        return self.sampling.mean(self.sums[name], len(self.paths))

    def columns(self) -> Columns:
        """For the table `members`, each with a value for each row of the member list."""
        return {column: values for name in self._names() for column, values in self.mean(name).named(name).items()}

    def summary(self) -> dict[str, Any]:
        """Figures for the pool as a whole."""
        return {}

    def tables(self) -> dict[str, Columns]:
        """Tables of its own, by name."""
        return {}

    def for_pool(self, pool: Pool, paths: int = 0) -> Self:
        """A prepared copy that has seen none of a run's `paths`."""
        measure = copy.copy(self)
        measure.pool, measure.paths, measure.sums = pool, range(0), {}
        measure.prepare()
        cycle = pool.real_returns.cycle or 1
        measure.sampling = Strata(cycle, int(min(paths, measure.paths_wanted))) if cycle > 1 else Sampling()
        return measure

    def for_run(self, pool: Pool, run: Run) -> Self:
        """The same, for a measure that needs to know more of the run than its paths."""
        return self.for_pool(pool, run.paths)

    def for_figures(self, wanted: Callable[..., bool]) -> Self:
        """Itself, or one that does less work, given a test of whether any of some figures is wanted."""
        return self

    @property
    def paths_wanted(self) -> float:
        """Its `sample`, in whole packs, with as many paths in each recorded market, and the two that errors need."""
        cycle = self.pool.real_returns.cycle or 1
        sample, unit = max(self.sample(), 2 * cycle), math.lcm(WIDTH, cycle)
        return sample if sample == math.inf else unit * math.ceil(sample / unit)

    def merge(self, sums: Sums, paths: range) -> None:
        """Take in the next block."""
        self.paths = range(paths.stop)
        for name, amounts in sums.items():
            if name in self.sums:
                self.sums[name] += amounts
            else:
                self.sums[name] = np.array(amounts)

    def _names(self) -> list[str]:
        return [name.removeprefix(_MEAN) for name in self.sums if name.startswith(_MEAN)]


_MEAN = "mean of "


def mean_key(name: str) -> str:
    """Where the moments of what is added under a name stand among the sums."""
    return _MEAN + name


def sample_within(member_paths: float, least: int, most: int, pool: Pool) -> int:
    """Whole packs of paths, as many as a budget allows."""
    return WIDTH * math.ceil(min(max(member_paths / pool.people, least), most) / WIDTH)


class Watch:
    """Shows one block's steps to a copy of each of a pool's measures, with the twins' payments if any needs them."""

    def __init__(self, measures: Mapping[int, Measure], paths: range) -> None:
        self.copies = {place: copy.copy(measure) for place, measure in measures.items()}
        self.twins = FundState()
        self.twins_parts = next((one.pool.plans.twins_parts for one in measures.values() if one.uses_twins), None)
        for measure in self.copies.values():
            measure.paths, measure.sums, measure._added = paths, {}, {}
            measure.start()

    def observe(self, step: Step) -> None:
        if self.twins_parts:
            twins_step, self.twins = advance(self.twins, self.twins_parts, step.market)
            step.twin_payment = twins_step.payment
        step.lock()
        for measure in self.copies.values():
            measure.observe(step)

    def sums(self) -> dict[int, Sums]:
        for measure in self.copies.values():
            measure.end()
            for name, totals in measure._added.items():
                measure.keep_moments(mean_key(name), measure.pool.roster.by_row(totals))
        return {place: measure.sums for place, measure in self.copies.items()}
