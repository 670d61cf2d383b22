"""What a column's numbers look like, whatever its heading says."""

import numpy as np

from ....common import Array

_SCENARIOS_JUDGED = 200
_FEWEST_STEPS = 4
_ENOUGH_STEPS = 10


class Shape:
    """Of values by [scenario, period], with `rows_a_year` periods in a year."""

    def __init__(self, values: Array, rows_a_year: int) -> None:
        self._values = values = values[:: len(values) // _SCENARIOS_JUDGED + 1]
        self._rows_a_year = rows_a_year
        self.known = _finite(values)
        self.median = _median(self.known)
        self.spread = _median(abs(self.known - self.median))
        steps = abs(_finite(np.diff(values)))
        self.is_long = len(steps) >= _ENOUGH_STEPS
        # Each value is near the last, as prices and interest rates are, and returns are not.
        self.is_persistent = len(steps) >= _FEWEST_STEPS and _median(steps) < 0.8 * self.spread
        self.is_smooth = self.is_persistent or _median(steps) <= 0.35 * abs(self.median)

        # The rest treats the values as levels, which are never negative. A zero stands for a missing one.
        levels = np.where((values > 0) & ~(self.known < 0).any(), values, np.nan)
        self._levels = _finite(levels)
        growth = _finite(np.diff(np.log(levels)))
        self.is_large = _median(self._levels) > 50 or bool((self._levels > 1000).any())
        self._pace = abs(growth).mean() * rows_a_year if len(growth) else np.nan  # the share it moves by in a year
        self._rise = growth.sum() / len(values)  # in logs, from first to last
        self.climbs = bool(growth.sum() > 0.6 * abs(growth).sum())
        self._never_falls = bool(growth.sum() > 0.9 * abs(growth).sum())

    def size(self, rows_a_year: int) -> float:
        """That of a usual year, if the values are rates."""
        return abs(self.median) * rows_a_year + self.spread * rows_a_year**0.5

    def is_around(self, level: float, within: float) -> bool:
        """As growth factors are around 1."""
        return _median(abs(np.log(self._levels / level))) * self._rows_a_year**0.5 < within

    def highest_for_a_year(self) -> float:
        """The highest level that it keeps through a whole year. Returns keep none, so theirs is their median."""
        whole = self._values.shape[1] // self._rows_a_year * self._rows_a_year
        lows = _finite(self._values[:, :whole].reshape(-1, self._rows_a_year).min(axis=1))
        return float(lows.max(initial=self.median)) if self.is_persistent else self.median

    def is_asset_index(self, is_volatile: bool, is_said: bool) -> bool:
        """Small levels are like interest rates. Those of a steady asset must be said to be levels, or start near 1."""
        if self.is_large or not (self.is_persistent and _median(self._levels) >= 0.5):
            return self.is_large
        from_one = self.climbs and 0.8 < self._levels[0] < 1.3
        return is_volatile or bool(self._pace < 0.12 and (is_said or from_one))

    def is_price_index(self, is_doubted: bool) -> bool | None:
        """None where it could be an index or a rate. An index moves by inflation, and inflation by far more."""
        pace, rise = self._pace, self._rise
        if self.is_large:
            return True if pace < 0.15 or self.climbs else None
        has_trebled = self.is_long and rise > 1.1 and pace < 0.16
        has_soared = self.is_long and rise > 4 and self._never_falls
        creeps = pace < 0.12 and self.climbs and self._levels.max() >= 0.5 and (self.is_long or not is_doubted)
        wanders = pace < 0.06 and self.is_persistent and self.median > 8
        if has_trebled or has_soared or creeps or wanders:
            return True
        # In a set of scenarios, an index would climb.
        is_slow = 0 < pace < (0.3 if self._never_falls else 0.12 if self.is_persistent else 0.08)
        return None if is_slow and len(self._values) == 1 else False


def _finite(values: Array) -> Array:
    return values[np.isfinite(values)]


def _median(values: Array) -> float:
    return float(np.median(values)) if len(values) else np.nan
