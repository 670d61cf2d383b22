"""Means and their standard errors, from sums over independent packs of paths."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...common import Array
from ...common.lanes import WIDTH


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
    totals, sizes = np.add.reduceat(values, starts, dtype=float), np.diff(starts, append=len(values))
    return np.column_stack([totals.sum(axis=0), (totals**2).sum(axis=0), (totals * sizes[:, None]).sum(axis=0)])


def mean_of(moments: Array, paths: int) -> Mean:
    """The mean per path. Its error is NaN if there is only one pack."""
    packs = math.ceil(paths / WIDTH)
    squared_sizes = paths // WIDTH * WIDTH**2 + (paths % WIDTH) ** 2
    sums, squares, by_size = moments.T
    value = sums / paths
    scatter = np.maximum(squares - 2 * value * by_size + value**2 * squared_sizes, 0)
    return Mean(value, np.sqrt(scatter * (packs / (packs - 1) if packs > 1 else np.nan)) / paths)


def ratio_of(above: Array, below: Array, both: Array, paths: int) -> Mean:
    """The ratio of two means, from the moments of each and of their sum, with its error by the delta method."""
    top, bottom, total = (mean_of(moments, paths) for moments in (above, below, both))
    covariance = (total.error**2 - top.error**2 - bottom.error**2) / 2
    scale = np.where(bottom.value > 0, bottom.value, np.nan)
    value = top.value / scale
    variance = top.error**2 - 2 * value * covariance + (value * bottom.error) ** 2
    return Mean(value, np.sqrt(np.maximum(variance, 0)) / scale)
