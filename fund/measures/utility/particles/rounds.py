"""Decide how many copies each row gets: a few at first, and more in later rounds while its error is too large."""

import math
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from .....common import Array
from .....common.progress import reported
from .....common.threads import on_threads
from ....fellows import Fellows
from ....makeup import stays_in_range
from ....pool import Pool
from ...base import Run
from ...means import Mean
from .copies import cells_per_copy
from .following import Batch, follow
from .guides import Guides
from .interpolation import interpolated, likeness, spread_out
from .resampling import ISLANDS

_STAGE = "Valuing those whom few paths reach"
# Work is counted in cells: people × copies, in one step.
_FIRST_COPIES, _FIRST_CELLS, _MOST_RUN_CELLS, _BATCH_CELLS = 128, 25_000, 400_000, 220_000
_LARGEST_ISLAND, _LARGEST_COPY = 1024, 200_000
# Where a first run for every row would be more work than this, so many are followed, and the rest are interpolated.
_MOST_CELLS_FOR_ALL, _FIRST_ANCHORS = 8_000_000, 32
# An anchor's error, over the one that is wanted of the rows around it.
_ANCHOR_ERROR = 0.6
# In one round a row's copies grow by at most the first figure, and by the second more than its error calls for.
_MOST_GROWTH, _MARGIN = 8, 1.3
# A run may spend as if it had no fewer paths than this.
_FEWEST_PATHS = 2000
_GUIDE_CELLS_AT_ONCE = 300_000

# What is merely wished for is given up on at this multiple of a row's first copies.
_PATIENCE = 32

# Given an estimate of each row's log z, the standard errors that are needed of it, and that are wished for.
Aim = Callable[[Array], tuple[Array, Array]]


class _Pooled:
    """Each row's runs so far, weighted by their copies. It is e^(αδ) that each run finds without bias."""

    def __init__(self, alpha: Array) -> None:
        self.alpha = alpha
        self.copies, self.powers, self.variances = np.zeros((3, len(alpha)))

    def add(self, places: Array, copies: int, found: Mean) -> None:
        residual, error = found
        power = copies * np.exp(self.alpha[places] * residual)
        for total, amounts in (self.copies, copies), (self.powers, power), (self.variances, (power * error) ** 2):
            np.add.at(total, places, amounts)

    @property
    def residual(self) -> Mean:
        return Mean(np.log(self.powers / self.copies) / self.alpha, np.sqrt(self.variances) / self.powers)


def can_follow(pool: Pool) -> bool:
    return cells_per_copy(pool) <= _LARGEST_COPY and stays_in_range(pool)


def value_by_particles(pool: Pool, rows: Array, infinite: Array, aim: Aim, run: Run) -> Mean:
    """log z on joining, for each of these rows. `infinite` is theirs in an infinite pool."""
    fellows, cells = Fellows.among(pool.plans.terms(pool.row_multipliers), pool.plans.crowd), cells_per_copy(pool)
    alpha, rho, guide = _guided(pool, fellows, rows)
    points, age = likeness(pool, rows, alpha, rho, guide - infinite), pool.roster.lives.age[rows]
    pooled, batch_numbers = _Pooled(alpha), count()
    first = ISLANDS * _island_for(max(_FIRST_CELLS / cells, _FIRST_COPIES) * max(run.paths / 100_000, 1), cells)
    most_copies = max(run.paths, _FEWEST_PATHS) * _copies_per_path(cells)

    everybody = np.arange(len(rows))
    all_at_once = len(rows) <= _FIRST_ANCHORS or len(rows) * first * cells <= _MOST_CELLS_FOR_ALL
    followed = everybody if all_at_once else spread_out(points, everybody[:0], everybody, _FIRST_ANCHORS)
    more = first * np.isin(everybody, followed)
    while True:
        batches = list(_batches(more, age, cells))
        tasks = (Batch(rows[places], island, run.seed, next(batch_numbers)) for places, island in batches)
        results = reported(run.spread(follow, (pool, fellows), tasks), len(batches), _STAGE)
        for (places, island), found in zip(batches, results, strict=True):
            pooled.add(places, ISLANDS * island, found)
        residual = _everywhere(pooled.residual, pooled.copies > 0, points)
        needed, wished = aim(guide + residual.value)
        patient = (pooled.copies > 0) & (pooled.copies < _PATIENCE * first)
        wanted = np.where(patient, np.minimum(needed, wished), needed)
        more = _more_copies(pooled.copies, residual.error / wanted, points, first)
        if more.sum() > (left := max(most_copies - pooled.copies.sum(), 0)):
            more = np.floor(more * left / more.sum() / first) * first
        if not more.any():
            return Mean(guide + residual.value, residual.error)


