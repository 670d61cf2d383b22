"""The `compiled` engine: it calls the kernel, and gives its sums and its record the form that the measures know."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import nullcontext

import numpy as np

from ...common import Array
from ...common.lanes import WIDTH, lane_array
from ..estimation.means import Sums
from ..exchange.funds import Funds
from ..kernel.ahead import compile_kernel
from ..kernel.layout import RECORDED, KernelSums, Span, Workspace
from ..kernel.packing import money_unit, pack_pool
from ..kernel.recorded import RecordedStep, StepRecord
from ..kernel.step import run_packs
from ..measures import Graph, Measure, Stability, Transfers, Utility, Years
from ..measures.base import mean_key
from ..parts.draws import packs_of
from ..parts.step import Step
from ..pool import Pool
from .base import Engine

__all__ = ["CompiledEngine"]

_SUMMED = (Utility, Transfers, Graph, Stability, Years)
# A block is at most this many member-steps, and a record this many.
_BLOCK_WORK, _RECORD_CELLS = 120_000_000, 2_500_000
# Measures that read the record take over a kilobyte a person, so a vast pool's few such blocks take turns.
_MOST_RECORDED_SIDE_BY_SIDE, _ONE_AT_A_TIME = 500_000, threading.Lock()


class CompiledEngine(Engine):
    name = "compiled"
    default_paths = 100_000

    def __init__(self, pool: Pool | Funds, seed: int, measures: Sequence[Measure] = ()) -> None:
        super().__init__(pool, seed, measures)
        (pool,) = self.funds.pools
        self.pool = pool
        # The kernel keeps the sums of the first of each kind that it knows.
        kinds = [type(measure) for measure in measures]
        self.summed = {kind: kinds.index(kind) for kind in _SUMMED if kind in kinds}
        known: dict = {kind: measures[place] for kind, place in self.summed.items()}
        self.tables = pack_pool(pool, seed, known.get(Utility), known.get(Graph))
        self.unit = money_unit(pool)

    def steps(self, paths: range) -> Iterator[dict[int, Step]]:
        return self._recorded_steps(paths, KernelSums.new(self.tables, stability=False, graph=False))

    def run(self, paths: range) -> dict[int, Sums]:
        watching = self.watching(paths)
        stability, graph = (self.summed.get(kind) in watching for kind in (Stability, Graph))
        sums = KernelSums.new(self.tables, stability, graph, len(paths))
        if others := self._others(paths):
            with _ONE_AT_A_TIME if self.pool.people > _MOST_RECORDED_SIDE_BY_SIDE else nullcontext():
                found = self.observe(self._recorded_steps(paths, sums), others, paths)
        else:
            found = {}
            run_packs(self.tables, _span(paths, 0, self.pool.steps), Workspace.new(self.tables), sums)
        by_kind = self._by_kind(sums)
        return found | {place: by_kind[kind] for kind, place in self.summed.items() if place in watching}

    def warm_up(self) -> None:
        if self._others(range(1)):
            super().warm_up()
        compile_kernel(self.tables)

    def largest_block(self, first_path: int) -> int:
        cells = _RECORD_CELLS if self._others(range(first_path, first_path + 1)) else _BLOCK_WORK
        return cells // ((self.pool.people + 4) * self.pool.steps)

    def bytes_per_block(self) -> float:
        sums = KernelSums.new(self.tables, stability=True, graph=True)
        return sum(getattr(array, "nbytes", 0) for array in (*sums, *Workspace.new(self.tables)))

    def _others(self, paths: range) -> dict[int, Measure]:
        """The measures that must be shown these paths."""
        return {place: measure for place, measure in self.watching(paths).items() if place not in self.summed.values()}

    def _by_kind(self, sums: KernelSums) -> dict[type[Measure], Sums]:
        in_money = np.array([self.unit, self.unit**2, self.unit])  # for moments
        twin_sums = {mean_key("excess"): sums.excess, mean_key("twin"): sums.twin}
        transfers = {mean_key("transfer"): sums.transfer, mean_key("estate"): sums.estate, "unclaimed": sums.unclaimed}
        return {
            Utility: twin_sums | {"tallies": sums.tallies, "sizes": sums.sizes},
            Transfers: {name: moments * in_money for name, moments in transfers.items()},
            Graph: {"flows": sums.flows * self.unit},
            Stability: {"alive": sums.alive, "stable": sums.stable},
            Years: {"survivors": sums.survivors, "incomes": sums.incomes},
        }

    def _recorded_steps(self, paths: range, sums: KernelSums) -> Iterator[dict[int, Step]]:
        pool = self.pool
        lifetimes = pool.lifetimes(self.seed, paths)
        wealth, joins, last = pool.roster.wealth[pool.roster.row_of], lifetimes.joins, None
        # The records come first, so that the kernel always runs to its end, and closes its sums.
        recorded = zip(self._records(paths, sums), self.funds.moves(self.seed, paths), strict=True)
        for number, (fields, market) in enumerate(recorded):
            if number < lifetimes.steps:
                census = lifetimes.census(number)
                brought = wealth * (joins == number)
                record = StepRecord(fields, census.died, self.unit)
                yield {0: RecordedStep(number, market, census, (last, record), brought, self.tables.rule.forfeited)}
                last = record

    def _records(self, paths: range, sums: KernelSums) -> Iterator[Array]:
        """Each step's, as [RECORDED, path, person]. A large pool's steps are taken a few at a time."""
        people, steps, packs = self.pool.people, self.pool.steps, len(packs_of(paths))
        at_once = steps if packs > 1 else max(_RECORD_CELLS // (WIDTH * people), 1)
        work = Workspace.new(self.tables)
        for first in range(0, steps, at_once):
            stop = min(first + at_once, steps)
            record = lane_array(stop - first, len(RECORDED), people, packs, dtype=work.account.dtype)
            run_packs(self.tables, _span(paths, first, stop), work._replace(record=record.reshape(-1, WIDTH)), sums)
            yield from record.reshape(stop - first, len(RECORDED), people, -1)[..., : len(paths)].swapaxes(2, 3)


def _span(paths: range, first_step: int, stop_step: int) -> Span:
    packs = packs_of(paths)
    return Span(packs.start, packs.stop, paths.stop, first_step, stop_step)
