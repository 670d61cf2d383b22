"""When each row of a table of returns is."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import filterfalse, islice
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np
import pandas as pd

from ....common import Array
from ...errors import InputError
from ..dates import SPREADSHEET_DAY_ZERO, YEAR, date_of, is_year
from ..grid import cell_text
from ..numbers import numbers
from ..words import spoken
from .table import Table

_YEAR = re.compile(r"\b(years?|yr|jahr|annee|ano|anno|jaar)\b")
_MONTH = re.compile(r"\b(months?|mth|monat|mois|mes|mese|maand)\b")
_QUARTER = re.compile(r"\b(quarters?|qtr|quartal|trimestre)\b")
_TIME = re.compile(r"^(t|time|step|time ?step|period|periode|date|datum|fecha|data)$")
_PACKED = re.compile(rf"({YEAR})[m.,:]?(0[1-9]|1[0-2])", re.IGNORECASE)
_QUARTERLY = re.compile(r"(\d{4}) ?-?q([1-4])|q([1-4])[ -]?(\d{4})", re.IGNORECASE)
_ROWS_SEEN = 200
_DAYS_APART = [*range(28, 34), *range(89, 95), *range(364, 368)]


class Times(NamedTuple):
    periods: Array  # by row, the year × `per_year` + the period within it; NaN where a row has no time
    per_year: int
    places: list[int]  # the columns that give them
    counted: bool = False  # they number steps from the start, and are no dates

    def within(self, years: Sequence[int] | None) -> Array:
        first, last = years or (-np.inf, np.inf)
        return (self.periods >= first * self.per_year) & (self.periods < (last + 1) * self.per_year)

    def label(self, period: Any) -> str:
        year, within = divmod(int(period), self.per_year)
        return str(year) if self.per_year == 1 else f"{year}-{1 + within * 12 // self.per_year:02}"


def times_in(table: Table) -> Times | None:
    def headed(pattern: re.Pattern[str]) -> list[int]:
        return [i for i, label in enumerate(table.labels) if pattern.search(spoken(label)) and _holds_times(table, i)]

    years, months, quarters = headed(_YEAR), headed(_MONTH), headed(_QUARTER)
    if years and (within := [place for place in months + quarters if place != years[0]]):
        each = 12 if within[0] in months else 4
        periods = _each(_whole, table.columns[years[0]]) * each + _each(_month, table.columns[within[0]]) - 1
        return Times(periods, each, [years[0], within[0]])
    named = [*years, *months, *quarters, *headed(_TIME)]
    places = range(len(table.columns))
    for place in dict.fromkeys([*named, *places[:3], *places[-1:]]):
        cells = table.sample(place)
        column = table.columns[place]
        if _most(is_year, cells):
            return Times(_each(lambda cell: _whole(cell) if is_year(cell) else np.nan, column), 1, [place])
        if _most(_is_dated, cells):
            return _dated(table, place, column)
        if _counts_days(table, place):
            days = table.numbers(place, needed=False).astype("timedelta64[D]")
            return _dated(table, place, (np.datetime64(SPREADSHEET_DAY_ZERO) + days).astype(str).astype(object))
    if not named:
        return None
    # Steps that are counted from 0 or from 1.
    steps = _each(_whole, table.columns[named[0]])
    each = 12 if named[0] in months else 4 if named[0] in quarters else 1
    return Times(steps - 1 + each, each, named[:1], counted=True)


def _holds_times(table: Table, place: int) -> bool:
    """Unlike a "10-year bond", a column of times holds no fractions but those of months."""
    return _most(lambda cell: _month(cell) >= 0 or _is_dated(cell), table.sample(place))


def _is_dated(cell: Any) -> bool:
    return _months_of(cell, True) > 0 or _months_of(cell, False) > 0


def _counts_days(table: Table, place: int) -> bool:
    """Whether it holds dates as a spreadsheet numbers them, which are a month, a quarter or a year apart."""
    days = np.unique(numbers(table.columns[place][:_ROWS_SEEN].tolist()))
    days = days[np.isfinite(days)]
    return (
        len(days) > 2 and not (days % 1).any() and days[-1] < 10**5 and np.isin(np.diff(days), _DAYS_APART).mean() > 0.7
    )


def _most(test: Callable[[Any], Any], cells: list[Any]) -> bool:
    """Over 70%. Dates are slow to parse, so it stops once too many have failed."""
    allowed = math.ceil(0.3 * len(cells))
    return len(list(islice(filterfalse(test, cells), allowed))) < allowed


def _each(read: Callable[[Any], float], column: Array) -> Array:
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    return np.array([read(cell) for cell in cells.tolist()], float)[codes]


def _whole(cell: Any) -> float:
    found = re.fullmatch(r"(?:[^\W\d]+ ?)?(\d{1,4})\*?", cell_text(cell))
    return int(found[1]) if found else np.nan


def _month(cell: Any) -> float:
    named = date_of(f"{cell} 2000", True) if isinstance(cell, str) and cell.isalpha() else None
    return named.month if named else _whole(cell)


def _months_of(cell: Any, day_first: bool) -> float:
    """The year × 12 + the months before this one."""
    text = normalize("NFKC", cell_text(cell))
    if re.fullmatch(r"\d{4}[.,]\d+", text):  # 2001.1 is October, with its zero dropped
        text = f"{float(text.replace(',', '.')):.2f}"
    elif re.fullmatch(r"\d{3}[,.' ]\d{2,3}", text):  # 200110, with a separator of thousands
        text = text[:3] + text[4:].ljust(3, "0")
    if found := _PACKED.fullmatch(text):
        return 12 * int(found[1]) + int(found[2]) - 1
    if found := _QUARTERLY.fullmatch(text):
        return 12 * int(found[1] or found[4]) + 3 * (int(found[2] or found[3]) - 1)
    day = None if re.fullmatch(r"\d{5}", text) else date_of(cell, day_first)
    return 12 * day.year + day.month - 1 if day else np.nan


def _dated(table: Table, place: int, dates: Array) -> Times:
    """Of day first and month first, the right one tells the most rows apart."""
    readings = [_each(lambda cell, first=first: _months_of(cell, first), dates) for first in (True, False)]
    months = max(readings, key=lambda own: (np.isfinite(own).sum(), len(np.unique(own))))
    gaps = np.diff(np.unique(months[months > 0]))
    apart = int(np.median(gaps)) if len(gaps) else 12
    if 12 % apart or apart in (2, 4):
        raise InputError(f"{table.source}: its rows are {apart} months apart, but must be years, quarters or months.")
    return Times(months // apart, 12 // apart, [place])
