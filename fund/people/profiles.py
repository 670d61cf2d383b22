"""Rows that differ only in wealth share a profile, and so one survival curve and one solve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...agents import Level, Preferences, ProportionalStrategies, Setting, Strategies
from ...agents.terms import death_benefits, glide_paths, with_cover
from ...common import Array
from ...mortality import Basis, Couples, steps_lived, survival
from ...mortality.curves import equally_long
from ...mortality.trend import MOST_HAZARD
from .pricing import FULL_PRICING, Pricing
from .roster import Roster


@dataclass(frozen=True, eq=False)
class Group:
    """The rows with one kind of preferences, which are solved together."""

    rows: Array
    who: Array  # each row's profile, counted within the group
    profiles: slice  # the group's place among the pool's profiles
    preferences: Sequence[Preferences]
    hazards: Array  # that price their annuities
    wealths: tuple[float, float]  # the least and the most
    glide_paths: Array | None = None

    def solve(self, setting: Setting, n_max: int, small_from: Array | int = 0) -> Strategies:
        setting = replace(setting, wealths=self.wealths)
        solved = type(self.preferences[0]).solve(self.preferences, self.hazards, setting, n_max, small_from)
        if self.glide_paths is not None and isinstance(solved, ProportionalStrategies):
            solved.glide_path = setting.market.capped(self.glide_paths)
        return solved


class Intake(NamedTuple):
    """People of one group who join at one step, so that one call to their strategies serves them all."""

    group: int
    joins: int
    people: Array | slice  # their columns in a step's arrays
    who: Array
    wealth: Array
    ends: Array  # the fund's step after each one's last possible payment

    def at(self, step: int) -> "Intake | None":
        """Those who can be in the pool at a step of the fund's, if any can."""
        possible = step < self.ends
        if step < self.joins or not possible.any():
            return None
        if possible.all():
            return self
        people = np.r_[self.people][possible]
        return Intake(self.group, self.joins, people, self.who[possible], self.wealth[possible], self.ends[possible])


