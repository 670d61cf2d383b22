"""The numerical part of a search, on keys that are scaled to run from 0 to 1."""

from collections.abc import Callable

import numpy as np

from ...common import Array

_FIRST_STEP, _LAST_STEP = 0.25, 0.01
_TRIALS_PER_KEY = 20
_FIRST_PROBE, _EDGE_WITHIN = 0.1, 0.02


def usual_trials(keys: int) -> int:
    return 1 + 12 * keys


def climb(score: Callable[[Array], float], slacks: Callable[[Array], Array] | None, keys: int) -> None:
    """Seek the highest score at which no slack is below 0, by COBYQA (Ragonneau and Zhang). The caller keeps count."""
    from scipy.optimize import NonlinearConstraint, minimize

    middle = np.full(keys, 0.5)
    if not keys:
        score(middle)
        return
    minimize(
        lambda point: -score(point),
        middle,
        method="COBYQA",
        bounds=[(0, 1)] * keys,
        constraints=[NonlinearConstraint(slacks, 0, np.inf)] if slacks else [],
        options={
            "initial_tr_radius": _FIRST_STEP,
            "final_tr_radius": _LAST_STEP,
            "maxfev": _TRIALS_PER_KEY * (keys + 1),
        },
    )


def edge(margin: Callable[[float], float], inside: float, end: float) -> float:
    """How far one can go from `inside` towards an `end` before a margin falls below 0."""
    from scipy.optimize import brentq

    step = _FIRST_PROBE
    while inside != end:
        probe = end if abs(end - inside) <= step else inside + np.sign(end - inside) * step
        if margin(probe) < 0:
            return float(brentq(margin, inside, probe, xtol=_EDGE_WITHIN))  # pyright: ignore[reportArgumentType]
        inside, step = probe, 2 * step
    return end
