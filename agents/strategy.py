"""What every kind of preferences provides: a solver, and the strategies that it finds."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from ..common import Array
from ..market import BlackScholes
from .solvers.bellman import Recursion


@dataclass(frozen=True)
class Setting:
    """The terms that a strategy is solved under.

    They are the `market`, the `steps_per_year`, a yearly `fee`, and the share of an account that is left as a
    `bequest`. A grid must span the least and most `wealths`, and a solve may use so many `threads`.
    """

    market: BlackScholes = BlackScholes()  # noqa: RUF009 (frozen)
    steps_per_year: int = 1
    fee: float = 0.0  # a yearly rate, taken continuously
    bequest: float = 0.0  # the share of an account that goes to the estate
    wealths: tuple[float, float] = (1e4, 1e6)  # the least and most that a solve on a grid must cover
    threads: int = 1  # that a solve may use

    @property
    def dt(self) -> float:
        return 1 / self.steps_per_year

    @property
    def after_fee(self) -> float:
        """The share of an account that a step's fee leaves."""
        return math.exp(-self.fee * self.dt)

    def log_credits(self, hazards: Any) -> Array:
        """The log of what a survivor's account is multiplied by in an infinite pool: b + (1 − b) / s."""
        return np.log1p((1 - self.bequest) * np.expm1(np.where(np.isinf(hazards), 0, hazards)))


# A strategy that is not proportional can ask for any leverage as an account nears zero. A share that is held for
# a whole step is kept within this.
MOST_LEVERAGE = 5.0
# The stage under which a solve reports its progress.
SOLVING = "Solving the strategies"
_WIDEST_LOG, _HALVINGS = 60.0, 46


class InvalidPreference(ValueError):
    """A preference out of its range: the `key`, its `value`, and what would be `right`."""

    def __init__(self, key: str, value: Any, right: str) -> None:
        typed = f"[{', '.join(f'{one:g}' for one in value)}]" if isinstance(value, tuple) else f"{value:g}"
        super().__init__(f"{key} is {typed}, but must be {right}")
        self.key = key


class Unsolvable(ValueError):
    """A problem with no solution, or none that the solver can find. The message says why."""


class Decision(NamedTuple):
    payment: Any
    risky_share: Any


class Others(Protocol):
    """The others in a pool, as each of the people of a solve sees them."""

    @property
    def log_factorials(self) -> Array:
        """Up to the largest size that the pool can have."""
        ...

    def of(self, who: Array) -> Array:
        """Records of `mean_field.OTHERS`, as [person, step]."""
        ...


class Strategies(ABC):
    """The strategies of several people of one kind, solved together.

    To write one, give `decide`, and return it from the `solve` of a kind of `Preferences`. With no utility, `alpha`,
    `score` and `income_worth` are NaN, as in `TargetStrategies`. To be rated, give those, and `felicity` too.

    `who` is a person's place in the solve, and `step` counts from their own start. `size` is the number of
    identical members they plan for, and any size above those solved counts as infinite. `wealth` is what they
    started with. All of these but `step` may be arrays.
    """

    # Utility is exp(α × score) / α, or linear in the score at α = 0. A score stays in range where utility can't.
    alpha: Array
    # Whether a life's utility is the plain sum of its `felicity`.
    adds_up: ClassVar[bool] = True

    @abstractmethod
    def decide(self, who: Any, step: int, size: Any, account: Any, wealth: Any = None) -> Decision:
        """The payment and the risky share."""

    def decide_for(self, who: int, step: int, size: int, account: float, wealth: float) -> Decision:
        """For one person."""
        return self.decide(who, step, size, account, wealth)

    def risky_range(self, who: Any, wealth: Any) -> tuple[Array, Array]:
        """Two risky shares between which each person's usually stays. By default, the first one and none."""
        first = self.decide(who, 0, np.inf, wealth, wealth).risky_share
        return first, np.zeros(np.shape(first))

    @abstractmethod
    def score(self, who: Any, size: float, wealth: Any) -> Array:
        """At the start. NaN where there is no utility."""

    @abstractmethod
    def income_worth(self, who: Any, score: Any) -> Array:
        """The level yearly income for life that has this score."""

    def wealth_worth(self, who: Any, score: Any) -> Array:
        """The wealth that has this score for someone who is alone. NaN where no wealth has."""
        return least_with(lambda wealth: self.score(who, 1, wealth), score)

    def plan_among(self, company: Others) -> None:
        """Plan again, for the people who are really in the pool. It is asked only of kinds that `heed_company`."""
        raise NotImplementedError

    @property
    def is_mean(self) -> Array:
        """For each person, whether their utility is a mean over paths of `life_utility`."""
        return np.zeros(len(self.alpha), bool)

    def felicity(self, who: Any, step: int, payment: Array, wealth: Array) -> Array:
        """What a payment adds to the sum that `life_utility` is given."""
        raise NotImplementedError

    def life_utility(self, who: Any, felicity: Array, wealth: Array) -> Array:
        """The utility of one life, over the mean in an infinite pool. At α = 0 it is a score."""
        return felicity

    @property
    def recursion(self) -> Recursion | None:
        """Where utility obeys the Epstein–Zin recursion over the pool's size, its tables."""
        return None

    @property
    def typical_payments(self) -> Array:
        """With a `recursion`, the log of the median payment in an infinite pool, per unit of wealth: [person, step]."""
        raise NotImplementedError

    @cached_property
    def market_inflation(self) -> Array:
        """For each person, the paths that it takes to do the work of one when paths are weighted by their utility."""
        return np.ones(len(self.alpha))

    def share_tables(self, other: "Strategies") -> None:  # noqa: B027 (optional)
        """Save memory, by keeping one copy of any table that is the same in both."""

    def stays_in_range(self) -> bool:
        """Whether floating-point numbers can follow these accounts."""
        return True

    def fits_float32(self, widest: Array | float, spread: float, years: float) -> bool:
        """Whether the log of payment^α stays within `widest`, in a pool whose log wealths have this `spread`."""
        return True

    def held_back(self, who: Any, wealth: Array) -> Array:
        """Whether a plan counts on more leverage, from the start, than `decide` takes."""
        return np.zeros(len(wealth), bool)

    def exact_fan(self, who: int, size: float, levels: Sequence[float]) -> Array | None:
        """Quantiles of a survivor's payment per unit of wealth, as [step, level], where they need no simulation."""
        return None

    def utility_of(self, who: Any, score: Any) -> Array:
        with np.errstate(all="ignore"):
            utility = np.exp(self.alpha[who] * score) / self.alpha[who]
        # Utility that underflows is not known, and is not zero.
        return np.where(utility == 0, np.nan, utility)

    def utility(self, who: Any, size: float, wealth: Any) -> Array:
        return self.utility_of(who, self.score(who, size, wealth))

    def income_as_good(self, who: Any, size: float, wealth: Any) -> Array:
        """The level yearly income for life that is as good as the strategy."""
        return self.income_worth(who, self.score(who, size, wealth))


