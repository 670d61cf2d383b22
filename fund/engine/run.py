"""Choose an engine, run its blocks on every core, and merge them in order, so that workers never show in a result."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from ...common import Array
from ...common.lanes import WIDTH
from ...common.memory import require_memory
from ...common.progress import Progress
from ...common.threads import Spread, on_threads, usable_cores
from ..capabilities import engine_for
from ..diagnostics import stays_in_range
from ..estimation.market_values import market_to_value_in
from ..estimation.means import Run, Sums
from ..exchange.funds import Funds
from ..measures import MEASURES, Measure, Utility
from ..planning.plans import SMALLER
from ..pool import Pool
from .agents import AgentsEngine
from .arrays import ArraysEngine
from .base import Engine
from .compiled import CompiledEngine
from .outcome import Outcome, Totals, find

ENGINES: dict[str, type[Engine]] = {engine.name: engine for engine in (CompiledEngine, ArraysEngine, AgentsEngine)}

# The tallies' standard error needs a few dozen blocks.
_FEWEST_BLOCKS_FOR_TALLIES = 48
# Fewer paths than this give too rough a standard error to stop on.
_FEWEST_FOR_TOLERANCE = 1024


def choose_engine(pool: Pool | Funds, name: str = "auto") -> type[Engine]:
    """The one that is named, or else the fastest that can run the pool. Parts that can't go together are refused."""
    return ENGINES[engine_for(list(Funds.of(pool).pools), name)]


def simulate(
    pool: Pool,
    seed: int = 0,
    paths: int = 100_000,
    workers: int | Spread | None = None,
    progress: Progress | None = None,
    details: bool = True,
    tolerance: float | None = None,
    *,
    engine: str = "auto",
    measures: Sequence[Measure] | None = None,
) -> Outcome:
    """Run a `pool` on the paths 0 to `paths` − 1. `lifepool.scenarios.run` does this from a scenario.

    `seed` picks the draws, and `workers` is a number of threads or a `Spread`. `engine` names one, or is "auto".
    `progress` is called with the paths done, and the paths in all. `measures` stand in place of `MEASURES`. Without
    `details`, those that rest on a sample are left out. With a `tolerance`, the run ends once no ratio's standard error
    is above it.

    >>> from lifepool.scenarios import build_fund
    >>> int(simulate(build_fund("pool").pool, paths=160).survivors.value[0])
    100
    """
    measures = MEASURES if measures is None else measures
    funds = Funds.of(pool)
    (outcome,) = simulate_side_by_side(funds, measures, seed, paths, workers, progress, details, tolerance, engine)
    return outcome


def simulate_side_by_side(
    funds: Funds,
    measures: Sequence[Measure],
    seed: int,
    paths: int,
    workers: int | Spread | None = None,
    progress: Progress | None = None,
    details: bool = True,
    tolerance: float | None = None,
    engine: str = "auto",
) -> list[Outcome]:
    """As `simulate`, for each of some funds."""
    kind = choose_engine(funds, engine)
    run = Run(seed, paths, tolerance, spread_over(workers))
    prepared = ([measure.for_run(pool, run) for measure in measures] for pool in funds.pools)
    by_fund = [[measure for measure in own if details or measure.sample() == math.inf] for own in prepared]
    if measures:
        _run(kind(funds, seed, list(chain(*by_fund))), paths, workers, progress, tolerance)

    outcomes = []
    for pool, taken in zip(funds.pools, by_fund, strict=True):
        paths_done = Totals(taken).paths
        values = [measure for measure in taken if measure.at_market_value]
        market = market_to_value_in(pool, paths_done) if values and stays_in_range(pool) else None
        if market != pool.real_returns:
            # Where a few paths would carry the market values, they are taken again in a market that spreads the weight.
            for measure in values:
                measure.sums = {} if market else {name: sums * np.nan for name, sums in measure.sums.items()}
            if market:
                _run(kind(funds.with_returns(market), seed, values), paths_done, workers, progress)
        for measure in taken:
            measure.finish(run._replace(paths=paths_done))
        outcomes.append(Outcome.of(pool, taken, engine=kind.name, valued=market is not None))
    return outcomes


def trace_pack(pool: Pool, seed: int, pack: int, engine: str = "auto") -> tuple[Array, Array]:
    """The payments and closing accounts of 16 paths, each as [step, person, lane]."""
    payments, closings = np.zeros((2, pool.steps, pool.people, WIDTH))
    for by_fund in choose_engine(pool, engine)(pool, seed).steps(range(pack * WIDTH, (pack + 1) * WIDTH)):
        step = by_fund[0]
        payments[step.number], closings[step.number] = step.payment.T, step.closing.T
    return payments, closings


def _run(
    engine: Engine, paths: int, workers: int | Spread | None, progress: Progress | None, tolerance: float | None = None
) -> None:
    """Add the paths to the sums of the engine's measures."""
    threads = threads_of(workers) if engine.threaded else 1
    require_memory(engine.bytes_per_block() * (threads + 2), f"{SMALLER} Fewer workers need less too.")
    if not callable(workers):
        engine.warm_up()
    spread = spread_over(workers) if callable(workers) or engine.threaded else _in_this_thread
    utility, next_look = find(Utility, engine.measures), _FEWEST_FOR_TOLERANCE
    for block, sums in spread(_run_block, engine, _blocks(engine, paths, growing=tolerance is not None)):
        while sums:  # each is let go at once, since a vast pool's are large
            place, own = sums.popitem()
            engine.measures[place].merge(own, block)
        if progress:
            progress(block.stop, paths)
        if tolerance is not None and utility and block.stop >= next_look and block.stop % utility.sampling.whole == 0:
            if (worst := utility.error_to_wait_for) <= tolerance:
                break
            # Errors fall as the root of the paths, so there is no need to look again much sooner than that says.
            next_look = block.stop * np.clip(0.8 * (worst / tolerance) ** 2, 1.05, 2)


def _run_block(engine: Engine, paths: range) -> tuple[range, dict[int, Sums]]:
    return paths, engine.run(paths)


def _blocks(engine: Engine, paths: int, growing: bool) -> Iterator[range]:
    """Whole packs. They grow from one pack where the run may end early, and none runs past the end of a sample."""
    samples = [int(min(measure.paths_wanted, paths)) for measure in engine.measures]
    paths, first = min(paths, max(samples)), 0
    utility = find(Utility, engine.measures)
    fewest = _FEWEST_BLOCKS_FOR_TALLIES if utility and utility.tallies.cells else engine.fewest_blocks
    while first < paths:
        size = min(first // 16 if growing else paths, paths // fewest, engine.largest_block(first))
        stop = min(first + WIDTH * max(size // WIDTH, 1), paths, *(end for end in samples if end > first))
        if growing and utility and stop < paths and (whole := stop - stop % utility.sampling.whole) > first:
            stop = whole
        yield range(first, stop)
        first = stop


def threads_of(workers: int | Spread | None) -> int:
    return workers if isinstance(workers, int) else usable_cores()


def spread_over(workers: int | Spread | None) -> Spread:
    if callable(workers):
        return workers
    return lambda work, shared, tasks: on_threads(partial(work, shared), tasks, threads_of(workers))


def _in_this_thread(work: Callable[[Any, Any], Any], shared: Any, tasks: Iterable[Any]) -> Iterator[Any]:
    return (work(shared, task) for task in tasks)
