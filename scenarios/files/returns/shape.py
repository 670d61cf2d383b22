"""What a column's numbers look like, whatever its heading says."""

import numpy as np

from ....common import Array

_SCENARIOS_JUDGED, _FEWEST_STEPS = 200, 4


class Shape:
    """Of values by [scenario, period], with `rows_a_year` periods in a year."""

    def __init__(self, values: Array, rows_a_year: int) -> None:
        self._values = values = values[:: len(values) // _SCENARIOS_JUDGED + 1]
        self.rows_a_year = rows_a_year
        self.known = _finite(values)
        self.median = _median(self.known)
        self.spread = _median(abs(self.known - self.median))
        self.steps = _finite(np.diff(values))
        # A zero among levels stands for a missing one.
        self._levels = self.known[self.known > 0]
        self._growth = _finite(np.diff(np.log(np.where(values > 0, values, np.nan))))
        self.is_positive = len(set(self._levels[:1000])) > 1 and not (self.known < 0).any()

    def size(self, rows_a_year: int) -> float:
        """That of a usual year, if the values are rates."""
        return abs(self.median) * rows_a_year + self.spread * rows_a_year**0.5

    def is_around(self, level: float, within: float) -> bool:
        """As growth factors are around 1."""
        distance = _median(abs(np.log(self._levels / level))) * self.rows_a_year**0.5
        return self.is_positive and distance < within

    @property
    def highest_for_a_year(self) -> float:
        """The highest level that it keeps through a whole year. Returns keep none, so theirs is their median."""
        whole = self._values.shape[1] // self.rows_a_year * self.rows_a_year
        lows = _finite(self._values[:, :whole].reshape(-1, self.rows_a_year).min(axis=1))
        return float(lows.max(initial=self.median)) if self.is_persistent else self.median

    @property
    def is_large(self) -> bool:
        return bool(self.is_positive and (np.median(self._levels) > 50 or self._levels.max() > 1000))

    @property
    def is_persistent(self) -> bool:
        """Each value is near the last, as prices and interest rates are, and returns are not."""
        return len(self.steps) >= _FEWEST_STEPS and _median(abs(self.steps)) < 0.8 * self.spread

    @property
    def is_smooth(self) -> bool:
        return self.is_persistent or _median(abs(self.steps)) <= 0.35 * abs(self.median)

    @property
    def is_steady(self) -> bool:
        """It moves by under 15% in a usual year, as a price index does."""
        return self.is_positive and _median(abs(self._growth)) * self.rows_a_year < 0.15

    @property
    def climbs(self) -> bool:
        """Most of its movement is upward, and it is too large to be a fraction."""
        upward = self._growth.sum() > 0.6 * abs(self._growth).sum() and _median(self._growth) > 0
        return bool(self.is_positive and upward and self._levels.max() >= 0.5)


def _finite(values: Array) -> Array:
    return values[np.isfinite(values)]


def _median(values: Array) -> float:
    return float(np.median(values)) if len(values) else np.nan
