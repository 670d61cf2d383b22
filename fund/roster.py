"""Who is in a pool."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..agents import Preferences
from ..common import Array
from ..mortality import Lives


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

    def __getitem__(self, rows: slice) -> "Roster":
        return Roster(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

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
