"""Monte Carlo means and their standard errors, from sums over blocks of paths."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...common import Array
from ...common.lanes import WIDTH
from ...common.threads import Spread

Sums = dict[str, Array]

BUCKETS = 64
_SHORTEST_ROUND = 4 * WIDTH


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

    def put(self, which: Any, other: "Mean") -> None:
        self.value[which], self.error[which] = other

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
    """How the paths were drawn, which decides how a mean's error is taken. These are in independent packs.

    Any smooth function of means has an error too, by the jackknife: take it of each of the sums' `replicates`.
    """

    @property
    def whole(self) -> int:
        """A run that ends early should end on a multiple of so many paths."""
        return WIDTH

    def moments(self, values: Array, paths: range) -> Array:
        """From a block's [path, figure], sums that merge by addition."""
        return moments_of(values)

    def mean(self, moments: Array, paths: int) -> Mean:
        return mean_of(moments, paths)

    def replicates(self, values: Array, paths: range, buckets: int = BUCKETS) -> Array:
        """From a block's [path, figure], the total, and then that less each bucket's sum. They merge by addition."""
        sums = self._bucketed(values, paths, buckets)
        sums[1:] = sums[0] - sums[1:]
        return sums

    def jackknife(self, replicates: Array, paths: int) -> Mean:
        """Of a figure that was worked out from each replicate."""
        return Mean(replicates[0], np.sqrt((self.deviations(replicates, paths) ** 2).sum(axis=0)))

    def deviations(self, replicates: Array, paths: int) -> Array:
        """By bucket. Their root sum of squares is the error, of this figure or of its difference from another run's."""
        return (replicates[1:] - replicates[0]) * math.sqrt(self._jackknife_factor(len(replicates) - 1, paths))

    def _jackknife_factor(self, buckets: int, paths: int) -> float:
        filled = min(buckets, math.ceil(paths / WIDTH))
        return (filled - 1) / filled or math.nan

    def _places(self, paths: Array, buckets: int) -> tuple[Array, Array]:
        """Each path's bucket, and the sign with which it is added there."""
        return paths // WIDTH % buckets, np.ones(len(paths), int)

    def _bucketed(self, values: Array, paths: range, buckets: int) -> Array:
        """The total, and then each bucket's sum."""
        places, signs = self._places(np.arange(paths.start, paths.stop, paths.step), buckets)
        starts = np.flatnonzero(np.diff(places, prepend=-1) | np.diff(signs, prepend=0))
        runs = np.add.reduceat(values, starts, dtype=float)
        weights = np.vstack([np.ones(len(starts)), np.eye(buckets)[:, places[starts]] * signs[starts]])
        return weights @ runs


@dataclass(frozen=True)
class Strata(Sampling):
    """Paths that take turns through `cycle` fixed markets, whose differences are no error.

    Two rounds of paths meet the same markets, so the difference of their totals holds only the luck of deaths. Such
    differences are added up in a few buckets, whose squares add up to the variance.
    """

    cycle: int
    paths: int  # in all

    @property
    def whole(self) -> int:
        return math.lcm(WIDTH, 2 * self._round)

    def moments(self, values: Array, paths: range) -> Array:
        return self._bucketed(values, paths, BUCKETS).T

    def mean(self, moments: Array, paths: int) -> Mean:
        squares = (moments[:, 1:] ** 2).sum(axis=1)
        return Mean(moments[:, 0] / paths, np.sqrt(squares * self._jackknife_factor(BUCKETS, paths)) / paths)

    def _jackknife_factor(self, buckets: int, paths: int) -> float:
        return paths / (min(self._paired, paths) or math.nan)

    def _places(self, paths: Array, buckets: int) -> tuple[Array, Array]:
        rounds, place = np.divmod(paths, self._round)
        pieces = min(max(self._round // _SHORTEST_ROUND, 1), buckets)  # of a round, for when there are few pairs
        signs = np.where(paths < self._paired, 1 - 2 * (rounds % 2), 0)
        return (rounds // 2 * pieces + place * pieces // self._round) % buckets, signs

    @property
    def _round(self) -> int:
        """Whole cycles. Lifetimes within a pack are not independent, so a round should span several."""
        return self.cycle * math.ceil(
            min(_SHORTEST_ROUND, self.paths // 2 // self.cycle * self.cycle or 1) / self.cycle
        )

    @property
    def _paired(self) -> int:
        return self.paths - self.paths % (2 * self._round)
