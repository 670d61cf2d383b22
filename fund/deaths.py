"""The part that says who dies in each step."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..common import Array
from ..mortality import Trend
from .draws import block_last_steps
from .profiles import Profiles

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
    """A pool's people, each of whom dies in a step that is drawn for the path, as their basis and any stress say."""

    def __init__(self, profiles: Profiles, stress: Stress, seed: int, paths: range) -> None:
        self.profiles, self.joins = profiles, profiles.joins[profiles.of_person]
        terms = stress.per_step(1 / profiles.steps_per_year)
        self.last_steps = block_last_steps(seed, paths, profiles.hazards, profiles.of_person, self.joins, terms)
        self.steps = int(self.last_steps.max()) + 1

    def hazards(self, step: int) -> Array:
        """Those that people expect, by person."""
        return hazards_at(self.profiles, step)

    def census(self, step: int) -> Census:
        alive, died = (self.last_steps >= step) & (self.joins <= step), self.last_steps == step
        return census_of(alive, died, self.hazards(step))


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


def hazards_at(profiles: Profiles, step: int) -> Array:
    """By person, at a step of the fund's."""
    return hazards_of(profiles, profiles.roster.row_of, step)


def hazards_of(profiles: Profiles, rows: Array, step: int) -> Array:
    own_steps = np.minimum(np.maximum(step - profiles.roster.joins[rows], 0), profiles.hazards.shape[1] - 1)
    return profiles.hazards[profiles.of_row[rows], own_steps]


def first_step_with(few: int, profiles: Profiles, stress: Stress, trend: Trend | None = None) -> int:
    """The first step at which `few` or fewer can be alive, by Chernoff's bound on their number."""
    alive, volatility = profiles.alive, stress.volatility + (trend.largest if trend else 0)
    if stress.applies or volatility:
        years = np.arange(profiles.steps) / profiles.steps_per_year
        alive = alive ** (stress.scale * np.exp(_NEVER_DEVIATIONS * volatility * years**0.5))
    mean = np.maximum(profiles.expected(alive), few)
    possible = few - mean + few * np.log(mean / few) > _LOG_NEVER
    return int(possible.argmax()) if possible.any() else profiles.steps
