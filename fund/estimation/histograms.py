"""Quantiles from counts, which merge across blocks as samples can't."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common import Array


class Bins(NamedTuple):
    """For ratios, evenly spaced in the signed square root of their log, and so finest near 1."""

    number: int
    per_root: float

    def of(self, ratios: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            logs = np.log(ratios.astype(np.float32))
        places = np.copysign(np.sqrt(np.abs(logs)), logs) * self.per_root + self.number / 2
        return np.fmin(np.fmax(places, 0), self.number - 1).astype(np.intp)

    def quantiles(self, counts: Array, levels: Sequence[float]) -> Array:
        """From [..., bin] to [..., level]. NaN with no counts, or past the last bin, and 0 below the first."""
        below, found = np.cumsum(counts, axis=-1), []
        for level in levels:
            wanted = level * below[..., -1:]
            bins = (below < wanted).sum(axis=-1, keepdims=True)
            inside, through = (np.take_along_axis(each, bins, axis=-1) for each in (counts, below))
            place = bins + 1 - (through - wanted) / np.where(inside > 0, inside, np.nan)
            root = (place - self.number / 2) / self.per_root
            ratio = np.exp(np.round(root * np.abs(root), 4))
            found.append(np.select([inside == 0, bins == self.number - 1, bins == 0], [np.nan, np.nan, 0], ratio))
        return np.concatenate(found, axis=-1)
