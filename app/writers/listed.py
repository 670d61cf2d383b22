"""The pensions and dates of birth in a member list, which a result keeps only in its stored copy."""

import calendar
from datetime import date, timedelta
from typing import Any

import pandas as pd

from ...scenarios import Result

# Each goes before the first of these columns that the table has.
_PLACES = {"born": ("age",), "pension": ("wealth",), "spouse_born": ("spouse_age", "first_income")}
_Columns = dict[str, list[Any]]


def with_listed(members: pd.DataFrame, result: Result) -> pd.DataFrame:
    """A copy of the table `members`, with those columns."""
    stored = result.scenario.get("stored") or {}
    # Where a sweep's cases read different lists, an id does not say whose row it is.
    if "id" not in members or any({"members", "entrants"} & case.keys() for case in stored.get("cases", ())):
        return members
    lists = stored.get("funds") or {None: stored.get("members") or {}}
    rows = list(zip(members["fund"] if "fund" in members else [None] * len(members), members["id"], strict=True))
    members = members.copy()
    for name, places in _PLACES.items():
        read = {(fund, who): cell for fund, columns in lists.items() for who, cell in _by_id(columns, name).items()}
        # An entrant's row stands for a new person each year, with that pension but not that date of birth.
        entrants = _by_id(stored.get("entrants") or {}, name) if name == "pension" else {}
        if (read or entrants) and name not in members:
            cells = [read[row] if row in read else entrants.get(row[1].rpartition("@")[0]) for row in rows]
            place = next((list(members).index(other) for other in places if other in members), members.shape[1])
            members.insert(place, name, pd.Series(cells, members.index, float if name == "pension" else object))
    return members


def _by_id(columns: _Columns, name: str) -> dict[str, Any]:
    """A member without an id has their place in the list."""
    cells = columns.get(name, [])
    ids = [str(typed) or str(place) for place, typed in enumerate(columns.get("id", [""] * len(cells)), 1)]
    return dict(zip(ids, cells if name == "pension" else _births(cells), strict=False))


def _births(times: list[float | None]) -> list[date | str | int | None]:
    """They are stored as decimal years: a year alone as its middle, and a month alone as its 15th.

    Those may be true dates too, since a leap year's middle is 2 July, so the rest of the column decides.
    """
    days = {time: _day(time) for time in times if time is not None}
    dated = [day for time, day in days.items() if day and time % 1 != 0.5]
    has_years = not dated or None in days.values()
    has_months = len(dated) > 2 and all(day.day == 15 for day in dated)

    def as_read(time: float) -> date | str | int:
        if (day := days[time]) is None or (has_years and time % 1 == 0.5):
            return int(time)
        return f"{day:%Y-%m}" if has_months else day

    return [None if time is None else as_read(time) for time in times]


def _day(time: float) -> date | None:
    year = int(time)
    days = time % 1 * (365 + calendar.isleap(year))
    return date(year, 1, 1) + timedelta(round(days)) if 1 <= year <= 9999 and abs(days - round(days)) < 1e-6 else None
