"""Spreading a gain or a loss over some years."""

from typing import Any

import numpy as np

# Without this corridor, a run of bad years empties the accounts of the very old.
_LOWEST, _HIGHEST = 0.8, 1.25


def smoothed(target: Any, last: Any, account: Any, years: Any, dt: float) -> Any:
    """last^(1 − w) × target^w, with w = dt / min(years, ä). The account over the `target` payment gives ä.

    Someone with no `last` payment is paid the target.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        weight = np.minimum(np.maximum(np.divide(dt, years), np.divide(target, account)), 1)
        ratio = np.clip(np.divide(last, target) ** (1 - weight), _LOWEST, _HIGHEST)
    return np.where((last > 0) & (target > 0), np.minimum(target * ratio, account), target)
