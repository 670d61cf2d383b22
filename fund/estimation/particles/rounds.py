"""Decide how many copies each row gets: a few at first, and more in later rounds while its error is too large."""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from ....common import Array
from ....common.progress import reported
from ....common.threads import on_threads
from ...planning.mean_field import MeanField
from ...pool import Pool
from ..means import Mean, Run
from .effort import Effort
from .following import Batch, follow
from .guides import Guides
from .interpolation import likeness, smoothed, spread_out
from .resampling import ISLANDS

_STAGE = "Valuing those whom few paths reach"
_GUIDE_CELLS_AT_ONCE = 300_000
# Where a first run for every row would be more cells than this, so many are followed, and the rest are interpolated.
_MOST_CELLS_FOR_ALL, _FIRST_ANCHORS = 8_000_000, 32
# A later round adds an anchor for so many rows whose errors are too large, and no fewer than the second figure.
_SHORT_PER_ANCHOR, _FEWEST_NEW_ANCHORS = 6, 6
# In one round a row's copies grow by at most the first figure, and by the second more than its error calls for.
_MOST_GROWTH, _MARGIN = 8, 1.3
# What is merely wished for is given up on at this multiple of a row's first copies, or of an anchor's.
_PATIENCE, _PATIENCE_WITH_ANCHORS = 32, 2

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

    def more_for(self, errors: Array) -> Array:
        """The further copies that would bring each row's own error down to these."""
        excess = self.residual.error / errors
        return np.where(excess > 1, self.copies * (np.minimum(_MARGIN * excess**2, _MOST_GROWTH) - 1), 0)


def value_by_particles(pool: Pool, rows: Array, infinite: Array, aim: Aim, run: Run) -> Mean:
    """log z on joining, for each of these rows. `infinite` is theirs in an infinite pool."""
    mean_field = MeanField.among(pool.plans.terms(pool.row_multipliers))
    effort = Effort(pool, run.paths)
    alpha, rho, guide = _guided(pool, mean_field, rows)
    points = likeness(pool, rows, alpha, rho, guide - infinite)
    pooled, batch_numbers = _Pooled(alpha), count()

    def follow_more(copies: Array) -> None:
        batches = list(effort.batches(copies, pool.roster.lives.age[rows]))
        tasks = (Batch(rows[places], island, run.seed, next(batch_numbers)) for places, island in batches)
        results = reported(run.spread(follow, (pool, mean_field), tasks), len(batches), _STAGE)
        for (places, island), found in zip(batches, results, strict=True):
            pooled.add(places, ISLANDS * island, found)

    everybody = np.arange(len(rows))
    all_at_once = len(rows) <= _FIRST_ANCHORS or len(rows) * effort.first * effort.cells <= _MOST_CELLS_FOR_ALL
    anchors = everybody if all_at_once else spread_out(points, everybody[:0], everybody, _FIRST_ANCHORS)
    more = effort.first * np.isin(everybody, anchors)
    patience = effort.first * (_PATIENCE if all_at_once else _PATIENCE_WITH_ANCHORS)
    while True:
        follow_more(more)
        residual = pooled.residual if all_at_once else _everywhere(pooled.residual, alpha, points)
        needed, wished = aim(guide + residual.value)
        short, patient = residual.error > needed, pooled.copies < patience
        more = pooled.more_for(np.minimum(np.where(short, needed, np.inf), np.where(patient, wished, np.inf)))
        more[_new_anchors(points, pooled.copies > 0, short)] = effort.first
        more = effort.affordable(more, spent=pooled.copies.sum())
        if not more.any():
            return Mean(guide + residual.value, residual.error)


def _guided(pool: Pool, mean_field: MeanField, rows: Array) -> Array:
    """For each row: α, ρ, and its guide's log z on joining."""

    def guided(some: Array) -> Array:
        with np.errstate(all="ignore"):
            guides = Guides.of(some, pool, mean_field)
        return np.array([guides.alpha, guides.rho, guides.at_entry])

    guided(rows[:1])  # compiles in this thread, where Ctrl-C can reach it
    at_once = math.ceil(_GUIDE_CELLS_AT_ONCE / pool.steps / pool.plans.n_max)
    pieces = np.split(rows, range(at_once, len(rows), at_once))
    return np.hstack(list(reported(on_threads(guided, pieces, pool.setting.threads), len(pieces), _STAGE)))


def _everywhere(own: Mean, alpha: Array, points: Array) -> Mean:
    """For all rows, from those that were followed and gave a number."""
    anchors = np.flatnonzero(np.isfinite(own.value + own.error))
    if len(anchors) < _FIRST_ANCHORS / 2:
        return own
    # The log of a noisy mean is biased, and averaging over anchors would keep that bias while the noise went.
    return smoothed(points, anchors, Mean(own.value + alpha * own.error**2 / 2, own.error).of(anchors))


def _new_anchors(points: Array, followed: Array, short: Array) -> Array:
    """They at most double the number that there are."""
    candidates = np.flatnonzero(short & ~followed)
    if not len(candidates):
        return candidates
    number = np.clip(len(candidates) // _SHORT_PER_ANCHOR, _FEWEST_NEW_ANCHORS, followed.sum())
    return spread_out(points, np.flatnonzero(followed), candidates, int(number))
