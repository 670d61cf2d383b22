"""Dates and years as people write them, and dates of birth as decimal years."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ...common import Array
from .words import plain, words

_MONTHS = [
    ("jan", "ene", "gen"), ("feb", "fev"), ("mar", "mrz", "maa", "mrt"), ("apr", "avr", "abr"),
    ("may", "mai", "mei", "mag"), ("jun", "juin", "giu"), ("jul", "juil", "lug"), ("aug", "aou", "ago"),
    ("sep", "set"), ("oct", "okt", "ott", "out"), ("nov",), ("dec", "dez", "dic"),
]  # fmt: skip
_TIME = re.compile(r"[T ]\d{1,2}:\d\d.*$")
_YEARS_AND_MONTHS = re.compile(r"(\d{1,3}) ?(?:y|yrs?|years?|ans?|anos|anni|jahre|jaar)(?: ?(\d\d?) ?m[a-z]*| old)?")
_YOUNGEST = 16
SPREADSHEET_DAY_ZERO = date(1899, 12, 30)
YEAR = r"(?:1[6-9]|2[0-2])\d\d"


class Period(NamedTuple):
    first: int
    last: int

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}–{self.last}"

    @property
    def years(self) -> range:
        return range(self.first, self.last + 1)


def year_ranges(years: Iterable[int]) -> list[Period]:
    """Each run of consecutive years."""
    runs = ([year for _, year in run] for _, run in groupby(enumerate(years), lambda pair: pair[1] - pair[0]))
    return [Period(run[0], run[-1]) for run in runs]


class Births(NamedTuple):
    times: Array  # NaN where a cell is no date
    day_first: bool
    doubtful: Any = None  # a cell that reads two ways, where nothing says which


def birth_times(cells: Sequence[Any], day_first: bool | None, now: int) -> Births:
    """Whether the day or the month comes first is settled by the whole column."""
    readings = {cell: (_birth(cell, True, now), _birth(cell, False, now)) for cell in dict.fromkeys(cells)}
    doubtful = None
    if day_first is None:
        by_day, by_month = (~np.isnan(list(readings.values()))).sum(axis=0)
        if by_day == by_month:
            doubtful = next((cell for cell, (one, other) in readings.items() if abs(one - other) > 0), None)
        day_first = bool(by_day >= by_month)
    return Births(np.array([readings[cell][not day_first] for cell in cells]), day_first, doubtful)


def years_in(cell: Any) -> Any:
    """An age that is spelled out, as in "80 yrs, 8 mos", as a number. Any other cell stays as it is."""
    found = _YEARS_AND_MONTHS.fullmatch(plain(cell)) if isinstance(cell, str) and "." not in cell[:4] else None
    return int(found[1]) + int(found[2] or 0) / 12 if found else cell


def is_date(cell: Any) -> bool:
    return any(date_of(cell, day_first) for day_first in (True, False))


def is_year(cell: Any) -> bool:
    return bool(re.fullmatch(YEAR, _text(cell)))


def _text(cell: Any) -> str:
    return str(cell).strip().removesuffix(".0")


def _birth(cell: Any, day_first: bool, now: int) -> float:
    """A year alone means its middle. A two-digit year is the latest that makes the person at least 16."""
    latest = now - _YOUNGEST
    text = _text(cell)
    if is_year(cell):
        return int(text) + 0.5
    if re.fullmatch(r"\d\d", text, re.ASCII):
        return latest - (latest - int(text) - 0.5) % 100
    if (day := date_of(cell, day_first, before=date(latest, 1, 2))) is None:
        return np.nan
    return day.year + (day.timetuple().tm_yday - 1) / date(day.year, 12, 31).timetuple().tm_yday


def date_of(cell: Any, day_first: bool, before: date = date(2050, 1, 1)) -> date | None:
    """A two-digit year is the latest that puts the date `before` that one. A month alone means its 15th."""
    if isinstance(cell, date):
        return date(cell.year, cell.month, cell.day)
    text = _TIME.sub("", _text(cell)[:60])
    if re.fullmatch(r"\d{5}", text, re.ASCII):
        return SPREADSHEET_DAY_ZERO + timedelta(int(text))
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        text = "-".join(packed.groups())
    parts = re.findall(r"[0-9]+", text)
    said = words(re.sub(r"\d", " ", text))
    named = [str(month) for word in said for month, stems in enumerate(_MONTHS, 1) if word.startswith(stems)]
    if len(parts) == 1 and named and len(parts[0]) in (2, 4):
        parts = ["15", *parts]
    if len(parts) == 2 and named:
        parts = [parts[0], named[-1], parts[1]]
        day_first = True
    elif re.fullmatch(r"\d{4}[-/]\d\d?|\d\d?[-/]\d{4}", text):
        parts = [*sorted(parts, key=len, reverse=True), "15"]
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4:
        year, month, day = parts
    else:
        # Dates with points are written day first wherever they are used.
        day, month, year = parts if day_first or text.count(".") == 2 else (parts[1], parts[0], parts[2])
    try:
        if len(year) == 2:
            this_year = before.year - ((int(month), int(day)) >= (before.month, before.day))
            year = str(this_year - (this_year - int(year)) % 100)
        return date(int(year), int(month), int(day)) if len(year) == 4 else None
    except (ValueError, OverflowError):
        return None
