"""Monte Carlo means and their standard errors, from sums over blocks of paths."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...common import Array
from ...common.lanes import WIDTH
from ...common.threads import Spread

Sums = dict[str, Array]

_BUCKETS, _SHORTEST_ROUND = 64, 4 * WIDTH


class Run(NamedTuple):
    """What a measure may need to know of a run, to do more work of its own at the end."""

    seed: int
    paths: int
    tolerance: float | None
    spread: Spread  # over the run's threads or cluster


class Mean(NamedTuple):
    value: Any
    error: Any

    def named(self, name: str) -> dict[str, Any]:
        return {name: self.value, f"{name}_error": self.error}

    def of(self, which: Any) -> "Mean":
        return Mean(self.value[which], self.error[which])

    def times(self, factor: Array | float) -> "Mean":
        return Mean(self.value * factor, self.error * np.abs(factor))


def moments_of(values: Array) -> Array:
    """From a block's [path, figure], the sums that merge by addition, as [figure, (Σy, Σy², Σy × paths)].

    y is the total over one pack's paths.
    """
    starts = np.arange(0, len(values), WIDTH)
    totals = np.add.reduceat(values, starts, dtype=float)
    sizes = np.diff(starts, append=len(values))
    return np.column_stack([totals.sum(axis=0), (totals**2).sum(axis=0), (totals * sizes[:, None]).sum(axis=0)])


def mean_of(moments: Array, paths: int) -> Mean:
    """The mean per path. Its error is NaN if there is only one pack."""
    packs = math.ceil(paths / WIDTH)
    squared_sizes = paths // WIDTH * WIDTH**2 + (paths % WIDTH) ** 2
    sums, squares, by_size = moments.T
    value = sums / paths
    scatter = np.maximum(squares - 2 * value * by_size + value**2 * squared_sizes, 0)
    return Mean(value, np.sqrt(scatter * (packs / (packs - 1) if packs > 1 else np.nan)) / paths)


def ratio_of(top: Mean, bottom: Mean, total: Mean) -> Mean:
    """The ratio of two means, with its error by the delta method. `total` is the mean of their sum."""
    covariance = (total.error**2 - top.error**2 - bottom.error**2) / 2
    scale = np.where(bottom.value > 0, bottom.value, np.nan)
    value = top.value / scale
    variance = top.error**2 - 2 * value * covariance + (value * bottom.error) ** 2
    return Mean(value, np.sqrt(np.maximum(variance, 0)) / scale)


class Sampling:
    """How the paths were drawn, which decides how a mean's error is taken. These are in independent packs."""

    def moments(self, values: Array, paths: range) -> Array:
        """From a block's [path, figure], sums that merge by addition."""
        return moments_of(values)

    def mean(self, moments: Array, paths: int) -> Mean:
        return mean_of(moments, paths)


@dataclass(frozen=True)
class Strata(Sampling):
    """Paths that take turns through `cycle` fixed markets, whose differences are no error.

    Two rounds of paths meet the same markets, so the difference of their totals holds only the luck of deaths. Such
    differences are added up in a few buckets, whose squares add up to the variance.
    """

    cycle: int
    paths: int  # in all

    def moments(self, values: Array, paths: range) -> Array:
        rounds, place = np.divmod(np.array(paths), self._round)
        pieces = min(max(self._round // _SHORTEST_ROUND, 1), _BUCKETS)  # of a round, for when there are few pairs
        buckets = (rounds // 2 * pieces + place * pieces // self._round) % _BUCKETS
        signs = np.where(np.array(paths) < self._paired, 1 - 2 * (rounds % 2), 0)
        weights = np.column_stack([np.ones(len(paths)), signs[:, None] * np.eye(_BUCKETS)[buckets]])
        return values.T @ weights

    def mean(self, moments: Array, paths: int) -> Mean:
        squares = (moments[:, 1:] ** 2).sum(axis=1)
        return Mean(moments[:, 0] / paths, np.sqrt(squares / (self._paired or np.nan) / paths))

    @property
    def _round(self) -> int:
        """Whole cycles. Lifetimes within a pack are not independent, so a round should span several."""
        return self.cycle * math.ceil(
            min(_SHORTEST_ROUND, self.paths // 2 // self.cycle * self.cycle or 1) / self.cycle
        )

    @property
    def _paired(self) -> int:
        return self.paths - self.paths % (2 * self._round)
