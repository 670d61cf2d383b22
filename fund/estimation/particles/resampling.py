"""Give copies children by their weight, and keep some alive in futures that may yet come to matter."""

import numpy as np

from ....common import Array
from .guides import HANDFUL
from .markets import Markets

# A run's copies are resampled within so many independent islands, whose differences give its error.
ISLANDS = 16
# Each size of a handful has copies by the root of its share of the weight, and no less than this.
_LEAST_SHARE = 0.05
# The part of the copies that is kept spread over the widest fan of markets.
_FANNED = 0.6


def resampled(log_weight: Array, size: Array, markets: Markets, island: int) -> tuple[Array, Array]:
    """Each new copy's parent, and its log weight, which undoes any favour that the parent had."""
    by_run, fanned = (-1, ISLANDS * island), _FANNED * markets.width
    chances = _shares(log_weight.reshape(by_run))
    if fanned:
        band, due = markets.bands()
        spread = _shares((log_weight + markets.favour).reshape(by_run))
        spread *= due.reshape(by_run) / _totals(spread, band.reshape(by_run))
        chances = (1 - fanned) * chances + fanned * spread
    share = _totals(chances, np.where(size <= HANDFUL, size, 0).reshape(by_run))
    chances *= np.maximum(np.sqrt(share), _LEAST_SHARE) / share

    running = np.cumsum(chances.reshape(-1, island), axis=1)
    # Systematic resampling (Kitagawa, 1996): one draw places all of an island's children.
    so_far = np.floor(island * (running / running[:, -1:]) + markets.draws.random((len(running), 1))).astype(int)
    parents = np.repeat(np.arange(len(size)), np.diff(np.minimum(so_far, island), prepend=0).ravel())
    expected_children = island * chances.reshape(-1, island) / running[:, -1:]
    return parents, (log_weight - np.log(expected_children.ravel()))[parents]


def _shares(log_weights: Array) -> Array:
    """Of each run's weight. Copies whose weights are not numbers get some too, and their run ends as NaN."""
    weights = np.fmax(np.exp(log_weights - log_weights.max(axis=1, keepdims=True)), 1e-200)
    return weights / weights.sum(axis=1, keepdims=True)


def _totals(shares: Array, kind: Array) -> Array:
    """For each [run, copy], the sum over that run's copies of its kind."""
    cell = kind + (kind.max() + 1) * np.arange(len(kind))[:, None]
    return np.bincount(cell.ravel(), shares.ravel())[cell]
