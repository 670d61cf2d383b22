"""The `arrays` engine: plain NumPy over [path, person]. Its loop is `Funds.unfold`."""

from collections.abc import Iterator

from ..parts.step import Step
from .base import Engine

# A block's arrays have up to this many elements. Threads gain only on large ones, as NumPy then seldom needs the GIL.
_CELLS, _MOST_PATHS = 250_000, 16_384
_BYTES_PER_CELL = 400


class ArraysEngine(Engine):
    name = "arrays"
    default_paths = 10_000
    fewest_blocks = 6

    def steps(self, paths: range) -> Iterator[dict[int, Step]]:
        return self.funds.unfold(self.seed, paths)

    def largest_block(self, first_path: int) -> int:
        return min(_CELLS // self.funds.people, _MOST_PATHS)

    def bytes_per_block(self) -> float:
        return _BYTES_PER_CELL * max(_CELLS, 16 * self.funds.people)
