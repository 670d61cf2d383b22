"""The strategies solved for a pool, and the part that follows them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..agents import Decision, Setting, Strategies, Strategy
from ..common import Array
from ..common.memory import require_memory
from ..mortality import steps_lived
from .profiles import Profiles

SMALLER = "Use fewer steps_per_year, a lower pool.n_max, or fewer distinct members (whole ages share solves)."
_BYTES_PER_PROFILE_STEP = 110


class Policy(Protocol):
    """The part that says what everybody in a block of paths is paid, and what they hold.

    A new way for a member to decide is a kind of `Preferences`, whose strategies `Followed` puts to work.
    """

    def decide(self, step: int, size: Array, accounts: Array) -> Decision:
        """`accounts` is [path, member], and `size`, the number alive, broadcasts against it."""
        ...


class Followed:
    """A `Policy` under which each person follows their own strategy, out of those solved for each group."""

    def __init__(self, profiles: Profiles, solved: Sequence[Strategies], alone: bool = False) -> None:
        self.solved, self.intakes, self.alone = solved, list(profiles.intakes()), alone

    def decide(self, step: int, size: Any, accounts: Array) -> Decision:
        size, decisions = 1 if self.alone else size, []
        for intake in filter(None, (intake.at(step) for intake in self.intakes)):
            own_step, own = step - intake.joins, accounts[:, intake.people]
            decision = self.solved[intake.group].decide(intake.who, own_step, size, own, intake.wealth)
            if len(intake.who) == accounts.shape[1]:
                return decision
            decisions.append((intake.people, decision))
        by_path = any(np.ndim(decision.risky_share) > 1 for _, decision in decisions)
        payments, shares = np.zeros(accounts.shape), np.zeros(accounts.shape if by_path else accounts.shape[1])
        for people, decision in decisions:
            payments[:, people], shares[..., people] = decision
        return Decision(payments, shares)


@dataclass(frozen=True, eq=False)
class Plans:
    """Each list has an entry for each of the profiles' groups, and is solved when it is first asked for."""

    profiles: Profiles
    setting: Setting
    n_max: int  # the largest size that counts as finite
    small_from: int  # the first step at which the pool can be that small
    alone: bool  # whether members plan as if there were no others

    @cached_property
    def strategies(self) -> list[Strategies]:
        """For the sizes that a path can reach."""
        firsts = self.small_from - self.profiles.joins
        return [group.solve(self.setting, self.n_max, firsts[group.profiles]) for group in self.profiles.groups]

    @cached_property
    def twins(self) -> list[Strategies]:
        """Alone and in an infinite pool, where there is no fee."""
        return [group.solve(replace(self.setting, fee=0), 1) for group in self.profiles.groups]

    @cached_property
    def benchmarks(self) -> list[Strategies]:
        """The best strategies alone and in an infinite pool. They are the twins', but for those who follow a rule."""
        benchmarks = list(self.twins)
        for number, group in enumerate(self.profiles.groups):
            judges = [person.benchmark() for person in group.preferences]
            if judges[0] is not group.preferences[0]:
                benchmarks[number] = replace(group, preferences=judges).solve(replace(self.setting, fee=0), 1)
        return benchmarks

    @cached_property
    def policy(self) -> Policy:
        return Followed(self.profiles, self.strategies, self.alone)

    @cached_property
    def twins_policy(self) -> Policy:
        return Followed(self.profiles, self.twins)

    @cached_property
    def by_row(self) -> dict[int, Strategy]:
        wealth = self.profiles.roster.wealth
        return {
            row: Strategy(solved, who, float(wealth[row]))
            for group, solved in zip(self.profiles.groups, self.strategies, strict=True)
            for row, who in zip(group.rows.tolist(), group.who.tolist(), strict=True)
        }

    def require_room(self) -> None:
        """Refuse to solve what would not fit in memory."""
        needed = room_for_curves(self.profiles)
        for group in self.profiles.groups:
            setting, lived = replace(self.setting, wealths=group.wealths), steps_lived(group.hazards)
            small = np.clip(self.profiles.ends[group.profiles] - self.small_from, 0, lived)
            entries = 3 * lived + small * (self.n_max + 1)
            needed += float(entries @ [person.bytes_per_entry(setting) for person in group.preferences])
        require_memory(needed, SMALLER)


def room_for_curves(profiles: Profiles) -> float:
    """The bytes that the tables by profile and step take. It is known before any of them is made."""
    roster = profiles.roster
    steps = (profiles.last_age - roster.lives.age.min() + 1) * profiles.steps_per_year + roster.joins.max()
    return _BYTES_PER_PROFILE_STEP * len(profiles) * steps
