"""Who is in a pool."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ...agents import Preferences
from ...common import Array
from ...mortality import Basis, Couples, Lives, step_hazards


@dataclass(frozen=True, eq=False)
class Spouses:
    """By row. Where the `share` of the pension that goes on to a spouse is 0, their life means nothing."""

    lives: Lives
    share: Array

    def __getitem__(self, rows: Array | slice) -> "Spouses":
        return Spouses(self.lives[rows], self.share[rows])


@dataclass(frozen=True, eq=False)
class Roster:
    """The members, an array element for each row. A row stands for `count` identical people.

    Each row has one of the `ids`, `lives` and `preferences`, a starting `wealth`, the step at which it `joins`, and
    perhaps one of the `spouses`.
    """

    ids: Sequence[str]
    lives: Lives
    wealth: Array
    count: Array
    preferences: Sequence[Preferences]
    joins: Array  # the step at which they enter, with that age and wealth
    spouses: Spouses | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: slice) -> "Roster":
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        some = replace(self, **{name: values[rows] for name, values in columns.items() if values is not None})
        return some if some.spouses is None or some.spouses.share.any() else replace(some, spouses=None)

    def hazards(self, rows: Array, basis: Basis, steps_per_year: int, last_age: float) -> Array:
        """As [row, step from joining]. A household counts as one life."""
        if self.spouses is None:
            return step_hazards(basis, self.lives[rows], steps_per_year, last_age)
        return self.couples(rows, basis, steps_per_year, last_age).hazards

    def couples(self, rows: Array, basis: Basis, steps_per_year: int, last_age: float) -> Couples:
        assert self.spouses is not None
        each = self.lives[rows], self.spouses.lives[rows]
        member, spouse = (step_hazards(basis, lives, steps_per_year, last_age) for lives in each)
        return Couples.of(member, spouse, self.spouses.share[rows])

    @property
    def assets(self) -> float:
        """The wealth of all who are in at the start."""
        return float(np.sum(self.count * self.wealth, where=self.joins == 0))

    @property
    def spouse_shares(self) -> Array:
        """By row, and 0 for those with no spouse."""
        return np.zeros(len(self)) if self.spouses is None else self.spouses.share

    @cached_property
    def row_of(self) -> Array:
        """Each person's row. The people of a row are next to each other."""
        return np.repeat(np.arange(len(self)), self.count)

    def by_row(self, amounts: Array) -> Array:
        """Add up an array whose last axis is the person, over the people of each row."""
        if len(self.row_of) == len(self):
            return amounts
        return np.add.reduceat(amounts, np.cumsum(self.count) - self.count, axis=-1)

    def names(self) -> list[str]:
        """A name for each person."""
        return [
            name if count == 1 else f"{name}#{copy + 1}"
            for name, count in zip(self.ids, self.count, strict=True)
            for copy in range(count)
        ]
