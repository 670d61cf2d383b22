"""What every engine does: put the parts in order on a block of paths, and show the steps to the measures."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...common import Array
from ...market import Move, moves
from ..deaths import Survivor, hazards_at
from ..measures.base import Measure, Sums, sums_over
from ..pool import Pool
from ..sharing import Perfect
from ..step import Parts, Step, advance


class Engine(ABC):
    """Runs any block of one pool's paths. Path k is the same path in every engine."""

    name: ClassVar[str]
    default_paths: ClassVar[int]
    fewest_blocks: ClassVar[int] = 48  # in a run that is long enough, so that the workers share it evenly
    threaded: ClassVar[bool] = True  # whether threads speed it up

    def __init__(self, pool: Pool, seed: int, measures: Sequence[Measure] = ()) -> None:
        self.pool, self.seed, self.measures = pool, seed, measures
        pool.solve()

    @classmethod
    def obstacle(cls, pool: Pool) -> str | None:
        """The part of a pool that this engine can't run, if there is one."""
        return None

    @abstractmethod
    def steps(self, paths: range) -> Iterator[Step]:
        """Until the last member on these paths has died. They start at the first path of a pack."""

    @abstractmethod
    def largest_block(self, first_path: int) -> int:
        """In paths. A block must be small in memory, and take a fraction of a second, so that Ctrl-C is prompt."""

    @abstractmethod
    def bytes_per_block(self) -> float: ...

    def warm_up(self) -> None:
        """Compile in this thread, where Ctrl-C can reach it."""
        self.pool.shocks(self.seed, range(1))
        self.pool.lifetimes(self.seed, range(1))

    def run(self, paths: range) -> dict[int, Sums]:
        """The sums of each measure that wants these paths, by its place among the measures."""
        return self.observe(self.steps(paths), self.watching(paths), paths)

    def watching(self, paths: range) -> dict[int, Measure]:
        return {place: measure for place, measure in enumerate(self.measures) if paths.start < measure.paths_wanted}

    def observe(self, steps: Iterator[Step], watching: dict[int, Measure], paths: range) -> dict[int, Sums]:
        if any(measure.uses_twins for measure in watching.values()):
            steps = self._with_twins(steps)
        # Those who are not in the pool give many a 0 / 0, which counts for nothing.
        with np.errstate(all="ignore"):
            return dict(zip(watching, sums_over(steps, list(watching.values()), paths), strict=True))

    def market(self, paths: range) -> Iterator[Move]:
        return moves(self.pool.real_returns, self.pool.shocks(self.seed, paths), self.pool.setting.dt)

    def by_person(self, by_row: Array) -> Array:
        return by_row[self.pool.roster.row_of]

    def _with_twins(self, steps: Iterator[Step]) -> Iterator[Step]:
        accounts = 0.0
        for step in steps:
            twins = advance(self._twins, step.number, step.market, accounts)
            step.twin_payment, accounts = twins.payment, twins.closing
            yield step

    @cached_property
    def _twins(self) -> Parts:
        """A person's twin follows the same strategy, in the same market, in an infinite pool with no fee."""
        pool = self.pool
        return Parts(
            wealth=self.by_person(pool.roster.wealth),
            joins=self.by_person(pool.roster.joins),
            policy=pool.plans.twins_policy,
            mortality=Survivor([hazards_at(pool.profiles, step) for step in range(pool.steps)]),
            sharing=Perfect(pool.setting.bequest),
        )
