"""The `compiled` engine: it calls the kernel, and gives its sums and its record the form that the measures know."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from ...common import Array
from ...common.lanes import WIDTH, lane_array
from ...market import Recorded
from ..estimation.means import Strata, Sums
from ..exchange.funds import Funds
from ..kernel.core.state import Block, KernelSums, Span, Workspace
from ..kernel.packing import money_unit, pack_pool
from ..kernel.programme import run_block
from ..kernel.recorded import RECORDED, RecordedStep, StepRecord
from ..measures import Graph, Measure, Stability, Transfers, Utility, Years
from ..measures.base import mean_key
from ..measures.cuts import Cuts
from ..measures.incomes import Incomes
from ..measures.own_incomes import OwnIncomes
from ..measures.ruin import Ruin
from ..parts.draws import packs_of
from ..parts.step import Step
from ..pool import Pool
from ..rating.rating import Rating
from .base import Engine

__all__ = ["CompiledEngine"]

_SUMMED = (Utility, Transfers, Graph, Stability, Years, Incomes, Cuts, Ruin)
# A block is at most this many member-steps, and a record this many.
_BLOCK_WORK, _RECORD_CELLS = 120_000_000, 2_500_000
# Totals that come path by path are kept to about this many of each figure, so that they stay in the cache.
_BY_PATH_CELLS = 200_000
# Measures that read the record take over a kilobyte a person, so a vast pool's few such blocks take turns.
_MOST_RECORDED_SIDE_BY_SIDE, _ONE_AT_A_TIME = 500_000, threading.Lock()


class CompiledEngine(Engine):
    name = "compiled"
    default_paths = 100_000

    def __init__(self, pool: Pool | Funds, seed: int, measures: Sequence[Measure] = ()) -> None:
        super().__init__(pool, seed, measures)
        (pool,) = self.funds.pools
        self.pool = pool
        # The kernel keeps the sums of the first of each kind that it knows. `OwnIncomes` only follows other people.
        kinds = [Incomes if type(measure) is OwnIncomes else type(measure) for measure in measures]
        self.summed = {kind: kinds.index(kind) for kind in _SUMMED if kind in kinds}
        self.known: dict[type, Any] = {kind: measures[place] for kind, place in self.summed.items()}
        self.rating = self.known[Utility].rating if Utility in self.known else None
        self.tables = pack_pool(pool, seed, self.known)
        self.unit = money_unit(pool)

    def steps(self, paths: range) -> Iterator[dict[int, Step]]:
        return self._recorded_steps(self._block(paths, set()), set(), paths)

    def run(self, paths: range) -> dict[int, Sums]:
        wanted = self._wanted(paths)
        block = self._block(paths, wanted)
        if others := self._others(paths):
            with _ONE_AT_A_TIME if self.pool.people > _MOST_RECORDED_SIDE_BY_SIDE else nullcontext():
                found = self.observe(self._recorded_steps(block, wanted, paths), others, paths)
        else:
            found = {}
            run_block(block, wanted)
        return found | {self.summed[kind]: self._sums(kind, block, paths) for kind in wanted - {Rating}}

    def warm_up(self) -> None:
        if self._others(range(1)) or isinstance(self.pool.returns, Recorded):
            super().warm_up()
        wanted = self._wanted(range(1))
        block = self._block(range(0), wanted)
        record = np.zeros((len(self._others(range(1))), 0, 0, 0, 0), self.tables.real)
        run_block(block._replace(span=block.span._replace(record=record)), wanted)

    def largest_block(self, first_path: int) -> int:
        first = range(first_path, first_path + 1)
        cells = _RECORD_CELLS if self._others(first) else _BLOCK_WORK
        most = cells // ((self.pool.people + 4) * self.pool.steps)
        if (wanted := self._wanted(first)) & {Incomes, Cuts, Ruin}:
            return min(most, _BY_PATH_CELLS // self.tables.rows)
        return (
            min(most, _BY_PATH_CELLS // self.tables.rows * self.tables.paths_in_a_total) if Rating in wanted else most
        )

    def bytes_per_block(self) -> float:
        sums = KernelSums.new(self.tables, WIDTH, self._wanted(range(1)))
        return sum(getattr(array, "nbytes", 0) for array in (*sums, *Workspace.new(self.tables, sums)))

    def _wanted(self, paths: range) -> set[type]:
        """The kinds whose sums the kernel is to take on these paths."""
        kinds = {kind for kind, place in self.summed.items() if place in self.watching(paths)}
        return kinds | {Rating} if self.rating else {*kinds}

    def _others(self, paths: range) -> dict[int, Measure]:
        """The measures that must be shown these paths."""
        return {place: measure for place, measure in self.watching(paths).items() if place not in self.summed.values()}

    def _block(self, paths: range, wanted: set[type]) -> Block:
        packs, span = packs_of(paths), Span.of(self.tables, paths)
        whole_packs = range(packs.start * WIDTH, packs.stop * WIDTH)
        followed_lives = 0
        if paths and isinstance(self.pool.returns, Recorded):
            entries = self.pool.shocks(self.seed, whole_packs).reshape(-1, len(packs), WIDTH)
            span = span._replace(entries=entries.astype(np.int32, order="C"))
        if paths and Incomes in wanted:
            followed = self.known[Incomes].followed_on(whole_packs).reshape(len(packs), WIDTH, -1)
            span = span._replace(followed=(1 << np.arange(WIDTH, dtype=np.uint16)) @ followed)
            followed_lives = np.count_nonzero(followed)
        sums = KernelSums.new(self.tables, len(paths), wanted, int(followed_lives))
        return Block(self.tables, span, Workspace.new(self.tables, sums), sums)

    def _sums(self, kind: type, block: Block, paths: range) -> Sums:
        """In the form in which that kind of measure keeps them."""
        measure, sums = self.known[kind], block.sums
        if kind is Utility:
            rating, together = self.rating, self.tables.paths_in_a_total
            rated = rating.sums(sums.rated.take(rating.judges.rows, axis=2), paths, together) if rating else {}
            twins = {mean_key("excess"): sums.excess, mean_key("twin"): sums.twin}
            return rated | twins | {"tallies": sums.tallies, "sizes": sums.sizes}
        if kind is Transfers:
            found = {mean_key("transfer"): sums.transfer, mean_key("estate"): sums.estate, "unclaimed": sums.unclaimed}
            in_money = np.array([self.unit, self.unit**2, self.unit])  # for moments
            return {name: moments * in_money for name, moments in found.items()}
        if kind is Graph:
            return {"flows": sums.flows.reshape(len(sums.flows), -1)[:, : len(sums.flows)] * self.unit}
        if kind is Stability:
            return {"alive": sums.alive, "stable": sums.stable}
        if kind is Years:
            in_packs = not isinstance(measure.sampling, Strata)
            survivors = sums.survivors if in_packs else measure.sampling.moments(sums.heads, paths)
            return {"survivors": survivors, "incomes": sums.incomes}
        if kind is Incomes:
            return {"cells": sums.income_cells[: block.work.clock["incomes"][0]].astype(measure.cell_type)}
        if kind is Cuts:
            return measure.sums_of(sums.cuts, paths)
        return {mean_key("drawdown_ruin"): measure.sampling.moments(sums.ruined[:, 0], paths)}

    def _recorded_steps(self, block: Block, wanted: set[type], paths: range) -> Iterator[dict[int, Step]]:
        pool, rows = self.pool, self.pool.roster.row_of
        lifetimes = pool.lifetimes(self.seed, paths)
        last = None
        # The records come first, so that the kernel always runs to its end, and closes its sums.
        recorded = zip(self._records(block, wanted, paths), self.funds.moves(self.seed, paths), strict=True)
        for number, (fields, market) in enumerate(recorded):
            if number < lifetimes.steps:
                forfeited = self.tables.rule.forfeited * (1 - pool.profiles.death_benefits_at(number, rows))
                record = StepRecord(fields, lifetimes.census(number), forfeited, self.unit)
                brought = pool.roster.wealth[rows] * (lifetimes.joins == number)
                yield {0: RecordedStep(number, market, last, record, brought)}
                last = record

    def _records(self, block: Block, wanted: set[type], paths: range) -> Iterator[Array]:
        """Each step's, as [RECORDED, path, person]. A large pool's steps are taken a few at a time."""
        people, steps, packs = self.pool.people, self.pool.steps, len(packs_of(paths))
        at_once = steps if packs > 1 else max(_RECORD_CELLS // (WIDTH * people), 1)
        for first in range(0, steps, at_once):
            stop = min(first + at_once, steps)
            record = lane_array(stop - first, len(RECORDED), people, packs, dtype=self.tables.real)
            span = block.span._replace(first_step=first, stop_step=stop, record=record)
            run_block(block._replace(span=span), wanted)
            yield from record.reshape(stop - first, len(RECORDED), people, -1)[..., : len(paths)].swapaxes(2, 3)
