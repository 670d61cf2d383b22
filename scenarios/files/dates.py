"""Dates of birth, as decimal years."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np

from ...common import Array
from ..errors import InputError, RowProblems, shown
from .words import words

_MONTHS = [
    ("jan", "ene", "gen"), ("feb", "fev"), ("mar", "mrz", "maa", "mrt"), ("apr", "avr", "abr"),
    ("may", "mai", "mei", "mag"), ("jun", "juin", "giu"), ("jul", "juil", "lug"), ("aug", "aou", "ago"),
    ("sep", "set"), ("oct", "okt", "ott", "out"), ("nov",), ("dec", "dez", "dic"),
]  # fmt: skip
_TIME = re.compile(r"[T ]\d{1,2}:\d\d.*$")
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)


def birth_times(cells: Sequence[Any], label: str, day_first: bool | None, problems: RowProblems) -> Array:
    """Whether the day or the month comes first is settled by the whole column."""
    readings = {cell: (_date(cell, True), _date(cell, False)) for cell in dict.fromkeys(cells)}
    if day_first is None:
        by_day, by_month = (sum(pair[order] is not None for pair in readings.values()) for order in (0, 1))
        doubtful = next((cell for cell, (one, other) in readings.items() if one and other and one != other), None)
        if by_day == by_month and doubtful is not None:
            raise InputError(
                f"{problems.source}, row {problems.rows[cells.index(doubtful)]}: {label} is {shown(doubtful)}, and "
                "the column doesn't show whether the day or the month is first. Set pool.day_first to true or false."
            )
        day_first = by_day >= by_month
    times = {cell: _decimal_year(pair[not day_first]) for cell, pair in readings.items()}
    born = np.array([times[cell] for cell in cells])
    order = "21/03/1960" if day_first else "03/21/1960"
    empty = np.array([not str(cell).strip() for cell in cells])
    problems.require(
        empty | ~np.isnan(born), label, cells, f"a date with a four-digit year, like 1960-03-21 or {order}"
    )
    return born


def _decimal_year(day: date | None) -> float:
    if day is None:
        return np.nan
    return day.year + (day.timetuple().tm_yday - 1) / date(day.year, 12, 31).timetuple().tm_yday


def _date(cell: Any, day_first: bool) -> date | None:
    if isinstance(cell, date):
        return date(cell.year, cell.month, cell.day)
    text = _TIME.sub("", str(cell).strip().removesuffix(".0")[:60])
    if re.fullmatch(r"\d{5}", text, re.ASCII):
        return _SPREADSHEET_DAY_ZERO + timedelta(int(text))
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        text = "-".join(packed.groups())
    parts = re.findall(r"[0-9]+", text)
    named = [
        str(n)
        for word in words(re.sub(r"\d", " ", text))
        for n, stems in enumerate(_MONTHS, 1)
        if word.startswith(stems)
    ]
    if len(parts) == 2 and named:
        parts, day_first = [parts[0], named[-1], parts[1]], True
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4:
        year, month, day = parts
    else:
        # Dates with points are written day first wherever they are used.
        day, month, year = parts if day_first or text.count(".") == 2 else (parts[1], parts[0], parts[2])
    try:
        return date(int(year), int(month), int(day)) if len(year) == 4 else None
    except (ValueError, OverflowError):
        return None
