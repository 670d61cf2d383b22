"""Which columns hold the risky returns, the safe ones and inflation."""

import re

from ...errors import InputError, listing, setting, shown
from . import wording
from .column import holds_levels
from .layouts import Layout
from .shape import Shape
from .table import Table

_FOR_NONE = {"safe": ' For none, set returns.safe = "none".', "inflation": " For none, set returns.inflation = 0."}


def named_columns(table: Table, role: str, wanted: str) -> list[int]:
    """One, or those of a sum. None at all for "none"."""
    if wanted.casefold() == "none" and role != "risky":
        return []
    is_whole = any(wanted.casefold() in heading.casefold() for heading in table.headings)
    parts = [wanted] if is_whole else re.split(r" \+ " if " + " in wanted else r"(?<=\S)\+(?=\S)", wanted)
    return [table.find(part.strip(), role) for part in parts]


def headed_as(table: Table, role: str | None, free: list[int]) -> list[int]:
    return [place for place in free if wording.role_of(table.readings(place)) == role]


def guessed_column(layout: Layout, role: str, free: list[int]) -> list[int]:
    """The only one of the `free` that fits, if any does. Only `risky` has to be there."""
    table = layout.table
    if layout.is_grid:
        return free[:1] if role == "risky" else []
    fitting = headed_as(table, role, free)
    others = headed_as(table, None, free) if role == "risky" else []
    totals = [place for place in others if wording.TOTAL.is_in(table.headings[place])]
    is_named = bool(fitting or totals)
    if role == "risky" and not (fitting := fitting or others or free):
        raise InputError(f"{table.source} has no column of returns.")
    if role != "inflation" and len(fitting) + len(totals) > 1:
        # Where none will do, reading the first says why.
        fitting = [place for place in fitting if could_be_total_return(layout, role, place)] or totals or fitting[:1]
    if len(fitting) <= 1:
        return fitting
    fitting.sort(
        key=lambda place: [not words.is_in(table.headings[place]) for words in (wording.TOTAL, wording.GOVERNMENT)]
    )
    example = f", as in {setting(f'returns.{role}', table.name(fitting[0]))}" if is_named else ""
    raise InputError(
        f"{table.source}: the columns {listing((shown(table.name(place)) for place in fitting), 20)} could each be "
        f"returns.{role}. Choose one{example}.{_FOR_NONE.get(role, '')}"
    )


def could_be_total_return(layout: Layout, role: str, place: int) -> bool:
    """Whether a column could be an asset's total return."""
    heading = layout.table.headings[place]
    rows_a_year = layout.times.per_year
    if role == "safe" and wording.says_excess(heading):
        return False
    if role == "risky" and rows_a_year > 1 and wording.YEARLY.is_in(heading):
        return False
    if wording.TOTAL.is_in(heading):
        return True
    shape = Shape(layout.table.numbers(place, needed=False)[None], rows_a_year)
    return not wording.PARTIAL.is_in(heading) and not holds_levels(shape, heading, role == "risky")
