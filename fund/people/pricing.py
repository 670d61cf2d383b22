"""What a pool may know of a life, beside its age, when it prices an annuity and weighs a claim."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...mortality import Lives
from .roster import Roster


class Pricing(NamedTuple):
    """Unless it is `by_sex`, everybody has the mean of the two sexes' q. A `scale` stands in for each one's own."""

    by_sex: bool = True
    scale: float | None = None

    def seen(self, lives: Lives) -> Lives:
        if not self.by_sex:
            lives = replace(lives, sex=np.full(len(lives), "", "U1"))
        return lives if self.scale is None else replace(lives, scale=np.full(len(lives), self.scale))

    def of(self, roster: Roster) -> Roster:
        """The members as the pool sees them."""
        spouses = roster.spouses and replace(roster.spouses, lives=self.seen(roster.spouses.lives))
        return replace(roster, lives=self.seen(roster.lives), spouses=spouses)


FULL_PRICING = Pricing()
