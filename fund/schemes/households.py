"""Who dies in each step, where some pensions go on to a spouse."""

from collections.abc import Callable

import numpy as np

from ...common import Array
from ..deaths import Census, Lifetimes
from ..profiles import Profiles


class Households(Lifetimes):
    """`lives` are those of `Roster.as_single_lives`, so the members die as they would with no spouses.

    `expected` gives a step's hazards of the households, by person.
    """

    def __init__(self, profiles: Profiles, lives: Lifetimes, expected: Callable[[int], Array]) -> None:
        roster = profiles.roster
        assert roster.spouses is not None
        self.profiles, self.joins, self.expected = profiles, profiles.joins[profiles.of_person], expected
        self.share = roster.spouses.share[roster.row_of]
        self.members_last, spouses_last = np.hsplit(lives.last_steps, [len(self.share)])
        self.spouses_last = np.full(self.members_last.shape, -1, np.int32)
        self.spouses_last[:, self.share > 0] = spouses_last
        self.last_steps, self.steps = np.maximum(self.members_last, self.spouses_last), lives.steps

    def hazards(self, step: int) -> Array:
        return self.expected(step)

    def census(self, step: int) -> Census:
        census = super().census(step)
        kept = np.where(self.members_last == step, self.share, 1.0)
        kept[census.died] = 0
        return census._replace(kept=kept, widowed=census.alive & (self.members_last < step))
