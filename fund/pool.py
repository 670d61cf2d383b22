"""A pool's design and its members: all that `Fund` and the engine need."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..agents import Preferences, Setting, Strategies, Strategy
from ..common import Array
from ..market import BlackScholes
from ..mortality import Basis, Lives, step_hazards, steps_lived, survival
from .draws import path_last_steps
from .sharing import RULES, SharingRule

_LOG_NEVER, _NEVER_DEVIATIONS = math.log(1e-12), 7


@dataclass(frozen=True, eq=False)
class Roster:
    """The members, an array element for each row. A row stands for `count` identical people."""

    ids: Sequence[str]
    lives: Lives
    wealth: Array
    count: Array
    preferences: Sequence[Preferences]
    joins: Array  # the step at which they enter, with that age and wealth

    def __len__(self) -> int:
        return len(self.ids)

    def names(self) -> list[str]:
        """A name for each person."""
        return [
            name if count == 1 else f"{name}#{copy + 1}"
            for name, count in zip(self.ids, self.count, strict=True)
            for copy in range(count)
        ]


class Stress(NamedTuple):
    """Members die at a multiple of the force that they assume. Its log is a random walk."""

    scale: float = 1.0
    volatility: float = 0.0  # yearly

    @property
    def applies(self) -> bool:
        return self != Stress()

    def per_step(self, dt: float) -> tuple[float, float]:
        return float(self.scale), self.volatility * dt**0.5


@dataclass(frozen=True, eq=False)
class Group:
    """The rows with one kind of preferences. Rows that differ only in wealth share a profile."""

    rows: Array
    who: Array  # each row's profile, counted within the group
    profiles: slice  # the group's place among the pool's profiles
    preferences: Sequence[Preferences]
    hazards: Array
    wealths: tuple[float, float]  # the least and the most

    def solve(self, setting: Setting, n_max: int, small_from: Array | int = 0) -> Strategies:
        setting = replace(setting, wealths=self.wealths)
        return type(self.preferences[0]).solve(self.preferences, self.hazards, setting, n_max, small_from)


@dataclass(frozen=True, eq=False)
class Pool:
    roster: Roster
    basis: Basis
    setting: Setting = Setting()  # noqa: RUF009 (frozen)
    last_age: float = 120
    n_max: int = 50
    rule: SharingRule = RULES["gamma"]
    stress: Stress = Stress()  # noqa: RUF009 (immutable)
    multipliers: Array | None = None  # by row, on the rule's weights
    any_size: bool = False  # solve every size at every step, for members who may not die as the basis says
    returns: BlackScholes | None = None  # how accounts really grow, where that is not as members plan

    def with_multipliers(self, multipliers: Array) -> "Pool":
        """The same pool, with what has been solved so far."""
        return self._with("multipliers", multipliers)

    def with_returns(self, returns: BlackScholes) -> "Pool":
        """The same pool and plans, in another market."""
        return self._with("returns", returns)

    def _with(self, name: str, value: Any) -> "Pool":
        pool = copy.copy(self)
        object.__setattr__(pool, name, value)
        return pool

    @property
    def real_market(self) -> BlackScholes:
        return self.returns or self.setting.market

    @property
    def row_multipliers(self) -> Array:
        return np.ones(len(self.roster)) if self.multipliers is None else self.multipliers

    @cached_property
    def row_of(self) -> Array:
        """Each person's row."""
        return np.repeat(np.arange(len(self.roster)), self.roster.count)

    @property
    def people(self) -> int:
        return int(self.roster.count.sum())

    @property
    def largest_finite(self) -> int:
        return min(self.n_max, self.people) if self.rule.pools else 1

    @property
    def profile_of(self) -> Array:
        """Each row's profile: a distinct pair of a survival curve and preferences."""
        return self._profiles[1]

    @cached_property
    def hazards(self) -> Array:
        """[profile, step]."""
        lives = self.roster.lives[self._profiles[0]]
        return step_hazards(self.basis, lives, self.setting.steps_per_year, self.last_age)

    @cached_property
    def joins(self) -> Array:
        """By profile. Hazards and strategies count their steps from here."""
        return self.roster.joins[self._profiles[0]]

    @cached_property
    def steps(self) -> int:
        return int((self.joins + steps_lived(self.hazards)).max())

    def on_the_clock(self, own: Array, profiles: slice = slice(None)) -> Array:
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
    def present_wealth(self) -> Array:
        """Each row's wealth, discounted from their joining to the start."""
        return self.roster.wealth * np.exp(-self.setting.market.rate * self.setting.dt * self.roster.joins)

    @cached_property
    def groups(self) -> list[Group]:
        preferences = [self.roster.preferences[row] for row in self._profiles[0]]
        kinds = _kind_numbers(preferences)
        groups = []
        for _, start, number in zip(*np.unique(kinds, return_index=True, return_counts=True), strict=True):
            span = slice(start, start + number)
            rows = np.flatnonzero((self.profile_of >= span.start) & (self.profile_of < span.stop))
            who, wealths = self.profile_of[rows] - start, np.quantile(self.roster.wealth[rows], [0, 1])
            groups.append(Group(rows, who, span, preferences[span], self.hazards[span], tuple(wealths)))
        return groups

    @cached_property
    def twins(self) -> list[Strategies]:
        """Each group's strategies alone and in an infinite pool, where there is no fee."""
        return [group.solve(replace(self.setting, fee=0), 1) for group in self.groups]

    @cached_property
    def benchmarks(self) -> list[Strategies]:
        """The best strategies alone and in an infinite pool. They are the twins', but for those who follow a rule."""
        benchmarks = []
        for group, twins in zip(self.groups, self.twins, strict=True):
            judges = [person.benchmark() for person in group.preferences]
            own = judges[0] is group.preferences[0]
            benchmarks.append(
                twins if own else replace(group, preferences=judges).solve(replace(self.setting, fee=0), 1)
            )
        return benchmarks

    @cached_property
    def strategies(self) -> list[Strategies]:
        """Each group's strategies, for the sizes that a path can reach."""
        firsts = self.small_from - self.joins
        return [group.solve(self.setting, self.largest_finite, firsts[group.profiles]) for group in self.groups]

    @cached_property
    def alive(self) -> Array:
        """The probability of being in the pool, as [profile, the fund's step], if there is no stress."""
        return self.on_the_clock(survival(self.hazards))

    def expected(self, each: Array) -> Array:
        """Add up a [profile, step] array over all people."""
        return (np.bincount(self.profile_of, self.roster.count)[:, None] * each).sum(axis=0)

    @cached_property
    def small_from(self) -> int:
        """The first step at which `n_max` or fewer can be alive, by Chernoff's bound on their number."""
        few, alive = self.largest_finite, self.alive
        if self.any_size or not self.rule.pools:
            return 0
        if self.stress.applies:
            years = np.arange(self.steps) * self.setting.dt
            alive = alive ** (self.stress.scale * np.exp(_NEVER_DEVIATIONS * self.stress.volatility * years**0.5))
        mean = np.maximum(self.expected(alive), few)
        possible = few - mean + few * np.log(mean / few) > _LOG_NEVER
        return int(possible.argmax()) if possible.any() else self.steps

    def entrants(self, seed: int, path: int) -> Iterator[dict[str, Any]]:
        """The arguments of each `Member` on one path."""
        roster, strategies = self.roster, self._strategy_of
        lives = self.hazards, self.profile_of[self.row_of], roster.joins[self.row_of]
        last_steps = path_last_steps(seed, path, *lives, self.stress.per_step(self.setting.dt))
        multipliers = self.row_multipliers
        for name, row, last_step in zip(roster.names(), self.row_of, last_steps.tolist(), strict=True):
            yield {
                "id": name,
                "age": float(roster.lives.age[row]),
                "wealth": float(roster.wealth[row]),
                "preferences": roster.preferences[row],
                "strategy": strategies[row],
                "hazards": self.hazards[self.profile_of[row]],
                "last_step": last_step,
                "joins": int(roster.joins[row]),
                "multiplier": float(multipliers[row]),
            }

    @cached_property
    def _strategy_of(self) -> dict[int, Strategy]:
        return {
            row: Strategy(solved, who, float(self.roster.wealth[row]))
            for group, solved in zip(self.groups, self.strategies, strict=True)
            for row, who in zip(group.rows.tolist(), group.who.tolist(), strict=True)
        }

    @cached_property
    def _profiles(self) -> tuple[Array, Array]:
        """A row for each profile, and each row's profile. Profiles are in order of kind."""
        numbers: dict[Preferences, int] = {}
        taste = [numbers.setdefault(person, len(numbers)) for person in self.roster.preferences]
        kind = _kind_numbers(list(numbers))[taste]
        lives = self.roster.lives
        sex = np.unique(lives.sex, return_inverse=True)[1]
        traits = np.column_stack([kind, lives.age, sex, lives.year, lives.scale, self.roster.joins, taste])
        _, examples, profile_of = np.unique(traits, axis=0, return_index=True, return_inverse=True)
        # Within a kind they follow the rows, so that a pass over the people reads their tables in order.
        order = np.lexsort((examples, kind[examples]))
        return examples[order], np.argsort(order)[profile_of.ravel()]


def _kind_numbers(people: Sequence[Preferences]) -> Array:
    """Each class has its own solver, whatever its `kind` is called."""
    classes = sorted(dict.fromkeys(map(type, people)), key=lambda kind: kind.kind)
    numbers = {kind: number for number, kind in enumerate(classes)}
    return np.array([numbers[type(person)] for person in people])