class Profiles:
    """A roster's distinct survival curves and preferences, in order of kind.

    `hazards` and `couples` are as the pool prices them. People die by their `own_hazards` and `own_couples`.
    """

    def __init__(
        self,
        roster: Roster,
        basis: Basis,
        steps_per_year: int,
        last_age: float,
        actual_plan: bool = False,
        pricing: Pricing = FULL_PRICING,
    ) -> None:
        self.pricing = pricing
        self.actual_plan = actual_plan
        self.roster, self.basis, self.steps_per_year, self.last_age = roster, basis, steps_per_year, last_age
        self.examples, self.of_row = _distinct(roster, actual_plan)  # a row of each profile, and each row's profile
        self.joins = roster.joins[self.examples]  # hazards and strategies count their steps from here

    def __len__(self) -> int:
        return len(self.examples)

    @cached_property
    def of_person(self) -> Array:
        return self.of_row[self.roster.row_of]

    @cached_property
    def preferences(self) -> list[Preferences]:
        return [self.roster.preferences[row] for row in self.examples.tolist()]

    @property
    def hazards(self) -> Array:
        """[profile, step from joining]."""
        return self._curves[1]

    @property
    def own_hazards(self) -> Array:
        return self._curves[0]

    @cached_property
    def _curves(self) -> tuple[Array, Array]:
        terms = self.examples, self.basis, self.steps_per_year, self.last_age
        own = self.roster.hazards(*terms)
        if self.pricing == FULL_PRICING:
            return own, own
        own, priced = equally_long(own, self.pricing.of(self.roster).hazards(*terms))
        # An annuity must go on for as long as its holder can.
        return own, np.where(np.isinf(priced) & np.isfinite(own), MOST_HAZARD, priced)

    @cached_property
    def couples(self) -> Couples | None:
        """The two lives behind each profile's hazards, in a pool with spouses."""
        return self.own_couples if self.pricing == FULL_PRICING else self._couples_in(self.pricing.of(self.roster))

    @cached_property
    def own_couples(self) -> Couples | None:
        return self._couples_in(self.roster)

    def _couples_in(self, roster: Roster) -> Couples | None:
        if roster.spouses is None:
            return None
        couples = roster.couples(self.examples, self.basis, self.steps_per_year, self.last_age)
        member, spouse, _ = equally_long(couples.member, couples.spouse, self.hazards[:0])
        return couples._replace(member=member, spouse=spouse)

    @cached_property
    def other_income(self) -> Array:
        return np.array([one.other_income if isinstance(one, Level) else 0 for one in self.preferences], float)

    @cached_property
    def death_benefits(self) -> Array | None:
        """[profile, step from joining], if anybody has one."""
        return death_benefits(self.preferences, self.hazards.shape[1], 1 / self.steps_per_year)

    @cached_property
    def ends(self) -> Array:
        """The fund's step after each profile's last possible payment."""
        return self.joins + steps_lived(self.hazards)

    @property
    def steps(self) -> int:
        return int(self.ends.max())

    @cached_property
    def alive(self) -> Array:
        """The probability of being in the pool, as [profile, the fund's step], if there is no stress."""
        return self.on_the_clock(survival(self.own_hazards))

    def hazards_at(self, step: int, rows: Array) -> Array:
        return self._at(self.hazards, step, rows)

    def death_benefits_at(self, step: int, rows: Array) -> Array | float:
        return 0.0 if self.death_benefits is None else self._at(self.death_benefits, step, rows)

    def _at(self, table: Array, step: int, rows: Array) -> Array:
        """Of some rows, at a step of the fund's."""
        return table[self.of_row[rows], np.clip(step - self.roster.joins[rows], 0, table.shape[1] - 1)]

    def expected(self, each: Array) -> Array:
        """Add up a [profile, step] array over all people."""
        return np.bincount(self.of_row, self.roster.count) @ each

    def on_the_clock(self, own: Array, profiles: Array | slice = slice(None)) -> Array:
        """Turn [profile, step from joining] into [profile, the fund's step], with zeros before joining."""
        joins = self.joins[profiles]
        if not joins.any() and own.shape[1] == self.steps:
            return own
        shifted = np.zeros((len(own), self.steps))
        for start in np.unique(joins):
            late = own[joins == start, : self.steps - start]
            shifted[joins == start, start : start + late.shape[1]] = late
        return shifted

    @cached_property
    def groups(self) -> list[Group]:
        preferences, hazards = self.preferences, with_cover(self.hazards, self.death_benefits)
        _, starts, sizes = np.unique(_kind_numbers(preferences), return_index=True, return_counts=True)
        groups = []
        for start, size in zip(starts, sizes, strict=True):
            span = slice(start, start + size)
            rows = np.flatnonzero((self.of_row >= span.start) & (self.of_row < span.stop))
            wealths = self.roster.wealth[rows].min(), self.roster.wealth[rows].max()
            glides = self._glide_paths(span) if isinstance(preferences[start], Level) else None
            groups.append(
                Group(rows, self.of_row[rows] - start, span, preferences[span], hazards[span], wealths, glides)
            )
        return groups

    def _glide_paths(self, some: slice) -> Array | None:
        entry_ages = self.roster.lives.age[self.examples[some]]
        return glide_paths(self.preferences[some], entry_ages, np.arange(self.hazards.shape[1]) / self.steps_per_year)

    def intakes(self, rows: Array | None = None) -> list[Intake]:
        """Of everybody, or of the rows that a mask picks."""
        row_of = self.roster.row_of
        return self.intakes_of(row_of, self.roster.wealth[row_of], True if rows is None else rows[row_of])

    def intakes_of(self, rows: Array, wealth: Array, picked: Array | bool = True) -> list[Intake]:
        """Of any columns, each of which lives and decides as a row does."""
        profile, intakes = self.of_row[rows], []
        for number, group in enumerate(self.groups):
            in_group = np.flatnonzero((profile >= group.profiles.start) & (profile < group.profiles.stop) & picked)
            joins = self.joins[profile[in_group]]
            for step in np.unique(joins).tolist():
                people = in_group[joins == step]
                who = profile[people] - group.profiles.start
                intakes.append(Intake(number, step, _as_slice(people), who, wealth[people], self.ends[profile[people]]))
        return intakes


def _as_slice(places: Array) -> Array | slice:
    """Where places are in a row, a slice picks them without a copy."""
    return slice(places[0], places[-1] + 1) if places[-1] - places[0] == len(places) - 1 else places


def _distinct(roster: Roster, actual_plan: bool) -> tuple[Array, Array]:
    numbers: dict[Preferences, int] = {}
    taste = [numbers.setdefault(person, len(numbers)) for person in roster.preferences]
    kind, lives = _kind_numbers(list(numbers))[taste], roster.lives
    sex = np.unique(lives.sex, return_inverse=True)[1]
    # A plan for the actual pool depends on how rich the member is beside the others.
    wealth = roster.wealth * np.array([actual_plan and person.heed_company for person in numbers])[taste]
    traits = np.column_stack([kind, lives.age, sex, lives.year, lives.scale, roster.joins, taste, wealth])
    if (spouses := roster.spouses) is not None:
        spouse_sex = np.unique(spouses.lives.sex, return_inverse=True)[1]
        traits = np.column_stack([traits, spouses.share, spouses.lives.age, spouse_sex, spouses.lives.scale])
    _, examples, of_row = np.unique(traits, axis=0, return_index=True, return_inverse=True)
    # Within a kind they follow the rows, so that a pass over the people reads their tables in order.
    order = np.lexsort((examples, kind[examples]))
    return examples[order], np.argsort(order)[of_row.ravel()]


def _kind_numbers(people: Sequence[Preferences]) -> Array:
    """Each class has its own solver, whatever its `kind` is called."""
    classes = sorted(dict.fromkeys(map(type, people)), key=lambda kind: kind.kind)
    numbers = {kind: number for number, kind in enumerate(classes)}
    return np.array([numbers[type(person)] for person in people])
