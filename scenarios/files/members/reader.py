"""From a file and a user's hints to the columns of a member list."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np

from ....common import Array
from ... import limits
from ...errors import InputError, RowProblems, listing, shown
from ..grid import Row, Sheet, cell_at, cell_name, cell_text, column_of, in_sheet
from ..numbers import is_error
from ..words import plain
from .cells import MemberCells
from .columns import KEYS, LEVEL_ONLY, Columns
from .header import Header, find_header
from .headings import Strength, claim_of
from .hints import Hints
from .rows import Rows
from .totals import FOOTER_WITHIN


@dataclass
class MemberList:
    """Columns by key: numbers with NaN, or text with "", where a cell is empty.

    `born` is in decimal years, and `pension` is yearly. A row with both an age and a date has the age as `stated_age`.
    """

    columns: dict[str, Array]
    problems: RowProblems
    description: str = ""
    warnings: list[str] = field(default_factory=list)
    left_out: int = 0  # rows


def read_members(path: Path, more_keys: Sequence[str], hints: Hints, year: int, kind: str = "level") -> MemberList:
    """`more_keys` are further numeric columns to look for. Bad cells are gathered in the list's `problems`.

    `kind` is that of rows that give none. Where nobody is level, nothing is wrong with a column that only they use.
    """
    keys = (*KEYS, *more_keys)
    header = find_header(path, keys, hints)
    sheet = header.sheet
    _refuse_too_many(path, header, keys)
    no_members = f"{path} has a header in row {header.top + 1}, but no members below it."
    if not (below := _below(header)):
        raise InputError(no_members)

    def read(keys: tuple[str, ...]) -> MemberList:
        columns = Columns(path, header.labels, list(below.values()), keys, hints)
        members = Rows(below, columns)
        if not members.rows:
            raise InputError(no_members)
        columns.warn_of_unused(members.consulted)
        problems = RowProblems(f"{path}{in_sheet(sheet.name)}", members.lines)
        _check_widths(members.rows, len(header.labels), sheet, problems)
        _check_error_cells(members, sheet, problems)
        found = MemberCells(members.rows, columns, sheet.delimiter, year, problems).read()
        if sheet.code_page and not all(name.isascii() for name in found.get("id", ())):
            columns.warnings.append(f"{path.name} is not UTF-8, and was read as {sheet.code_page}: check its ids.")
        description = f"Read {len(members.rows):,} rows of {path.name}{in_sheet(sheet.name)}: {_sources(columns)}."
        return MemberList(found, problems, description, columns.warnings, len(below) - len(members.rows))

    with suppress(InputError):
        if not (members := read(keys)).problems.any:
            return members
    with suppress(InputError):
        members = read(tuple(key for key in keys if key not in LEVEL_ONLY))
        if "level" not in {own or kind for own in members.columns.get("kind", [""])}:
            return members
    return read(keys)


def _sources(columns: Columns) -> str:
    def source(key: str) -> str:
        label = " + ".join(columns.labels[place] for place in (columns.places[key], *columns.addends.get(key, ())))
        return key if plain(label) == plain(key) else f"{key} from {shown(label)}"

    return ", ".join(map(source, columns.places))


def _refuse_too_many(path: Path, header: Header, keys: tuple[str, ...]) -> None:
    """Count without keeping the rows, so that a list past the limit costs little."""
    below = header.sheet.count() - sum(map(any, header.sheet.head[: header.top + 1]))
    if limits.MEMBERS < below <= limits.MEMBERS + FOOTER_WITHIN:
        claims = [claim_of(label, keys) for label in header.labels]
        ages = (i for i, (key, strength) in enumerate(claims) if key in ("age", "born") and strength > Strength.HINT)
        place = next(ages, 0)
        below = sum(cell_at(row, place) != "" for row in header.sheet.scan()) - header.top - 1
    if below > limits.MEMBERS:
        raise InputError(f"{path} has {below:,} rows, and the limit is {limits.MEMBERS:,} members.")


def _below(header: Header) -> dict[int, Row]:
    """The rows by their numbers, without blank ones and repeats of the header."""
    title = header.sheet.rows[header.top]
    numbered = enumerate(header.sheet.rows[header.top + 1 :], header.top + 2)
    return {line: row for line, row in numbered if row != title and any(map(cell_text, row))}


def _check_widths(rows: list[Row], width: int, sheet: Sheet, problems: RowProblems) -> None:
    if sheet.delimiter:
        spills = np.array([len(row) > width and any(map(cell_text, row[width:])) for row in rows])
        problems.add(
            spills,
            lambda i: f"it has {len(rows[i])} cells, but the header has {width}; quote any cell that holds a separator",
        )
    if sheet.delimiter == " ":
        problems.add(
            np.array([len(row) < width for row in rows]),
            lambda i: f"it has {len(rows[i])} cells under {width} headers, and spaces can't show which are empty",
        )


def _check_error_cells(members: Rows, sheet: Sheet, problems: RowProblems) -> None:
    if sheet.text is not None and "#" not in sheet.text and "Err:" not in sheet.text:  # as most files show at once
        return
    errors = set(filter(is_error, set(chain.from_iterable(members.rows))))
    bad: dict[int, list[str]] = {}
    for place in sorted({*members.columns.used, *members.consulted}):
        for index, cell in enumerate(column_of(members.rows, place)):
            if cell in errors:
                name = cell_name(place, members.lines[index], members.columns.labels[place])
                bad.setdefault(index, []).append(f"{name} holds {cell}")
    problems.add(np.isin(np.arange(len(members.rows)), list(bad)), lambda i: listing(bad[i]))
