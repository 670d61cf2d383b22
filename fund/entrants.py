"""What it takes to make a pool's people into agents, on one path."""

from collections.abc import Iterator
from typing import Any

from ..common import Array
from .deaths import Lifetimes, Stress
from .plans import Plans


def entrants(plans: Plans, stress: Stress, multipliers: Array, seed: int, path: int) -> Iterator[dict[str, Any]]:
    """The arguments of each `Member`."""
    profiles, roster = plans.profiles, plans.profiles.roster
    last_steps = Lifetimes(profiles, stress, seed, range(path, path + 1)).last_steps[0]
    for name, row, last_step in zip(roster.names(), roster.row_of.tolist(), last_steps.tolist(), strict=True):
        joins = int(roster.joins[row])
        yield {
            "id": name,
            "age": float(roster.lives.age[row]),
            "wealth": float(roster.wealth[row]),
            "preferences": roster.preferences[row],
            "strategy": plans.by_row[row],
            "hazards": profiles.hazards[profiles.of_row[row]],
            "last_step": last_step - joins,
            "joins": joins,
            "multiplier": float(multipliers[row]),
        }
