"""Returns that were recorded: a history, from every start or resampled, or a set of scenarios."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common import Array
from ..common.lane_maths import maximum
from ..common.lanes import formula
from .returns import Returns


@formula
def held_growth(risky_share: Any, risky: Any, safe: Any) -> Any:
    """What is bought at a step's start is held to its end, and nobody loses more than they have."""
    return maximum(safe + risky_share * (risky - safe), 0)


@dataclass(frozen=True, eq=False)
class Recorded(Returns):
    """Real `risky` and `safe` growth factors, an entry for each step. A path's shocks are its entries' places."""

    risky: Array
    safe: Array

    @property
    def title(self) -> str:
        return "recorded returns"

    def growth(self, risky_share: Any, shock: Any, dt: float) -> Any:
        entry = np.asarray(shock).astype(np.intp)
        return held_growth(risky_share, self.risky.take(entry), self.safe.take(entry))


@dataclass(frozen=True, eq=False)
class History(Recorded):
    """Path k begins at the entry `starts[k mod N]`. At the record's end it goes on from the first.

    The `risky` and `safe` factors start in `first_year`.
    """

    starts: Array
    first_year: int = 1  # the record's

    @property
    def cycle(self) -> int:
        return len(self.starts)

    def shocks(self, normals: Array, paths: range) -> Array:
        return (self.starts[np.array(paths) % self.cycle] + np.arange(len(normals))[:, None]) % len(self.risky)


@dataclass(frozen=True, eq=False)
class Scenarios(Recorded):
    """The entries are each scenario's in turn. Path k follows scenario k mod N, and at its end starts it again.

    Each has so many `steps` of `risky` and `safe` factors.
    """

    steps: int  # in each

    @property
    def cycle(self) -> int:
        return len(self.risky) // self.steps

    def shocks(self, normals: Array, paths: range) -> Array:
        return np.array(paths) % self.cycle * self.steps + np.arange(len(normals))[:, None] % self.steps


@dataclass(frozen=True, eq=False)
class Bootstrap(Recorded):
    """The stationary bootstrap (Politis and Romano, 1994): runs of consecutive entries, of a mean length `block`.

    `risky` and `safe` are drawn together.
    """

    block: float

    def shocks(self, normals: Array, paths: range) -> Array:
        """A uniform draw below 1 / block starts a new run, and where it falls in that range says at which entry."""
        from scipy.special import ndtr

        draws, length = ndtr(normals), len(self.risky)
        draws[1:] *= max(self.block, 1)
        entries = (draws * length).astype(int)
        for step in range(1, len(entries)):
            entries[step] = np.where(draws[step] < 1, entries[step], entries[step - 1] + 1)
        return entries % length
