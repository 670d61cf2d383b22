"""The `arrays` engine: plain NumPy over [path, person]. Its loop is `step.unfold`."""

from collections.abc import Iterator

from ..pool import Pool
from ..step import Step, unfold
from .base import Engine

# A block's arrays have up to this many elements. Threads gain only on large ones, as NumPy then seldom needs the GIL.
_CELLS, _MOST_PATHS = 250_000, 16_384
_BYTES_PER_CELL = 400


class ArraysEngine(Engine):
    name = "arrays"
    default_paths = 10_000
    fewest_blocks = 6

    @classmethod
    def obstacle(cls, pool: Pool) -> str | None:
        return pool.member_class and f"the member class {pool.member_class.__name__}"

    def steps(self, paths: range) -> Iterator[Step]:
        return unfold(self.pool.parts(self.seed, paths), self.market(paths))

    def largest_block(self, first_path: int) -> int:
        return block_paths(self.pool.people)

    def bytes_per_block(self) -> float:
        return block_bytes(self.pool.people)


def block_paths(people: int) -> int:
    return min(_CELLS // people, _MOST_PATHS)


def block_bytes(people: int) -> float:
    return _BYTES_PER_CELL * max(_CELLS, 16 * people)