@dataclass(frozen=True)
class Strategy:
    """One person's strategy: that of `who` among the `solved`, for their starting `wealth`."""

    solved: Strategies
    who: int
    wealth: float

    def decide(self, step: int, size: int, account: float) -> Decision:
        return self.solved.decide_for(self.who, step, size, account, self.wealth)

    def exposure(self, step: int, price: float) -> float:
        """The units of the contract on longevity to hold at a price, per unit invested."""
        return 0.0


@dataclass(frozen=True)
class Preferences(ABC):
    """A kind of preferences. Its fields are the keys that users set, with their defaults.

    To write one, give `kind` and `solve`, and put it in `KINDS`. This one is paid a twentieth of its account a year:

        @dataclass(frozen=True)
        class Twentieth(Level):
            kind = "twentieth"

            @classmethod
            def solve(cls, people, hazards, setting, n_max, small_from=0):
                alpha, beta, share = np.array([(one.alpha, one.beta, one.risky_share) for one in people]).T
                paid = np.full(hazards.shape, setting.dt / 20)
                return ProportionalStrategies(alpha, alpha, beta, share, hazards, setting, n_max, small_from, paid)
    """

    kind: ClassVar[str]
    heed_company: ClassVar[bool] = False  # whether their strategies can `plan_among` the mean field of the actual pool

    @classmethod
    @abstractmethod
    def solve(
        cls, people: Sequence[Any], hazards: Array, setting: Setting, n_max: int, small_from: Any = 0
    ) -> Strategies:
        """Solve for the sizes 1 to `n_max` and infinity. `people` are of this kind, with a row of `hazards` each.

        Finite sizes are needed only from each person's step `small_from` on.
        """

    def bytes_per_entry(self, setting: Setting) -> float:
        """The memory that a solve takes for each step and size."""
        return 20

    def benchmark(self) -> "Preferences":
        """The preferences whose best strategies this person's results are measured against."""
        return self

    def obstacle(self, hazards: Array, setting: Setting) -> str | None:
        """Why this person's problem has no solution, if it has none."""
        return None

    def smooths_over(self, dt: float) -> float:
        """The years over which this person's payments follow their strategy's, or 0 if they do so at once."""
        return 0

    def annuity_rate(self, setting: "Setting") -> float:
        """The rate at which this person's pension is priced, where a list gives that in place of a pot."""
        return setting.market.rate

    def caveat(self) -> str | None:
        """What a user with these preferences should be warned of."""
        return None

    def require(self, key: str, holds: bool, right: str) -> None:
        if not holds:
            raise InvalidPreference(key, getattr(self, key), right)


def least_with(rising: Callable[[Array], Array], level: Array) -> Array:
    """The least positive amounts at which a rising function reaches a level, by bisection. NaN where none does."""
    low, high = np.full(np.shape(level), -_WIDEST_LOG), np.full(np.shape(level), _WIDEST_LOG)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        enough = rising(np.exp(middle)) >= level
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.where(high < _WIDEST_LOG, np.exp(high), np.nan)


def size_column(size: Any, n_max: int) -> Array:
    """A size's column in a strategy table. Column 0 is the infinite pool."""
    return np.where(np.asarray(size) <= n_max, size, 0).astype(int)
