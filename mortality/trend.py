"""The risk that everybody lives longer than the basis says, and its size by age.

The fit is Lee and Carter's, on ages 50 to 100 and the last 51 years. The first singular pair of log m, less each age's
mean, is b(age) k(year), and v is b times the standard deviation of k's yearly changes. Two sexes are fitted as the mean
of their log m. An age with a year of no deaths is left out, and a change over a gap in the years is divided by the
gap's root.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common import Array
from .curves import life_expectancy

# A step's hazard is kept below this, so that only the last age makes death certain.
MOST_HAZARD = 30.0
# Life expectancy is not sought where it would take a larger change than this in the log of the force.
_WIDEST_LOG = 5.0
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Trend:
    """Everybody's force of mortality is the basis × exp(v(age) W(t) − ½ v(age)² t), for one Brownian motion W.

    v is linear between `ages`, and flat outside them. By default it is our Lee–Carter fit to men in England and Wales,
    1961–2011, from the data of the Human Mortality Database.

    `volatilities` gives v at each of those ages.
    """

    ages: tuple[float, ...] = (50, 65, 75, 85, 95, 100)
    volatilities: tuple[float, ...] = (0.025, 0.030, 0.026, 0.016, 0.007, 0.006)

    @classmethod
    def flat(cls, volatility: float) -> "Trend":
        return cls((65,), (volatility,))

    @classmethod
    def fitted(cls, ages: Array, years: Array, log_rates: Array) -> "Trend":
        """Lee and Carter (1992): log m ≈ a(age) + b(age) k(year), where k is a random walk with drift.

        `log_rates` is [year, age]. v is b times the standard deviation of k's yearly changes, and at least 0.
        """
        b, k = _lee_carter(log_rates)
        deviation = np.sqrt(_yearly_variance(years, k))
        return cls(tuple(ages.tolist()), tuple(np.maximum(b * deviation, 0).tolist()))

    @property
    def largest(self) -> float:
        return max(self.volatilities)

    def at(self, age: Any) -> Array:
        """v."""
        return np.interp(age, self.ages, self.volatilities)

    def times(self, scale: float) -> "Trend":
        return Trend(self.ages, tuple(scale * volatility for volatility in self.volatilities))

    def level_for_a_year_more(self, hazards: Array, age: float) -> float:
        """The W that adds a year to the mean life expectancy on some yearly curves from an age. NaN if none does."""
        return self._level_adding(1, hazards, age)

    def level_for_a_year_less(self, hazards: Array, age: float) -> float:
        """The W that takes a year off. Life expectancy is curved in W, so it is not minus that for a year more."""
        return self._level_adding(-1, hazards, age)

    def _level_adding(self, years: int, hazards: Array, age: float) -> float:
        from scipy.optimize import brentq

        if not self.largest:
            return np.nan
        volatility, usual = self.at(age + np.arange(hazards.shape[1])), life_expectancy(hazards, 1).mean()

        def beyond(level: float) -> float:
            return life_expectancy(shifted(hazards, volatility, level), 1).mean() - usual - years

        farthest = -years * _WIDEST_LOG / self.largest
        return float(brentq(beyond, farthest, 0)) if years * beyond(farthest) > 0 else np.nan  # pyright: ignore


def sampling_noise(years: Array, log_rates: Array) -> float:
    """The share of the variance of k's yearly changes that comes from the luck of deaths, and is no trend.

    k is Σ b log m, so noise that is independent between ages adds Σ b² × its variance, which the residuals show.
    """
    b, k = _lee_carter(log_rates)
    residuals = log_rates - log_rates.mean(axis=0) - np.outer(k, b)
    noise = b**2 @ [_yearly_variance(years, of_age) for of_age in residuals.T]
    variance = _yearly_variance(years, k)
    return min(float(noise / variance), 1.0) if variance > _ROUNDING else 0.0


def _lee_carter(log_rates: Array) -> tuple[Array, Array]:
    """b by age, whose squares add up to 1, and k by year."""
    by_year, sizes, by_age = np.linalg.svd(log_rates - log_rates.mean(axis=0), full_matrices=False)
    sign = 1 if by_age[0].sum() >= 0 else -1
    return sign * by_age[0], sign * by_year[:, 0] * sizes[0]


def _yearly_variance(years: Array, walk: Array) -> float:
    """Of the changes of a random walk with drift. Years may be missing."""
    gaps, changes = np.diff(years), np.diff(walk)
    shocks = (changes - gaps * changes.sum() / gaps.sum()) / np.sqrt(gaps)
    return shocks @ shocks / (len(shocks) - 1)


def log_shift(volatility: Any, level: Any, time: Any) -> Any:
    """Of the force of mortality, when W is at `level` at that time."""
    return (level - volatility * time / 2) * volatility


def shifted(hazards: Array, volatility: Array, level: Any, time: Any = 0.0) -> Array:
    """A basis's hazards, when W is at `level` at that time."""
    moved = hazards * np.exp(log_shift(volatility, level, time))
    return np.where(np.isinf(hazards), np.inf, np.minimum(moved, MOST_HAZARD))
