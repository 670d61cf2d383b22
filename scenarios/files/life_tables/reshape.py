"""Rewrite other layouts as rows with an age in each."""

from itertools import pairwise
from typing import Any

from ..grid import Row
from .ages import age_of

_AGES_ACROSS = 10
_MOST_TITLE_ROWS = 60


def unpack_keys(rows: list[Row]) -> list[Row]:
    """Split a first column that packs several, under a heading such as `sex,age,geo\\time`."""
    head = next((row[0] for row in rows if row), "")
    if not isinstance(head, str) or "\\" not in head or "age" not in head.split("\\")[0].lower().split(",")[1:]:
        return rows
    return [(*str(row[0]).split(","), *row[1:]) if row else row for row in rows]


def ages_down(rows: list[Row]) -> list[tuple[int, Row]] | None:
    """Where ages run across the columns, a row for each value, with the number of the row that it came from."""
    start = next((place for place, row in enumerate(rows[:_MOST_TITLE_ROWS]) if _ages_across(row)), None)
    if start is None:
        return None
    long: list[tuple[int, Row]] = []
    ages: dict[int, Any] = {}
    groups: dict[int, Any] = {}
    for place, row in enumerate(rows):
        if place >= start and (across := _ages_across(row)):
            ages, groups = across, _groups(rows[place - 1] if place else (), across)
            long.append((place + 1, (*row[: min(ages)], "", "age", "value")))
        elif ages and sum(cell != "" for cell in row[min(ages) :]) > 2:
            labels = row[: min(ages)]
            long += [(place + 1, (*labels, groups[c], age, row[c])) for c, age in ages.items() if c < len(row)]
        else:
            long.append((place + 1, (" ".join(str(cell) for cell in row if cell != ""),)))
    return long


def _ages_across(row: Row) -> dict[int, Any]:
    if len(row) < _AGES_ACROSS:
        return {}
    ages = {column: age for column, cell in enumerate(row) if (age := age_of(cell))}
    steps = sum(b.start == a.start + 1 for a, b in pairwise(ages.values()))
    return {column: row[column] for column in ages} if steps >= max(_AGES_ACROSS - 1, 0.8 * len(ages)) else {}


def _groups(above: Row, ages: dict[int, Any]) -> dict[int, Any]:
    """The heading over each age, where the ages come once for each sex."""
    repeated, label, groups = len(set(ages.values())) < len(ages), "", {}
    for column in ages:
        if repeated and column < len(above) and above[column] != "":
            label = above[column]
        groups[column] = label
    return groups
