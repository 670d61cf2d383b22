"""Means and their standard errors, from sums over independent packs of paths."""

from typing import Any, NamedTuple

import numpy as np

from ...common import Array
from ..lanes import WIDTH
from .layout import Totals


class Mean(NamedTuple):
    value: Any
    error: Any

    def named(self, name: str) -> dict[str, Any]:
        return {name: self.value, f"{name}_error": self.error}

    def of(self, which: Array) -> "Mean":
        return Mean(self.value[which], self.error[which])

    def times(self, factor: Array | float) -> "Mean":
        return Mean(self.value * factor, self.error * np.abs(factor))


def mean_of(moments: Array, totals: Totals) -> Mean:
    """The mean per path. Its error is NaN if there is only one pack."""
    paths, squared_sizes, _ = totals.packs[0]
    packs = np.ceil(paths / WIDTH)
    sums, squares, by_size = moments.T
    value = sums / paths
    scatter = np.maximum(squares - 2 * value * by_size + value**2 * squared_sizes, 0)
    return Mean(value, np.sqrt(scatter * (packs / (packs - 1) if packs > 1 else np.nan)) / paths)
