"""Run paths in blocks on every core, and merge them in order, so that the workers never show in the result."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ...common import Array
from ...common.memory import require_memory
from ...common.progress import Progress
from ...common.threads import on_threads, usable_cores
from ..lanes import WIDTH
from ..pool import Pool
from ..valuation import market_to_value_in
from .kernel import run_packs
from .layout import Model, Totals, Work
from .memory import SMALLER, require_room_to_solve
from .outcome import Outcome
from .packing import money_unit, pack_pool
from .ratios import Ratios

# Takes a function, its first argument and a series of second ones, and gives the results in that order.
Spread = Callable[[Callable[[Any, Any], Any], Any, Iterable[Any]], Iterator[Any]]

# A block is at most this many member-steps: a fraction of a second, so that Ctrl-C is prompt.
_BLOCK_WORK = 120_000_000
# The tallies' standard error needs a few dozen blocks.
_FEWEST_BLOCKS = 48
# Fewer paths than this give too rough a standard error to stop on.
_FEWEST_FOR_TOLERANCE = 1024


class Block(NamedTuple):
    """The packs from `first` up to `stop`, of a run of `paths` paths."""

    first: int
    stop: int
    paths: int


def simulate(
    pool: Pool,
    seed: int = 0,
    paths: int = 100_000,
    workers: int | Spread | None = None,
    progress: Progress | None = None,
    details: bool = True,
    tolerance: float | None = None,
) -> Outcome:
    """Run the paths 0 to `paths` − 1, on so many threads or through a `Spread`.

    `progress` is called with the paths done, and the paths in all. Without `details`, stable years and the transfer
    graph are left out. With a `tolerance`, the run ends once no ratio's standard error is above it.
    """
    require_room_to_solve(pool)
    outcome = _simulate(pool, seed, paths, workers, progress, details, tolerance)
    market = market_to_value_in(pool, outcome.paths)
    if market is None or not outcome.in_range:
        return replace(outcome, valued=False)
    if market == pool.real_market:
        return outcome
    valued = _simulate(pool.with_returns(market), seed, outcome.paths, workers, progress, details, None).totals
    values = {"transfers": valued.transfers, "unclaimed": valued.unclaimed, "flows": valued.flows}
    return replace(outcome, totals=outcome.totals._replace(**values))


def _simulate(
    pool: Pool,
    seed: int,
    paths: int,
    workers: int | Spread | None,
    progress: Progress | None,
    details: bool,
    tolerance: float | None,
) -> Outcome:
    threads = workers if isinstance(workers, int) else usable_cores()
    model = pack_pool(pool, seed, details)
    totals, ratios = Totals.new(model, details), Ratios(pool, model)
    each = sum(array.nbytes for array in (*totals, *Work.new(model)))
    require_memory(each * (2 * threads + 1), f"{SMALLER} Fewer workers need less too.")

    spread = workers if callable(workers) else partial(_on_threads, threads=threads)
    next_look = _FEWEST_FOR_TOLERANCE
    for block in spread(run_block, model, _blocks(model, paths, growing=tolerance is not None)):
        totals.add(block)
        fresh = ratios.update(totals, last=totals.paths == paths)
        if progress:
            progress(totals.paths, paths)
        if tolerance is not None and fresh and totals.paths >= next_look:
            if (worst := ratios.estimate(totals).largest_error) <= tolerance:
                break
            # Errors fall as the root of the paths, so there is no need to look again much sooner than that says.
            next_look = totals.paths * min(0.8 * (worst / tolerance) ** 2, 2)
    return Outcome(pool, totals, ratios.estimate(totals), min(totals.paths, model.detailed_packs * WIDTH))


def run_block(model: Model, block: Block) -> Totals:
    totals = Totals.new(model, block.first < model.detailed_packs)
    run_packs(model, *block, Work.new(model), totals)
    return totals


def trace_pack(pool: Pool, seed: int, pack: int) -> tuple[Array, Array]:
    """The payments and closing accounts of 16 paths, each as [step, person, lane]."""
    model = pack_pool(pool, seed)._replace(detailed_packs=pack + 1)
    work = Work.new(model, traced=True)
    run_packs(model, pack, pack + 1, (pack + 1) * WIDTH, work, Totals.new(model))
    amounts = work.trace.reshape(pool.steps, pool.people, 2, WIDTH).astype(float) * money_unit(pool)
    return amounts[:, :, 0], amounts[:, :, 1]


def _blocks(model: Model, paths: int, growing: bool) -> Iterator[Block]:
    """Blocks of one size, or that grow from one pack where the run may end early."""
    packs, first = -(-paths // WIDTH), 0
    largest = _BLOCK_WORK // (WIDTH * (len(model.people) + 4) * len(model.plans))
    while first < packs:
        size = max(min(first // 16 if growing else packs, packs // _FEWEST_BLOCKS, largest), 1)
        yield Block(first, min(first + size, packs), paths)
        first += size


def _on_threads(
    work: Callable[[Model, Block], Totals], model: Model, blocks: Iterable[Block], threads: int
) -> Iterator[Totals]:
    # Compile in this thread, where Ctrl-C can reach it.
    work(model, Block(0, 0, 0))
    return on_threads(partial(work, model), blocks, threads)
