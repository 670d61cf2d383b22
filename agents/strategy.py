"""What every kind of preferences provides: a solver, and the strategies that it finds."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..market import BlackScholes
from ..mortality import Array


@dataclass(frozen=True)
class Setting:
    """The terms that a strategy is solved under."""

    market: BlackScholes = BlackScholes()  # noqa: RUF009 (frozen)
    steps_per_year: int = 1

    @property
    def dt(self) -> float:
        return 1 / self.steps_per_year


class InvalidPreference(ValueError):
    """A preference out of its range."""

    def __init__(self, key: str, value: float, right: str) -> None:
        super().__init__(f"{key} is {value:g}, but must be {right}")
        self.key = key


class Unsolvable(ValueError):
    """A problem with no solution, or none that the solver can find. The message says why."""


class Decision(NamedTuple):
    payment: Any
    risky_share: Any


class Strategies(ABC):
    """The strategies of several people of one kind, solved together.

    `who` is a person's place in the solve, and `step` counts from their own start. `size` is the
    number of identical members they plan for. Any size above those solved counts as infinite.
    """

    @abstractmethod
    def decide(self, who: Any, step: int, size: Any, account: Any) -> Decision:
        """The payment and the risky share. `who`, `size` and `account` may be arrays."""

    @abstractmethod
    def utility(self, who: Any, size: float, wealth: Any) -> Array:
        """Utility at the start. NaN where there is none."""

    @abstractmethod
    def equivalent_income(self, who: Any, utility: Any) -> Array:
        """The level yearly income for life that gives this utility."""

    def income_as_good(self, who: Any, size: float, wealth: Any) -> Array:
        """The level yearly income for life that is as good as the strategy."""
        return self.equivalent_income(who, self.utility(who, size, wealth))

    def __getitem__(self, who: int) -> "Strategy":
        return Strategy(self, who)


@dataclass(frozen=True)
class Strategy:
    """One person's strategy."""

    solved: Strategies
    who: int

    def decide(self, step: int, size: Any, account: Any) -> Decision:
        return self.solved.decide(self.who, step, size, account)


@dataclass(frozen=True)
class Preferences(ABC):
    """A kind of preferences. Its fields are the keys that users set, with their defaults."""

    kind: ClassVar[str]

    @classmethod
    @abstractmethod
    def solve(
        cls, people: Sequence[Any], hazards: Array, setting: Setting, n_max: int, small_from: Any = 0
    ) -> Strategies:
        """Solve for the sizes 1 to `n_max` and infinity. `people` are of this kind, with a row of `hazards` each.

        Finite sizes are needed only from each person's step `small_from` on.
        """

    def caveat(self) -> str | None:
        """What a user with these preferences should be warned of."""
        return None

    def require(self, key: str, holds: bool, right: str) -> None:
        if not holds:
            raise InvalidPreference(key, getattr(self, key), right)


def size_column(size: Any, n_max: int) -> Array:
    """A size's column in a strategy table. Column 0 is the infinite pool."""
    return np.where(np.asarray(size) <= n_max, size, 0).astype(int)
