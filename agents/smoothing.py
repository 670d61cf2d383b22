"""Spreading a gain or a loss over some years."""

from typing import Any

import numpy as np

from ..common.lane_maths import exp, log, maximum, minimum
from ..common.lanes import formula, where

# Without this corridor, a run of bad years empties the accounts of the very old.
_LOWEST, _HIGHEST = 0.8, 1.25


@formula
def spread(target: Any, last: Any, account: Any, least_weight: Any) -> Any:
    """last^(1 − w) × target^w, with w = dt / min(years, ä). The account over the `target` payment gives ä.

    Someone with no `last` payment is paid the target.
    """
    weight = minimum(maximum(target / account, least_weight), 1)
    ratio = minimum(maximum(exp(log(last / target) * (1 - weight)), _LOWEST), _HIGHEST)
    return where((last > 0) & (target > 0), minimum(target * ratio, account), target)


def least_weight(years: Any, dt: float) -> Any:
    return dt / np.maximum(years, dt)


def smoothed(target: Any, last: Any, account: Any, years: Any, dt: float) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return spread(np.asarray(target), last, account, least_weight(years, dt))
