"""The funds of an exchange, as the parts of one step."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from ...agents import Decision, Setting
from ...common import Array
from ...market import moves
from ..deaths import Census
from ..draws import block_normals, block_walk
from ..policy import gathered
from ..pool import Pool
from ..sharing import Shares
from ..step import Parts, Step, unfold
from .contract import Insurance


@dataclass(frozen=True, eq=False)
class Funds:
    """Pools with one market and one trend. Unless they are `trading`, they only live side by side."""

    names: Sequence[str]
    pools: Sequence[Pool]
    trading: bool = True

    @property
    def setting(self) -> Setting:
        return self.pools[0].setting

    @property
    def steps(self) -> int:
        return max(pool.steps for pool in self.pools)

    @property
    def people(self) -> int:
        return sum(pool.people for pool in self.pools)

    @cached_property
    def columns(self) -> list[slice]:
        """Each fund's people, in a step's arrays."""
        return [slice(*ends) for ends in pairwise(accumulate((pool.people for pool in self.pools), initial=0))]

    def market(self, seed: int, paths: range) -> Array:
        """Its shocks, as [step, path]."""
        return block_normals(seed, paths, self.steps)

    def walk(self, seed: int, paths: range) -> Array:
        return block_walk(seed, paths, self.steps, self.setting.dt)

    def unfold(self, seed: int, paths: range) -> Iterator[Step]:
        """The steps of a block of paths, until the last member of any fund has died."""
        own = [pool.parts(seed, paths) for pool in self.pools]
        together = _SideBySide(own, self.columns)
        parts = Parts(
            wealth=np.concatenate([parts.wealth for parts in own]),
            joins=np.concatenate([parts.joins for parts in own]),
            policy=together,
            mortality=together,
            sharing=together,
            contract=Insurance([pool.outlook for pool in self.pools], self.walk(seed, paths)) if self.trading else None,
        )
        return unfold(parts, moves(self.setting.market, self.market(seed, paths), self.setting.dt))


class _SideBySide:
    """Several funds' mortality, policies and sharing. Each sees only its own columns, and one that has ended, none."""

    def __init__(self, funds: Sequence[Parts], columns: Sequence[slice]) -> None:
        self.funds, self.steps = list(zip(funds, columns, strict=True)), max(one.mortality.steps for one in funds)
        self.open: list[tuple[Parts, slice, Census]] = []

    def census(self, step: int) -> Census:
        self.open = [(one, own, one.mortality.census(step)) for one, own in self.funds if step < one.mortality.steps]
        shape = len(self.open[0][2].alive), self.funds[-1][1].stop
        everybody = Census(*(np.zeros(shape, kind) for kind in (bool, bool, float, np.int32, np.int32)))
        for _, own, census in self.open:
            for whole, part in zip(everybody[:5], census[:5], strict=True):  # an exchange has no spouses
                whole[:, own] = part
        return everybody

    def decide(self, step: int, size: Array, accounts: Array) -> Decision:
        decided = [(own, one.policy.decide(step, census.size, accounts[:, own])) for one, own, census in self.open]
        return gathered(decided, accounts.shape)

    def share(self, accounts: Array, census: Census) -> Shares:
        forfeits, credits = np.zeros(accounts.shape), np.zeros(accounts.shape)
        for one, own, own_census in self.open:
            forfeits[:, own], credits[:, own] = one.sharing.share(accounts[:, own], own_census)
        return Shares(forfeits, credits)
