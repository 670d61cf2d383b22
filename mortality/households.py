"""A member and their spouse, as one life."""

from typing import Any, NamedTuple

import numpy as np

from ..common import Array
from .curves import equally_long, survival


def share_in_payment(alive: Any, spouse_alive: Any, share: Any) -> Any:
    """H, from the two chances of being alive."""
    return alive + share * (1 - alive) * spouse_alive


class Couples(NamedTuple):
    """Two independent lives, of whom the spouse is paid the share b of the pension after the member's death.

    Hazards are [couple, step], and equally long. With P and P′ the two chances of being alive, the share of the pension
    that is expected to be in payment is H = P + b (1 − P) P′.
    """

    member: Array
    spouse: Array
    share: Array  # [couple, 1]

    @classmethod
    def of(cls, member: Array, spouse: Array, share: Array) -> "Couples":
        first, second = equally_long(member, spouse)
        return cls(first, second, share[:, None])

    @property
    def hazards(self) -> Array:
        """Those whose survival curve is H."""
        in_payment = share_in_payment(survival(self.member), survival(self.spouse), self.share)
        with np.errstate(divide="ignore", invalid="ignore"):
            falls = np.diff(-np.log(in_payment), append=np.inf)
        return np.where(self.share > 0, np.where(in_payment > 0, np.maximum(falls, 0), np.inf), self.member)

    @property
    def due_to_spouse(self) -> Array:
        """The part of each step's fall in H that is due to the spouse's death."""
        alive, covered = survival(self.member), self.share * survival(self.spouse)
        by_member = alive * -np.expm1(-self.member) * (1 - covered)
        by_spouse = covered * -np.expm1(-self.spouse) * (1 - alive)
        return np.divide(by_spouse, by_member + by_spouse, out=np.zeros(alive.shape), where=by_spouse > 0)
