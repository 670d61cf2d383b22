"""Survival curves, held as hazards: the force of mortality integrated over each step.

A step's survival probability is exp(−hazard). The hazard is infinite from the last payment on, so
the curves of people of different ages fit one array.
"""

from typing import Any

import numpy as np

from ..common import Array
from .basis import AGE_ROUNDING, Basis, Lives

# Beyond this hazard q rounds to 1.
_CERTAIN_DEATH = 36.0
_CELLS_AT_ONCE = 200_000


def step_hazards(basis: Basis, lives: Lives, steps_per_year: int = 1, last_age: float = 120) -> Array:
    """The hazards of some `lives` on a `basis`, as [life, step], with so many `steps_per_year`.

    The last payment is at or before `last_age`, or in the first step with q = 1.

    >>> from lifepool.mortality import UKBasis
    >>> hazards = step_hazards(UKBasis(), Lives.one(65, "F", year=2026))
    >>> life_expectancy(hazards, dt=1).round(1).tolist()
    [22.5]
    """
    last_step = np.floor((last_age - lives.age) * steps_per_year + AGE_ROUNDING).astype(int)
    steps = last_step.max() + 1
    hazards = np.empty((len(lives), steps))
    batch = max(_CELLS_AT_ONCE // steps, 1)
    for start in range(0, len(lives), batch):
        some = slice(start, start + batch)
        part = basis.hazards(lives[some], 1 / steps_per_year, steps) * lives.scale[some, None]
        over = (part > _CERTAIN_DEATH) | (np.arange(steps) >= last_step[some, None])
        hazards[some] = np.where(np.logical_or.accumulate(over, axis=1), np.inf, part)
    return hazards[:, : steps_lived(hazards).max()]


def equally_long(*curves: Array) -> list[Array]:
    """Some arrays of hazards, each with as many steps as the longest."""
    steps = max(hazards.shape[1] for hazards in curves)
    return [np.pad(own, ((0, 0), (0, steps - own.shape[1])), constant_values=np.inf) for own in curves]


def steps_lived(hazards: Array) -> Array:
    """The most payments that each life can receive, by its `hazards`."""
    return np.isinf(hazards).argmax(axis=-1) + 1


def survival(hazards: Array) -> Array:
    """The probability of being alive at the start of each step, from the `hazards`."""
    alive = np.ones(hazards.shape)
    alive[..., 1:] = np.exp(-np.cumsum(hazards[..., :-1], axis=-1))
    return alive


def annuity_price(hazards: Array, rate: float, dt: float) -> Array:
    """The fair price of 1 a year for life, at an interest `rate`, paid as each step of `dt` years opens.

    `hazards` is [life, step].
    """
    return annuity_prices(hazards, rate, dt)[..., 0]


def annuity_prices(hazards: Array, rate: Any, dt: float) -> Array:
    """`annuity_price` at each step of the `hazards`, `dt` years apart. The `rate` may be given by life."""
    prices, later = np.empty(hazards.shape), 0.0
    for step in reversed(range(hazards.shape[-1])):
        prices[..., step] = later = dt + np.exp(-rate * dt - hazards[..., step]) * later
    return prices


def life_expectancy(hazards: Array, dt: float) -> Array:
    """Complete expectation of life from `hazards`, with deaths at the middle of their step of `dt` years."""
    return dt * (survival(hazards).sum(axis=-1) - 0.5)
