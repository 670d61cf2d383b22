"""Any file as sheets of cells. A cell is text, a float or a date, and "" where it is empty."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from ...common import Array
from ..errors import InputError, listing, shown
from .numbers import any_number, is_number
from .text import decode, read_bytes
from .words import closest, plain
from .workbooks import is_workbook, read_workbook

Row = Sequence[Any]

_SPACES = " "
_LONGEST_LINE = 1_000_000
_QUOTED_CELL = re.compile(r'(?<![^,;|\t\n ])"(?:[^"]|"")*+"(?![^,;|\t\n ])')  # which may hold line breaks
_BLANK_LINE = re.compile(r'\n[ \t,;|"]*(?=\n)')


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows may differ in length. Row i of `rows` is the one that a person calls row i + 1."""

    name: str | None  # None for a text file
    scan: Callable[[], Iterable[Row]]
    count: Callable[[], int]  # the rows that are not blank, found cheaply
    delimiter: str | None = None
    code_page: str | None = None
    text: str | None = None

    @cached_property
    def rows(self) -> list[Row]:
        return list(self.scan())

    @cached_property
    def head(self) -> list[Row]:
        """The rows among which a header is looked for."""
        return list(islice(self.scan(), 100))


def read_sheets(path: Path, data: bytes | None = None) -> list[Sheet]:
    """The kind of file is told from its content, never from its name."""
    data = read_bytes(path) if data is None else data
    if is_workbook(data):
        sheets = [_in_memory(name, rows) for name, rows in read_workbook(data, path).items() if any(rows)]
    else:
        text, code_page = decode(data, path)
        sheets = [_from_text(text, code_page, path)] if text and not text.isspace() else []
    if not sheets:
        raise InputError(f"{path} is empty.")
    return sheets


def pick_sheets(path: Path, wanted: str | None, key: str) -> list[Sheet]:
    """The one that a user's `key` names, or else all of them."""
    sheets = read_sheets(path)
    return sheets if wanted is None else [sheets[_pick(wanted, [sheet.name or "" for sheet in sheets], key, path)]]


def in_sheet(name: str | None) -> str:
    """What a message adds to a file's name."""
    return f", sheet {shown(name)}" if name else ""


def _pick(wanted: str, names: Sequence[str], key: str, path: Path | str) -> int:
    """The place of the name that matches exactly, or else of the only one that holds `wanted` as a part."""
    found = closest(wanted, [[name] for name in names])
    if len(found) == 1:
        return found[0]
    choices = listing(map(shown, [names[place] for place in found] or filter(None, names)), most=20) or "none"
    problem = "which matches more than one:" if found else "but the choices are"
    raise InputError(f"{path}: {key} is {shown(wanted)}, {problem} {choices}.")


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def cell_at(row: Row, place: int) -> Any:
    return row[place] if place < len(row) else ""


def column_of(rows: Sequence[Row], place: int) -> list[Any]:
    try:
        return list(map(itemgetter(place), rows))
    except IndexError:  # some rows are short
        return [row[place] if place < len(row) else "" for row in rows]


def each(read: Callable[[Any], Any], cells: Sequence[Any], dtype: Any) -> Array:
    """What `read` gives for every cell. A long column has few different ones, so each is read once."""
    known = {cell: read(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], dtype)


def carried_on(labels: Iterable[Any]) -> list[Any]:
    """A label that is written only once holds until the next."""
    return list(accumulate(labels, lambda before, label: before if label == "" else label))


def _column_letters(place: int) -> str:
    """A column's name in a spreadsheet: A to Z, then AA."""
    before, last = divmod(place, 26)
    return (_column_letters(before - 1) if before else "") + chr(ord("A") + last)


def cell_name(place: int, line: int, heading: str) -> str:
    return f"cell {_column_letters(place)}{line} ({heading})"


def column_name(labels: Sequence[str], place: int) -> str:
    """What a user can call a column: its heading, unless it has none of its own."""
    label = labels[place]
    return label if plain(label) and labels.count(label) == 1 else f"column {_column_letters(place)}"


def pick_column(wanted: str, labels: Sequence[str], key: str, path: Path | str) -> int:
    """By its heading, or as "column D"."""
    lettered = [f"column {_column_letters(place)}".casefold() for place in range(len(labels))]
    if wanted.casefold() in lettered and wanted not in labels:
        return lettered.index(wanted.casefold())
    return _pick(wanted, [column_name(labels, place) for place in range(len(labels))], key, path)


def rows_where(cells: list[Any], wanted: Sequence[str], key: str, warnings: list[str]) -> Array:
    """A mask of the cells that hold one of the values that a `key` wants, in any letter case."""

    def form(cell: Any) -> Any:
        return any_number(cell) if is_number(cell) else " ".join(cell_text(cell).casefold().split())

    forms = {cell: form(cell) for cell in dict.fromkeys(cells)}
    sought = set(map(form, wanted))
    if absent := [value for value in wanted if form(value) not in forms.values()]:
        found = listing((shown(cell_text(cell)) for cell in forms), most=20)
        message = f"{key} asks for {listing(map(shown, absent))}, but the values there are {found}."
        if len(absent) == len(wanted):
            raise InputError(message)
        warnings.append(message)
    return np.array([forms[cell] in sought for cell in cells], bool)


def _in_memory(name: str, rows: list[Any]) -> Sheet:
    return Sheet(name, lambda: rows, lambda: sum(map(bool, rows)))


def _from_text(text: str, code_page: str | None, path: Path) -> Sheet:
    def count() -> int:
        return text.count("\n") + (not text.endswith("\n")) - sum(1 for _ in _BLANK_LINE.finditer(text))

    delimiter = _delimiter(text)
    return Sheet(None, lambda: _split(text, delimiter, path), count, delimiter, code_page, text)


def _lines(text: str, path: Path) -> Iterator[str]:
    """Lines one by one, without a second copy of the whole text."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _LONGEST_LINE) + 1 or len(text)
        if stop - start > 2 * _LONGEST_LINE:
            raise InputError(f"{path} has a line of over {_LONGEST_LINE:,} characters, so it is not a table.")
        yield from io.StringIO(text[start:stop])
        start = stop


def _split(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    if delimiter == _SPACES:
        yield from (tuple(line.split()) for line in _lines(text, path))
        return
    reader = csv.reader(_lines(text, path), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from map(tuple, reader)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Is a quotation mark left open?") from None


def _delimiter(text: str) -> str:
    """The separator that splits the most lines alike. A comma loses ties, since it may be a decimal one."""
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return declared[1]
    lines = [line for line in _QUOTED_CELL.sub("x", text[:50_000]).split("\n")[:400] if line.strip()]

    def agreement(delimiter: str) -> float:
        unquoted = (re.sub(r'"[^"]*"', "x", line) for line in lines)
        split = (line.split() if delimiter == _SPACES else line.split(delimiter) for line in unquoted)
        widths = Counter(len(cells) for cells in split if len(cells) > 1)
        return max(widths.values(), default=0) + 0.5 * widths.total()

    scores = {delimiter: agreement(delimiter) for delimiter in ["\t", ";", "|", ",", _SPACES]}
    if scores[_SPACES] <= scores[","] + 0.5 or any(scores[mark] >= 0.6 * scores[_SPACES] for mark in "\t;|"):
        del scores[_SPACES]
    best = max(reversed(scores), key=lambda mark: scores[mark])
    return next((mark for mark in "\t;|" if scores[mark] >= 0.7 * scores[best] > 0), best)
