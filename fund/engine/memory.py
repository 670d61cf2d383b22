"""Refuse a run that would not fit in memory, before it starts."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...mortality import steps_lived
from ..pool import Pool

SMALLER = "Use fewer steps_per_year, a lower pool.n_max, or fewer distinct members (whole ages share solves)."
_BYTES_PER_PROFILE_STEP = 110


class TooLarge(ValueError):
    """A run that needs more memory than the machine has."""


def require_memory(needed: float, advice: str) -> None:
    available = _available()
    if needed > available:
        raise TooLarge(
            f"this run needs about {needed / 1e9:,.1f} GB of memory, and this machine has "
            f"{available / 1e9:,.1f} GB. {advice}"
        )


def require_room_to_solve(pool: Pool) -> None:
    roster, per_year = pool.roster, pool.setting.steps_per_year
    steps = (pool.last_age - roster.lives.age.min() + 1) * per_year + roster.joins.max()
    needed = _BYTES_PER_PROFILE_STEP * (int(pool.profile_of.max()) + 1) * steps
    require_memory(needed, SMALLER)
    for group in pool.groups:
        setting, lived = replace(pool.setting, wealths=group.wealths), steps_lived(group.hazards)
        small = np.clip(lived + pool.joins[group.profiles] - pool.small_from, 0, lived)
        entries = 3 * lived + small * (pool.largest_finite + 1)
        needed += entries @ [person.bytes_per_entry(setting) for person in group.preferences]
    require_memory(needed, SMALLER)


def _available() -> float:
    """Physical memory, or a container's limit if that is lower. Unlimited where neither is known."""
    limits = [float("inf")]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    container = Path("/sys/fs/cgroup/memory.max")
    if container.exists() and (text := container.read_text().strip()).isdigit():
        limits.append(int(text))
    return min(limits)
