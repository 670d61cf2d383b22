"""A basis turns a person's age, sex and year of birth into a force of mortality."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common import Array

# Ages within this of a birthday count as that birthday, so that 65 + 12 × (1/12) is 66.
AGE_ROUNDING = 1e-9


@dataclass(frozen=True)
class Lives:
    """People on the day they start, one array element each.

    Each has an `age` in a calendar `year`, a `sex` ("F", "M" or ""), and a `scale` on their force of mortality.
    """

    age: Array
    sex: Array  # "F", "M", or "" where it is not known
    year: Array  # the calendar time at which they have that age
    scale: Array  # multiplies their force of mortality

    def __len__(self) -> int:
        return len(self.age)

    def __getitem__(self, which: Any) -> "Lives":
        return Lives(self.age[which], self.sex[which], self.year[which], self.scale[which])

    @classmethod
    def one(cls, age: float, sex: str = "", year: float = 2026, scale: float = 1.0) -> "Lives":
        return cls(np.array([age], float), np.array([sex]), np.array([year], float), np.array([scale], float))

    def followed_by(self, others: "Lives") -> "Lives":
        return Lives(*(np.concatenate(both) for both in zip(vars(self).values(), vars(others).values(), strict=True)))

    @property
    def born(self) -> Array:
        return np.round(self.year - self.age, 6)


class Basis(ABC):
    """A law of mortality.

    To write one, give `hazards`. Under this one, nobody ages:

        class Ageless(Basis):
            def hazards(self, lives, dt, steps):
                return np.full((len(lives), steps), 0.05 * dt)

    The pool applies each life's own `scale`, and the last age.
    """

    @abstractmethod
    def hazards(self, lives: Lives, dt: float, steps: int) -> Array:
        """The force of mortality integrated over each step, as [life, step], before `lives.scale`."""


@dataclass(frozen=True)
class Gompertz(Basis):
    """The force exp((age − mode) / dispersion) / dispersion, integrated exactly."""

    mode: float = 88.72
    dispersion: float = 10.0

    def hazards(self, lives: Lives, dt: float, steps: int) -> Array:
        ends = lives.age[:, None] + dt * np.arange(1, steps + 1)
        with np.errstate(over="ignore"):
            return np.exp((ends - self.mode) / self.dispersion) * -np.expm1(-dt / self.dispersion)


class YearlyBasis(Basis):
    """Yearly death probabilities, with a constant force within each year of age."""

    @abstractmethod
    def q(self, age: Array, born: Array, sex: str) -> Array:
        """The probability of dying within a year of a whole `age`, for sex "F" or "M"."""

    def hazards(self, lives: Lives, dt: float, steps: int) -> Array:
        starts = lives.age[:, None] + dt * np.arange(steps)
        whole = np.floor(starts + AGE_ROUNDING)
        after_birthday = np.maximum(starts + dt - (whole + 1), 0)
        after_birthday[after_birthday < AGE_ROUNDING] = 0

        force = self._yearly_force(lives, whole[:, :1] + np.arange(int(steps * dt) + 3))
        year = (whole - whole[:, :1]).astype(int)
        this_year, next_year = (np.take_along_axis(force, year + later, axis=1) for later in (0, 1))
        return this_year * (dt - after_birthday) + np.where(after_birthday > 0, next_year, 0) * after_birthday

    def _yearly_force(self, lives: Lives, ages: Array) -> Array:
        q = np.empty(ages.shape)
        for sex in np.unique(lives.sex):
            these = lives.sex == sex
            q[these] = np.mean([self.q(ages[these], lives.born[these, None], s) for s in sex or "FM"], axis=0)
        with np.errstate(divide="ignore"):
            return -np.log1p(-q)


def calendar_year(age: Array, born: Array) -> Array:
    """The year whose rates apply at a whole age: people age along the diagonal from their start."""
    return np.ceil(born) + age
