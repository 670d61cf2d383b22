"""The `arrays` engine: plain NumPy over [path, person]. Its loop is `step.unfold`."""

from collections.abc import Iterator

from ..deaths import Lifetimes
from ..pool import Pool
from ..sharing import ByRule
from ..step import Parts, Step, unfold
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
        pool = self.pool
        parts = Parts(
            wealth=self.by_person(pool.roster.wealth),
            joins=self.by_person(pool.roster.joins),
            policy=pool.plans.policy,
            mortality=Lifetimes(pool.profiles, pool.stress, self.seed, paths),
            sharing=ByRule(pool.rule, pool.setting.bequest, self.by_person(pool.row_multipliers)),
            after_fee=pool.setting.after_fee,
        )
        return unfold(parts, self.market(paths))

    def largest_block(self, first_path: int) -> int:
        return min(_CELLS // self.pool.people, _MOST_PATHS)

    def bytes_per_block(self) -> float:
        return _BYTES_PER_CELL * max(_CELLS, 16 * self.pool.people)
