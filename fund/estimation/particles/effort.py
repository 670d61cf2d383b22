"""How many copies the particles can afford, and how they are cut into runs and batches."""

from collections.abc import Iterator

import numpy as np

from ....common import Array
from ...pool import Pool
from ..choice import USUAL_PATHS, cells_per_copy
from .resampling import ISLANDS

# Work is counted in cells. A copy has one for each person, in each step of a year.
_SMALLEST_COPY = 3
# A batch is large enough for threads to share the work, and a run small enough for memory and for Ctrl-C.
_BATCH_CELLS, _MOST_RUN_CELLS, _LARGEST_ISLAND = 220_000, 1_100_000, 1024
# A row's first run has so many copies, or as near to that as these bounds on its cells allow.
_FIRST_COPIES, _FIRST_CELLS = 128, (25_000, 400_000)
# Effort grows with a run's paths: that of the first run from the usual paths up, and the most from these.
_FEWEST_PATHS = 2000
# The most copies for each path, by a copy's cells. At the usual paths that is some minutes in a pool of up to 1,000,
# whose errors must be small, and in a larger one about as long again as the paths take.
_MOST_COPIES = {40: 30, 120: 10, 1000: 4, 4000: 0.17, 200_000: 0.0034}


class Effort:
    def __init__(self, pool: Pool, paths: int) -> None:
        self.cells = max(cells_per_copy(pool), _SMALLEST_COPY) * pool.setting.steps_per_year
        first_cells = np.clip(_FIRST_COPIES * self.cells, *_FIRST_CELLS) * max(paths / USUAL_PATHS, 1)
        self.first = ISLANDS * self._island_for(first_cells / self.cells)
        per_path = np.exp(np.interp(np.log(self.cells), *np.log(list(_MOST_COPIES.items())).T))
        self.most = max(paths, _FEWEST_PATHS) * per_path

    def affordable(self, copies: Array, spent: float) -> Array:
        """Each row's further copies, cut in proportion if they come to more than is left."""
        left = max(self.most - spent, 0)
        return copies if copies.sum() <= left else np.floor(copies * left / copies.sum() / self.first) * self.first

    def batches(self, copies: Array, age: Array) -> Iterator[tuple[Array, int]]:
        """The places of each batch's rows, and its size of island. Rows of like age go together, and end together."""
        runs: dict[int, list[int]] = {}
        for place in sorted(np.flatnonzero(copies).tolist(), key=age.item):
            island = self._island_for(copies.item(place))
            runs.setdefault(island, []).extend([place] * max(round(copies.item(place) / (ISLANDS * island)), 1))
        for island, places in sorted(runs.items(), reverse=True):
            at_once = max(_BATCH_CELLS // (ISLANDS * island * self.cells), 1)
            for first in range(0, len(places), at_once):
                yield np.array(places[first : first + at_once]), island

    def _island_for(self, copies: float) -> int:
        """The power of two that comes nearest to holding these copies in one run, without going over."""
        fits = min(copies, _MOST_RUN_CELLS / self.cells) / ISLANDS
        return int(np.clip(2 ** np.floor(np.log2(fits)), 1, _LARGEST_ISLAND))
