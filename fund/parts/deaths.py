"""The part that says who dies in each step."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...common import Array
from ...common.lanes import formula, where
from ...mortality import Trend
from ..people.profiles import Profiles
from ..people.roster import Roster
from .draws import Curves

_LOG_NEVER, _NEVER_DEVIATIONS = math.log(1e-12), 7


class Stress(NamedTuple):
    """Members die at a `scale` times the force that they assume, whose log walks with a yearly `volatility`."""

    scale: float = 1.0
    volatility: float = 0.0  # yearly

    @property
    def applies(self) -> bool:
        return self != Stress()

    def per_step(self, dt: float) -> tuple[float, float]:
        return float(self.scale), self.volatility * dt**0.5


class Census(NamedTuple):
    """The lives in one step. Each field broadcasts against [path, member]."""

    alive: Any  # whether the member is in the pool at the step's start
    died: Any  # whether they die in it
    hazard: Any  # the force of mortality that they expect, integrated over the step
    size: Any  # the number in their pool at the start
    survivors: Any  # and at the end
    # With spouses, a member stands for their household, and is in the pool while either is paid.
    kept: Any = None  # the share of the account that the step's deaths leave to the household
    widowed: Any = None  # whether only the spouse is left at the step's start

    @property
    def q(self) -> Array:
        return -np.expm1(-self.hazard)

    def staying(self, amounts: Array) -> Array:
        """What is left of some amounts once the step's dead have given up theirs."""
        return amounts * (np.logical_not(self.died) if self.kept is None else self.kept)


class Mortality(Protocol):
    """The deaths on a block of paths. To write one, give the number of `steps`, and a census of each in turn.

    Here a lone member is sure to die in the third step:

        class ThreeYears:
            steps = 3

            def census(self, step):
                last = step == 2
                return Census(alive=True, died=last, hazard=np.inf if last else 0, size=1, survivors=int(not last))

    A new law of mortality needs none of this: it is a `Basis`.
    """

    @property
    def steps(self) -> int: ...
    def census(self, step: int) -> Census: ...


class Lifetimes:
    """A pool's people, who die in their `last_steps`, as [path, person]. `expected` gives a step's hazards."""

    def __init__(self, profiles: Profiles, last_steps: Array, expected: Callable[[int], Array]) -> None:
        self.joins = profiles.joins[profiles.of_person]
        self.last_steps = last_steps
        self.expected = expected
        self.steps = int(last_steps.max()) + 1

    def census(self, step: int) -> Census:
        alive = (self.last_steps >= step) & (self.joins <= step)
        return census_of(alive, self.last_steps == step, self.expected(step))

    def of_one(self, person: int) -> dict[str, Any]:
        """On the first path, as the arguments of a `Member`, whose steps count from joining."""
        joins = self.joins.item(person)
        return {"joins": joins, "last_step": self.last_steps.item(0, person) - joins}


@formula
def share_kept(step: Any, members_last: Any, households_last: Any, spouse_share: Any) -> Any:
    """Of a household's account and pension, after the deaths in a step."""
    return where(households_last == step, 0, where(members_last == step, spouse_share, 1))


class Households(Lifetimes):
    """The same where some pensions go on to a spouse, whose last steps follow those of all the members."""

    def __init__(self, profiles: Profiles, last_steps: Array, expected: Callable[[int], Array]) -> None:
        roster = profiles.roster
        assert roster.spouses is not None
        self.share = roster.spouses.share[roster.row_of]
        self.members_last = last_steps[:, : len(self.share)]
        self.spouses_last = np.full(self.members_last.shape, -1, np.int32)
        self.spouses_last[:, self.share > 0] = last_steps[:, len(self.share) :]
        super().__init__(profiles, np.maximum(self.members_last, self.spouses_last), expected)

    def census(self, step: int) -> Census:
        census = super().census(step)
        kept = share_kept(step, self.members_last, self.last_steps, self.share)
        return census._replace(kept=kept, widowed=census.alive & (self.members_last < step))

    def of_one(self, person: int) -> dict[str, Any]:
        joins = self.joins.item(person)
        return {
            "joins": joins,
            "last_step": self.members_last.item(0, person) - joins,
            "spouse_last_step": self.spouses_last.item(0, person) - joins,
            "spouse_share": self.share.item(person),
        }


def curves_of(profiles: Profiles, stress: Stress, first_life: int = 0) -> Curves:
    """A profile's spouse has the curve that comes so many after it as there are profiles."""
    hazards, of_life, dt = profiles.own_hazards, profiles.of_person, 1 / profiles.steps_per_year
    if couples := profiles.own_couples:
        hazards = np.vstack([couples.member, couples.spouse])
        of_life = np.append(of_life, of_life[couples.share[of_life, 0] > 0] + len(profiles))
    joins = profiles.joins[of_life % len(profiles)]
    return Curves(hazards.astype(np.float32), of_life, joins, first_life, dt, *stress.per_step(dt))


def spouses_lives(roster: Roster) -> Array:
    """By person, the place of their spouse among the lives of the `Curves`. It means nothing for those with none."""
    covered = roster.spouse_shares[roster.row_of] > 0
    return len(covered) + np.cumsum(covered) - 1


def trend_on(curves: Curves, profiles: Profiles, trend: Trend) -> Array:
    """Its volatility, in the shape of the curves' hazards."""
    roster = profiles.roster
    lives = [roster.lives, roster.spouses.lives] if roster.spouses else [roster.lives]
    ages = np.concatenate([some.age[profiles.examples] for some in lives])
    return trend.at(ages[:, None] + curves.dt * np.arange(curves.hazards.shape[1])).astype(np.float32)


@dataclass(frozen=True)
class Survivor:
    """Members who live on, among infinitely many who die as expected. `hazards` is by step."""

    hazards: Sequence[Any] | Array

    @property
    def steps(self) -> int:
        return len(self.hazards)

    def census(self, step: int) -> Census:
        return Census(alive=True, died=False, hazard=self.hazards[step], size=math.inf, survivors=math.inf)


def census_of(alive: Array, died: Array, hazard: Array) -> Census:
    """For one pool, in which each column is a person."""
    size, deaths = (mask.sum(axis=-1, keepdims=True, dtype=np.int32) for mask in (alive, died))
    return Census(alive, died, hazard, size, size - deaths)


def first_step_with(few: int, profiles: Profiles, stress: Stress, trend: Trend | None = None) -> int:
    """The first step at which `few` or fewer can be alive, by Chernoff's bound on their number."""
    alive, volatility = profiles.alive, stress.volatility + (trend.largest if trend else 0)
    if stress.applies or volatility:
        years = np.arange(profiles.steps) / profiles.steps_per_year
        alive = alive ** (stress.scale * np.exp(_NEVER_DEVIATIONS * volatility * years**0.5))
    mean = np.maximum(profiles.expected(alive), few)
    possible = few - mean + few * np.log(mean / few) > _LOG_NEVER
    return int(possible.argmax()) if possible.any() else profiles.steps
