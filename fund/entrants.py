"""What it takes to make a pool's people into agents, on one path."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..common import Array
from .deaths import Lifetimes
from .plans import Plans
from .roster import Roster
from .schemes import Households
from .trend import HeedingStrategy, Outlook

Arguments = dict[str, Any]


def entrants(roster: Roster, rows: list[Arguments], lifetimes: Lifetimes, multipliers: Array) -> Iterator[Arguments]:
    """The arguments of each `Member`. `rows` gives each row's strategy and hazards."""
    for person, (name, row) in enumerate(zip(roster.names(), roster.row_of.tolist(), strict=True)):
        joins = int(roster.joins[row])
        yield (
            rows[row]
            | _deaths(lifetimes, person, joins)
            | {
                "id": name,
                "age": float(roster.lives.age[row]),
                "wealth": float(roster.wealth[row]),
                "preferences": roster.preferences[row],
                "joins": joins,
                "multiplier": float(multipliers[row]),
            }
        )


def _deaths(lifetimes: Lifetimes, person: int, joins: int) -> Arguments:
    if not isinstance(lifetimes, Households):
        return {"last_step": lifetimes.last_steps.item(0, person) - joins}
    return {
        "last_step": lifetimes.members_last.item(0, person) - joins,
        "spouse_last_step": lifetimes.spouses_last.item(0, person) - joins,
        "spouse_share": lifetimes.share.item(person),
    }


def as_planned(plans: Plans) -> Iterator[Arguments]:
    for row, profile in enumerate(plans.profiles.of_row):
        yield {"strategy": plans.by_row[row], "hazards": plans.profiles.hazards[profile]}


def heeding(outlook: Outlook, walk: Array) -> Iterator[Arguments]:
    plans, levels = outlook.plans, list(enumerate(walk[:-1]))
    hazards, responses = (np.vstack([of(*level) for level in levels]) for of in (outlook.hazards, outlook.response))
    for row, profile in enumerate(plans.profiles.of_row.tolist()):
        own, plan = np.s_[plans.profiles.joins[profile] :, profile], plans.by_row[row]
        strategy = HeedingStrategy(plan.solved, plan.who, plan.wealth, outlook, profile, responses[own])
        yield {"strategy": strategy, "hazards": hazards[own]}
