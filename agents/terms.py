"""A level member's death benefit and glide path, as tables that are known before the first path."""

import math
from collections.abc import Sequence

import numpy as np

from ..common import Array
from .level import Level
from .strategy import Preferences

_PLAIN = Level()


def death_benefits(people: Sequence[Preferences], steps: int, dt: float) -> Array | None:
    """k, the share of an account that a death leaves to the estate, as [person, own step]. None if it is all 0."""
    share, years = _columns(people, "death_benefit", "death_benefit_years")
    if not share.any():
        return None
    return share * np.maximum(1 - dt * np.arange(1, steps + 1) / np.nan_to_num(years, nan=math.inf), 0)


def with_cover(hazards: Array, death_benefits: Array | float | None) -> Array:
    """Those that price an annuity with a death benefit: s̃ = s / (s + (1 − k)(1 − s)), and 0 where s is 0."""
    if death_benefits is None or not np.any(death_benefits):
        return hazards
    last = np.isinf(hazards)
    covered = np.log1p((1 - death_benefits) * np.expm1(np.where(last, 0, hazards)))
    return np.where(last | (death_benefits == 0), hazards, covered)


def glide_paths(people: Sequence[Preferences], entry_ages: Array, years: Array) -> Array | None:
    """The risky share so many years after entry, as [person, step]. None if nobody's changes."""
    if not any(isinstance(person, Level) and person.glides for person in people):
        return None
    early, late, ends = _columns(people, "risky_share", "late_risky_share", "glide_ages")
    ages = entry_ages[:, None] + years
    first, last = ends[..., 0], ends[..., 1]
    return early + np.nan_to_num(late - early) * np.clip((ages - first) / (last - first), 0, 1)


def _columns(people: Sequence[Preferences], *keys: str) -> list[Array]:
    """Each as [person, 1]. The other kinds have no terms."""
    level = [person if isinstance(person, Level) else _PLAIN for person in people]
    return [np.array([getattr(person, key) for person in level], float)[:, None] for key in keys]
