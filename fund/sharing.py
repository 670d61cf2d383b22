"""Rules that share out the accounts of those who die."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..mortality import Array


@dataclass(frozen=True)
class SharingRule:
    """Survivors share the pot in proportion to `weight(q)` × their account."""

    weight: Callable[[Array], Array]
    pools: bool = True  # if not, estates keep the accounts

    def credits(self, accounts: Array, q: Array, died: Array) -> Array:
        """What each member receives. Whatever is not handed out goes unclaimed."""
        if not self.pools:
            return np.where(died, accounts, 0.0)
        pot = accounts[died].sum()
        for claims in (self.weight(q) * accounts, accounts):
            claims = np.where(died, 0.0, claims)
            if claims.sum() > 0:
                return pot * claims / claims.sum()
        return np.zeros(len(accounts))


NO_SHARING = SharingRule(np.zeros_like, pools=False)
RULES = {"gamma": SharingRule(lambda q: q)}
