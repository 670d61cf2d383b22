"""Rules that share out the accounts of those who die. `Fund` and the engine both follow these descriptions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..common import Array


@dataclass(frozen=True)
class SharingRule:
    """Survivors share what the dead forfeit, in proportion to `weight(q)` × their account × their multiplier.

    A subclass may override `credits` in any way. It then runs in `Fund`, but not in the engine.
    """

    weight: Callable[[Array], Array] = np.ones_like
    pays_estates: bool = False  # those who die in the step have a claim too
    stakes_accounts: bool = False  # survivors' accounts go into the pot as well, so a credit can be negative
    calibrated: bool = False  # multipliers are sought that make the optimality ratios equal
    pools: bool = True  # if not, estates keep everything, and members plan as if alone

    def weights(self, q: Array) -> Array:
        """Someone who is sure to die has no claim as a survivor."""
        with np.errstate(divide="ignore"):
            return np.nan_to_num(self.weight(q), posinf=0)

    def credits(self, accounts: Array, q: Array, died: Array, forfeits: Array, multipliers: Array) -> Array:
        """What each member, or their estate, receives. Whatever is not handed out goes unclaimed."""
        surviving = np.where(died, 0.0, accounts)
        stakes = surviving * self.stakes_accounts
        for claims in (self.weights(q) * multipliers * (accounts if self.pays_estates else surviving), surviving):
            if claims.sum() > 0:
                return (forfeits.sum() + stakes.sum()) * (claims / claims.sum()) - stakes
        return np.zeros(len(accounts))


def _chance(q: Array) -> Array:
    return q


def _odds(q: Array) -> Array:
    return q / (1 - q)


def _survivorship(q: Array) -> Array:
    return 1 / (1 - q)


RULES = {
    "gamma": SharingRule(_chance),
    "nominal-gain": SharingRule(_odds),
    "equitable": SharingRule(_odds, calibrated=True),
    "proportional": SharingRule(_chance, pays_estates=True),
    "group": SharingRule(_survivorship, stakes_accounts=True),
    "none": SharingRule(pools=False),
}
