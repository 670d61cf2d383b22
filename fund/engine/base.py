"""What every engine does: put the parts in order on a block of paths, and show the steps to the measures."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

import numpy as np

from ..estimation.means import Sums
from ..exchange.funds import Funds
from ..measures.base import Measure, Watch
from ..parts.step import Step
from ..pool import Pool


class Engine(ABC):
    """Runs any block of the paths of a pool, or of funds side by side. Path k is the same path in every engine."""

    name: ClassVar[str]
    default_paths: ClassVar[int]
    fewest_blocks: ClassVar[int] = 48  # in a run that is long enough, so that the workers share it evenly
    threaded: ClassVar[bool] = True  # whether threads speed it up

    def __init__(self, pool: Pool | Funds, seed: int, measures: Sequence[Measure] = ()) -> None:
        self.funds = Funds.of(pool)
        self.seed = seed
        self.measures = measures
        for one in self.funds.pools:
            one.solve()

    @abstractmethod
    def steps(self, paths: range) -> Iterator[dict[int, Step]]:
        """As `Funds.unfold` gives them. The paths start at the first of a pack."""

    @abstractmethod
    def largest_block(self, first_path: int) -> int:
        """In paths. A block must be small in memory, and take a fraction of a second, so that Ctrl-C is prompt."""

    @abstractmethod
    def bytes_per_block(self) -> float: ...

    def warm_up(self) -> None:
        """Compile in this thread, where Ctrl-C can reach it."""
        for pool in self.funds.pools:
            pool.shocks(self.seed, range(1))
            pool.lifetimes(self.seed, range(1))

    def run(self, paths: range) -> dict[int, Sums]:
        """The sums of each measure that wants these paths, by its place among the measures."""
        return self.observe(self.steps(paths), self.watching(paths), paths)

    def watching(self, paths: range) -> dict[int, Measure]:
        return {place: measure for place, measure in enumerate(self.measures) if paths.start < measure.paths_wanted}

    def observe(
        self, steps: Iterator[dict[int, Step]], watching: Mapping[int, Measure], paths: range
    ) -> dict[int, Sums]:
        # Those who are not in the pool give many a 0 / 0, which counts for nothing.
        with np.errstate(all="ignore"):
            watches = [
                Watch({place: one for place, one in watching.items() if one.pool.profiles is pool.profiles}, paths)
                for pool in self.funds.pools
            ]
            for by_fund in steps:
                for fund, step in by_fund.items():
                    watches[fund].observe(step)
            return {place: sums for watch in watches for place, sums in watch.sums().items()}
