"""Funds side by side, which may trade. A lone pool is one of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...agents import Setting
from ...common import Array
from ...market import Move, Returns, moves
from ..parts.draws import block_walk
from ..parts.state import FundState
from ..parts.step import Step, advance, pay_and_invest, share_out
from ..pool import Pool
from .contract import settlements


@dataclass(frozen=True, eq=False)
class Funds:
    """Pools with one market and one trend, each on its own terms. They may be `trading`, or only side by side."""

    names: Sequence[str]
    pools: Sequence[Pool]
    trading: bool = True

    @classmethod
    def of(cls, pools: "Pool | Funds") -> "Funds":
        return pools if isinstance(pools, Funds) else cls(["pool"], [pools], trading=False)

    @property
    def setting(self) -> Setting:
        """For the market and the length of a step. Each pool has its own fee and bequest."""
        return self.pools[0].setting

    @property
    def steps(self) -> int:
        return max(pool.steps for pool in self.pools)

    @property
    def people(self) -> int:
        return sum(pool.people for pool in self.pools)

    def market(self, seed: int, paths: range) -> Array:
        """The market's shocks, as [step, path]."""
        return max(self.pools, key=lambda pool: pool.steps).shocks(seed, paths)

    def moves(self, seed: int, paths: range) -> Iterator[Move]:
        return moves(self.pools[0].real_returns, self.market(seed, paths), self.setting.dt)

    def walk(self, seed: int, paths: range) -> Array:
        return block_walk(seed, paths, self.steps, self.setting.dt)

    def with_returns(self, returns: Returns) -> "Funds":
        return replace(self, pools=[pool.with_returns(returns) for pool in self.pools])

    def unfold(self, seed: int, paths: range) -> Iterator[dict[int, Step]]:
        """The steps of a block of paths, by the place of each fund that still has members, or will have."""
        parts = [pool.parts(seed, paths) for pool in self.pools]
        states = [FundState()] * len(parts)
        trend_moves = np.diff(self.walk(seed, paths), axis=0) if self.trading else None
        for number, market in enumerate(self.moves(seed, paths)):
            if not (running := [fund for fund, own in enumerate(parts) if number < own.mortality.steps]):
                return
            steps = {}
            if trend_moves is None:
                for fund in running:
                    steps[fund], states[fund] = advance(states[fund], parts[fund], market)
            else:  # the two halves of `advance`, with the trade between them
                invested = [pay_and_invest(states[fund], parts[fund], market) for fund in running]
                trades = settlements(
                    invested, [self.pools[fund].trend_response for fund in running], trend_moves[number]
                )
                for fund, halfway, trade in zip(running, invested, trades, strict=True):
                    steps[fund], states[fund] = share_out(halfway, parts[fund], trade)
            yield steps
