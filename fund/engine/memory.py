"""The memory that a pool takes to solve."""

from dataclasses import replace

import numpy as np

from ...common.memory import require_memory
from ...mortality import steps_lived
from ..pool import Pool

SMALLER = "Use fewer steps_per_year, a lower pool.n_max, or fewer distinct members (whole ages share solves)."
_BYTES_PER_PROFILE_STEP = 110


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