def _copies_per_path(cells: int) -> float:
    """The most that may be spent. At the usual paths it takes a few minutes, and in a large pool as long as they do."""
    return float(np.clip(1200 / cells, 6 if cells <= 1000 else 0, 30))


def _guided(pool: Pool, fellows: Fellows, rows: Array) -> Array:
    """For each row: α, ρ, and its guide's log z on joining."""

    def guided(some: Array) -> Array:
        with np.errstate(all="ignore"):
            guides = Guides.of(some, pool, fellows)
        return np.array([guides.alpha, guides.rho, guides.at_entry])

    guided(rows[:1])  # compiles in this thread, where Ctrl-C can reach it
    at_once = math.ceil(_GUIDE_CELLS_AT_ONCE / pool.steps / pool.plans.n_max)
    pieces = np.split(rows, range(at_once, len(rows), at_once))
    return np.hstack(list(reported(on_threads(guided, pieces, pool.setting.threads), len(pieces), _STAGE)))


def _everywhere(found: Mean, followed: Array, points: Array) -> Mean:
    """Fill in the rows that were not followed, from those that were and gave a number."""
    anchors = followed & np.isfinite(found.value + found.error)
    if not followed.all() and anchors.sum() > _FIRST_ANCHORS / 2:
        found.value[~followed], found.error[~followed] = interpolated(
            points[anchors], found.value[anchors], points[~followed]
        )
    return found


def _more_copies(copies: Array, excess: Array, points: Array, first: int) -> Array:
    """For each row. `excess` is its error over the one that is wanted."""
    followed = copies > 0
    needed = (excess / (1 if followed.all() else _ANCHOR_ERROR)) ** 2
    more = np.where(followed & (needed > 1), copies * (np.minimum(_MARGIN * needed, _MOST_GROWTH) - 1), 0)
    # New anchors help only once those that there are have settled.
    if not more.any() and len(short := np.flatnonzero(~followed & (excess > 1))):
        more[spread_out(points, np.flatnonzero(followed), short, int(followed.sum()) // 2)] = first
    return more


def _island_for(copies: float, cells: int) -> int:
    """The power of two that comes nearest to holding these copies in one run, without going over."""
    fits = min(copies, _MOST_RUN_CELLS / cells) / ISLANDS
    return int(np.clip(2 ** np.floor(np.log2(fits)), 1, _LARGEST_ISLAND))


def _batches(copies: Array, age: Array, cells: int) -> Iterator[tuple[Array, int]]:
    """The places of each batch's rows, and its size of island. Rows of like age end together."""
    runs: dict[int, list[int]] = {}
    for place in sorted(np.flatnonzero(copies).tolist(), key=age.item):
        island = _island_for(copies.item(place), cells)
        runs.setdefault(island, []).extend([place] * max(round(copies.item(place) / (ISLANDS * island)), 1))
    for island, places in sorted(runs.items(), reverse=True):
        at_once = max(_BATCH_CELLS // (ISLANDS * island * cells), 1)
        yield from ((np.array(places[first : first + at_once]), island) for first in range(0, len(places), at_once))
