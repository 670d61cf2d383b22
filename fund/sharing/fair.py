"""The weights of Sabin's separable fair transfer plan: w (1 − w) is in proportion to each member's risk, and Σ w = 1.

With ρ a member's risk over the largest, and p = w (1 − w) for that largest, any other w is p × `smaller_root`(ρ, p).

Each member's risk is qX / (1 − q), and the largest is cut, if need be, to 0.999 of the sum of the others. Survivors
share by the weights w for which w (1 − w) is in proportion to risk, and Σ w = 1. A household claims w × the share of
its account that it keeps.
"""

from typing import Any

import numpy as np

from ...common import Array
from ...common.lane_maths import minimum
from ...common.lanes import formula, sqrt, where

# No weights exist where one risk is above the sum of the others.
MOST_OF_THE_REST = 0.999
MOST_ITERATIONS = 60
_SETTLED = 1e-12


@formula
def smaller_root(risk: Any, product: Any) -> tuple[Any, Any]:
    """Of w (1 − w) = risk × product, over the product; and its slope in the product."""
    root = sqrt(1 - minimum(4 * risk * product, 1 - 1e-7))
    weight = 2 * risk / (1 + root)
    return weight, weight * weight / root


@formula
def closer(largest: Any, others: Any, slope: Any, low: Any, high: Any) -> tuple[Any, Any, Any]:
    """A step of Newton's method on largest × others = 1, and the range that the answer is then known to lie in.

    `others` and `slope` are the sums of `smaller_root`. A step that would leave the range halves it instead.
    """
    excess = largest * others - 1
    low, high = where(excess < 0, largest, low), where(excess < 0, high, largest)
    found = largest - excess / (others + largest * (1 - 2 * largest) * slope)
    return where((found >= low) & (found <= high), found, (low + high) * 0.5), low, high


def fair_weights(risks: Array) -> Array:
    """Over the last axis. They are all 0 where fewer than two have any risk."""
    shape, risks = risks.shape, risks.reshape(-1, risks.shape[-1])
    top = np.arange(len(risks)), risks.argmax(axis=1)
    others = risks.copy()
    others[top] = 0
    most = np.minimum(risks[top], MOST_OF_THE_REST * others.sum(axis=1))[:, None]
    others = np.minimum(others / np.where(most > 0, most, np.inf), 1)

    largest = 1 / (1 + others.sum(axis=1))
    low, high = np.zeros(len(risks)), np.ones(len(risks))
    # Between two, either takes all that the other leaves, whatever their weights.
    unsettled = np.flatnonzero(np.count_nonzero(others, axis=1) > 1)
    for _ in range(MOST_ITERATIONS):
        before = largest[unsettled]
        roots, slopes = smaller_root(others[unsettled], (before * (1 - before))[:, None])
        found = closer(before, roots.sum(axis=1), slopes.sum(axis=1), low[unsettled], high[unsettled])
        largest[unsettled], low[unsettled], high[unsettled] = found
        if not len(unsettled := unsettled[np.abs(largest[unsettled] - before) > _SETTLED * before]):
            break
    product = (largest * (1 - largest))[:, None]
    weights = product * smaller_root(others, product)[0]
    weights[top] = largest * (most[:, 0] > 0)
    return weights.reshape(shape)
