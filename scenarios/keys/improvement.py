"""What a run and `lifepool table` both need to know of improvement."""

import math
from typing import Any

from ...mortality import LifeTable
from .. import limits
from ..errors import InputError
from ..files.numbers import number

USUAL_YEAR = 2026


def rate_or_file(value: Any) -> float | str:
    """Text is the path of a scale, unless it is a number such as 1.5%."""
    rate = number(value) if isinstance(value, str) else value
    if isinstance(value, str) and value and math.isnan(rate):
        return value
    if isinstance(rate, bool) or not isinstance(rate, int | float) or not abs(rate) <= limits.IMPROVEMENT:
        raise ValueError(f"must be a scale, or a yearly rate of at most {limits.IMPROVEMENT}, where 0.015 is 1.5%")
    return float(rate)


def base_year_of(table: LifeTable, given: int | None, said: int | None, option: str) -> int:
    """The year that is `given`, or else the one that the file `said`, or else its last."""
    if table.cohort:
        raise InputError("a cohort table has its improvement in it already, so it can't take a scale. Remove one.")
    year = given or said or (table.years[-1] if table.years else None)
    if year is None:
        raise InputError(
            f"the life table does not say which year it is for, and improvement starts there. Set {option}."
        )
    return year
