"""What it takes to make a pool's people into agents, on one path."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..common import Array
from .deaths import Lifetimes
from .plans import Plans
from .trend import HeedingStrategy, TrendingLifetimes


def entrants(plans: Plans, lifetimes: Lifetimes, multipliers: Array) -> Iterator[dict[str, Any]]:
    """The arguments of each `Member`."""
    roster, last_steps = plans.profiles.roster, lifetimes.last_steps[0].tolist()
    rows = list(_heeding(plans, lifetimes) if isinstance(lifetimes, TrendingLifetimes) else _as_planned(plans))
    for name, row, last_step in zip(roster.names(), roster.row_of.tolist(), last_steps, strict=True):
        joins = int(roster.joins[row])
        yield rows[row] | {
            "id": name,
            "age": float(roster.lives.age[row]),
            "wealth": float(roster.wealth[row]),
            "preferences": roster.preferences[row],
            "last_step": last_step - joins,
            "joins": joins,
            "multiplier": float(multipliers[row]),
        }


def _as_planned(plans: Plans) -> Iterator[dict[str, Any]]:
    """Each row's strategy and hazards."""
    for row, profile in enumerate(plans.profiles.of_row):
        yield {"strategy": plans.by_row[row], "hazards": plans.profiles.hazards[profile]}


def _heeding(plans: Plans, lifetimes: TrendingLifetimes) -> Iterator[dict[str, Any]]:
    outlook, levels = lifetimes.outlook, list(enumerate(lifetimes.walk[:-1]))
    hazards, responses = (np.vstack([of(*level) for level in levels]) for of in (outlook.hazards, outlook.response))
    for row, profile in enumerate(plans.profiles.of_row.tolist()):
        own, plan = np.s_[plans.profiles.joins[profile] :, profile], plans.by_row[row]
        strategy = HeedingStrategy(plan.solved, plan.who, plan.wealth, outlook, profile, responses[own])
        yield {"strategy": strategy, "hazards": hazards[own]}
