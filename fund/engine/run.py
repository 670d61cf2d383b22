"""Run paths in blocks on every core, and merge them in order, so that the workers never show in the result."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...agents.threads import on_threads, usable_cores
from ...mortality import Array, steps_lived
from ..lanes import WIDTH
from ..pool import Pool
from .kernel import run_packs
from .layout import Model, Totals, Work
from .memory import require_memory
from .outcome import Outcome
from .packing import money_unit, pack_pool
from .ratios import Ratios

Progress = Callable[[int, int], None]

# A block is at most this many member-steps: a fraction of a second, so that Ctrl-C is prompt.
_BLOCK_WORK = 120_000_000
# The tallies' standard error needs a few dozen blocks.
_FEWEST_BLOCKS = 48
_SMALLER = "Use fewer steps_per_year, a lower pool.n_max, or fewer distinct members (whole ages share solves)."


class Block(NamedTuple):
    """The packs from `first` up to `stop`, of a run of `paths` paths."""

    first: int
    stop: int
    paths: int


def simulate(
    pool: Pool,
    seed: int = 0,
    paths: int = 100_000,
    workers: int | None = None,
    progress: Progress | None = None,
    details: bool = True,
) -> Outcome:
    """Run the paths 0 to `paths` − 1. `progress` is called with the paths done, and the paths in all.

    Without `details`, stable years and the transfer graph are left out.
    """
    workers = workers or usable_cores()
    _check_solves_fit(pool)
    model = pack_pool(pool, seed, details)
    totals, ratios = Totals.new(model, details), Ratios(pool, model)
    each = sum(array.nbytes for array in (*totals, *Work.new(model)))
    require_memory(each * (2 * workers + 1), f"{_SMALLER} Fewer workers need less too.")

    for block in _run_locally(model, _blocks(model, paths), workers):
        totals.add(block)
        ratios.update(totals, last=totals.paths == paths)
        if progress:
            progress(totals.paths, paths)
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


def _blocks(model: Model, paths: int) -> Iterator[Block]:
    packs = -(-paths // WIDTH)
    largest = _BLOCK_WORK // (WIDTH * (len(model.people) + 4) * len(model.plans))
    size = max(min(packs // _FEWEST_BLOCKS, largest), 1)
    return (Block(first, min(first + size, packs), paths) for first in range(0, packs, size))


def _run_locally(model: Model, blocks: Iterator[Block], workers: int) -> Iterator[Totals]:
    # Compile in this thread, where Ctrl-C can reach it.
    run_block(model, Block(0, 0, 0))
    return on_threads(partial(run_block, model), blocks, workers)


def _check_solves_fit(pool: Pool) -> None:
    profiles = int(pool.profile_of.max()) + 1
    steps = (pool.last_age - np.min(pool.roster.lives.age) + 1) * pool.setting.steps_per_year + pool.roster.joins.max()
    by_step = 160 * profiles * steps
    require_memory(by_step, _SMALLER)
    tables = 0.0
    for group in pool.groups:
        setting, lived = replace(pool.setting, wealths=group.wealths), steps_lived(group.hazards)
        entries = 4 * lived + np.clip(lived + pool.joins[group.profiles] - pool.small_from, 0, lived) * (
            pool.largest_finite + 1
        )
        tables += entries @ [person.bytes_per_entry(setting) for person in group.preferences]
    require_memory(by_step + tables, _SMALLER)
