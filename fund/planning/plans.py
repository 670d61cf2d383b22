"""The strategies solved for a pool."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...agents import Setting, Strategies, Strategy
from ...agents.terms import with_cover
from ...common import Array
from ...common.memory import require_memory
from ...mortality import steps_lived
from ..parts.deaths import Survivor
from ..parts.policy import Followed, Policy
from ..parts.step import Parts
from ..people.profiles import Profiles
from ..sharing.identical import Perfect
from ..sharing.rules import RULES, SharingRule
from .best_plans import BestPlans
from .mean_field import MeanField, MeanFieldTerms, on_the_median_market

SMALLER = "Use fewer steps_per_year, a lower pool.n_max, or fewer distinct members (whole ages share solves)."
_BYTES_PER_PROFILE_STEP = 110


@dataclass(frozen=True, eq=False)
class Plans:
    """Each list has an entry for each of the profiles' groups, and is solved when it is first asked for."""

    profiles: Profiles
    setting: Setting
    n_max: int  # the largest size that counts as finite
    small_from: int  # the first step at which the pool can be that small
    rule: SharingRule

    @property
    def alone(self) -> bool:
        """Whether members plan as if there were no others."""
        return not self.rule.pools

    @cached_property
    def strategies(self) -> list[Strategies]:
        """For the sizes that a path can reach."""
        firsts = self.small_from - self.profiles.joins
        solved = [group.solve(self.setting, self.n_max, firsts[group.profiles]) for group in self.profiles.groups]
        if self.profiles.actual_plan:
            mean_field = MeanField.among(self.terms(np.ones(len(self.profiles.roster))))
            for group, strategies in zip(self.profiles.groups, solved, strict=True):
                if group.preferences[0].heed_company:
                    strategies.plan_among(mean_field.seen_by(self.profiles.examples[group.profiles]))
        for strategies, twins in zip(solved, self.twins, strict=True):
            strategies.share_tables(twins)
        return solved

    @property
    def planned_rule(self) -> SharingRule:
        """The weight that members reckon with."""
        return self.rule if self.rule.is_a_weight else RULES["nominal-gain"]

    def terms(self, multipliers: Array) -> MeanFieldTerms:
        accounts, bequest = self.typical_accounts(), self.setting.bequest
        return MeanFieldTerms(self.profiles, accounts, self.planned_rule, multipliers, bequest, self.n_max)

    def typical_accounts(self) -> Array:
        """They rest on the plans for an infinite pool, so that actual plans take one pass, and no fixed point."""
        profiles, setting, wealth = self.profiles, self.setting, self.profiles.roster.wealth
        solved = [
            group.solve(setting, 1) if setting.fee and group.preferences[0].heed_company else twins
            for group, twins in zip(profiles.groups, self.twins, strict=True)
        ]
        policy = Followed(profiles.intakes_of(np.arange(len(wealth)), wealth), solved)
        steps = on_the_median_market(profiles, policy, setting.market, 0, setting.after_fee)
        return np.vstack([step.grown for step in steps]).T / wealth[:, None]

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
    def best_plans(self) -> BestPlans:
        return BestPlans(self.profiles, self.setting, followed=False)

    @cached_property
    def best_plans_to_follow(self) -> BestPlans:
        return BestPlans(self.profiles, self.setting, followed=True)

    @cached_property
    def policy(self) -> Policy:
        return Followed(self.profiles.intakes(), self.strategies, self.alone)

    @cached_property
    def twins_parts(self) -> Parts:
        """A person's twin follows the same strategy, in the same market, in an infinite pool with no fee."""
        profiles, roster = self.profiles, self.profiles.roster

        def priced(step: int) -> Array:
            return with_cover(profiles.hazards_at(step, roster.row_of), profiles.death_benefits_at(step, roster.row_of))

        return Parts(
            wealth=roster.wealth[roster.row_of],
            joins=roster.joins[roster.row_of],
            policy=Followed(profiles.intakes(), self.twins),
            mortality=Survivor([priced(step) for step in range(profiles.steps)]),
            sharing=Perfect(self.setting.bequest),
        )

    @cached_property
    def by_row(self) -> dict[int, tuple[Strategy, Array]]:
        """Each row's strategy, and the hazards that it expects."""
        wealth = self.profiles.roster.wealth
        return {
            row: (Strategy(solved, who, float(wealth[row])), self.profiles.hazards[group.profiles][who])
            for group, solved in zip(self.profiles.groups, self.strategies, strict=True)
            for row, who in zip(group.rows.tolist(), group.who.tolist(), strict=True)
        }

    def require_room(self) -> None:
        """Refuse to solve what would not fit in memory."""
        needed = room_for_curves(self.profiles)
        for group in self.profiles.groups:
            setting = replace(self.setting, wealths=group.wealths)
            lived = steps_lived(group.hazards)
            small = np.clip(self.profiles.ends[group.profiles] - self.small_from, 0, lived)
            entries = 3 * lived + small * (self.n_max + 1)
            needed += float(entries @ [person.bytes_per_entry(setting) for person in group.preferences])
        require_memory(needed, SMALLER)


def room_for_curves(profiles: Profiles) -> float:
    """The bytes that the tables by profile and step take. It is known before any of them is made."""
    roster = profiles.roster
    steps = (profiles.last_age - roster.lives.age.min() + 1) * profiles.steps_per_year + roster.joins.max()
    return _BYTES_PER_PROFILE_STEP * len(profiles) * steps
