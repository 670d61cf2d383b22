"""Many paths of an exchange between member lists, on every core or a cluster."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...common import Array
from ...common.lanes import WIDTH
from ...common.memory import require_memory
from ...common.progress import Progress
from ...common.threads import Spread
from ..engine.arrays import block_bytes, block_paths
from ..engine.run import spread_over, threads_of
from ..longevity import Paths
from ..step import Step
from .funds import Funds

_FEWEST_BLOCKS = 6


class _Work(NamedTuple):
    funds: Funds
    seed: int
    by_agents: bool


def simulate_funds(
    funds: Funds,
    seed: int,
    paths: int,
    workers: int | Spread | None = None,
    progress: Progress | None = None,
    engine: str = "arrays",
) -> Paths:
    """Figures by [year, fund, path]. `income` is the mean over a fund's survivors."""
    years = np.arange(0, funds.steps, funds.setting.steps_per_year)
    shape = len(Paths._fields), len(years), len(funds.pools), paths
    working = block_bytes(funds.people) * (threads_of(workers) + 1)
    require_memory(24.0 * np.prod(shape, dtype=float) + working, "Use fewer paths, or fewer workers.")
    for pool in funds.pools:
        pool.solve()
        _ = pool.outlook.hedge, pool.lifetimes(seed, range(1))  # so that it compiles where Ctrl-C can reach it
    next(funds.unfold(seed, range(1)))

    size = WIDTH * max(min(block_paths(funds.people), paths // _FEWEST_BLOCKS) // WIDTH, 1)
    size = 1 if engine == "agents" else size
    blocks = [range(first, min(first + size, paths)) for first in range(0, paths, size)]
    found, done = np.empty(shape), spread_over(workers)(_run_block, _Work(funds, seed, engine == "agents"), blocks)
    for block, figures in zip(blocks, done, strict=True):
        found[..., block.start : block.stop] = figures
        if progress:
            progress(block.stop, paths)
    return Paths(*found)


def _run_block(work: _Work, paths: range) -> Array:
    funds = work.funds
    by_step = Paths(*np.full((len(Paths._fields), funds.steps, len(funds.pools), len(paths)), np.nan))
    by_step.survivors[:] = by_step.transfer[:] = 0
    with np.errstate(all="ignore"):  # a fund that has died out has no members to take a mean over
        for step, fund, figures in (_by_agents if work.by_agents else _by_arrays)(funds, work.seed, paths):
            for table, figure in zip(by_step, figures, strict=True):
                table[step, fund] = figure
    years = np.arange(0, funds.steps, funds.setting.steps_per_year)
    yearly = Paths(*(table[years] for table in by_step))
    return np.array(yearly._replace(transfer=np.add.reduceat(by_step.transfer, years)))


def _by_arrays(funds: Funds, seed: int, paths: range) -> Iterator[tuple[int, int, Paths]]:
    for step in funds.unfold(seed, paths):
        for fund, own in enumerate(funds.columns):
            yield step.number, fund, _figures(step, own, funds.setting.dt)


def _figures(step: Step, own: slice, dt: float) -> Paths:
    """Of one fund, by path."""
    survivors = step.census.size[:, own.start]
    there, income = np.where(survivors > 0, 1, np.nan), step.payment[:, own].sum(axis=1) / survivors / dt
    if step.settlement is None:
        return Paths(survivors, np.full(len(there), np.nan), 0 * there, np.zeros(len(there)), income)
    price, exposure, received = step.settlement
    invested = step.opening[:, own] - step.payment[:, own]
    mean_exposure = np.nan_to_num((invested * exposure[:, own]).sum(axis=1) / invested.sum(axis=1))
    return Paths(survivors, price[:, 0] * there, mean_exposure * there, received[:, own].sum(axis=1), income)


def _by_agents(funds: Funds, seed: int, paths: range) -> Iterator[tuple[int, int, Paths]]:
    from ...agents import Member
    from .model import Exchange

    exchange = Exchange(funds, seed, paths.start, funds.pools[0].member_class or Member)
    exchange.run_model()
    for row in exchange.history.to_dict("records"):
        yield row["step"], funds.names.index(row["name"]), Paths(*(row[name] for name in Paths._fields))
