"""A sheet as named columns. Scenario sets are long, so text is parsed by pandas where it can be."""

import io
import re
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import dropwhile, filterfalse, pairwise, takewhile
from operator import not_
from typing import Any

import numpy as np
import pandas as pd

from ....common import Array
from ...errors import InputError, shown
from ..dates import is_date, is_year
from ..grid import Row, Sheet, cell_at, cell_name, cell_text, column_name, column_of, pick_column
from ..numbers import any_number, decimal_mark, is_number, likely_mark, numbers
from ..words import MISSING, plain, words

_SAMPLE = 50
_UNIT = re.compile(r"|[(\[].*[)\]]|(in )?(%|percent)( ?p\.?a\.?)?|-+|years?", re.IGNORECASE)
_MISSING = {*MISSING, "nan", "none"}
_MISSING_CODES = -99.99, -999


@dataclass(frozen=True, eq=False)
class Table:
    """A column is an array of floats, with NaN for an empty cell, or else of cells."""

    source: str  # as a message names it
    titles: list[str]  # with the sheet's name, and any notes below
    heading_rows: list[list[str]]  # each column's, from the top
    borrowed: set[int]  # the columns whose top row may be meant only for the column before
    columns: list[Array]
    lines: Array  # each row's number, as a person counts them
    in_workbook: bool

    @cached_property
    def headings(self) -> list[str]:
        """Whole, and empty where a column has none."""
        return [" ".join(rows) for rows in self.heading_rows]

    @cached_property
    def labels(self) -> list[str]:
        """The lowest row of each heading that is more than a unit."""
        return [next(filterfalse(_UNIT.fullmatch, reversed(rows)), " ".join(rows)) for rows in self.heading_rows]

    def readings(self, place: int) -> list[str]:
        """A heading with more and more of its rows, from the lowest. Those above may head other columns too."""
        rows = self.heading_rows[place]
        return [" ".join(rows[top:]) for top in reversed(range(len(rows)))]

    def name(self, place: int) -> str:
        return column_name(self.headings, place)

    def find(self, wanted: str, key: str) -> int:
        """By its whole heading, or its lowest row, or else a part."""
        if wanted not in self.headings and self.labels.count(wanted) == 1:
            return self.labels.index(wanted)
        return pick_column(wanted, self.headings, f"returns.{key}", self.source)

    def rows(self, which: Array) -> "Table":
        if which.all():
            return self
        return replace(self, columns=[column[which] for column in self.columns], lines=self.lines[which])

    def sample(self, place: int) -> list[Any]:
        """Some of the cells that are not empty."""
        column = self.columns[place]
        cells = column[:: len(column) // _SAMPLE + 1].tolist()
        return [cell for cell in cells if (plain(cell) not in _MISSING if isinstance(cell, str) else cell == cell)]

    def is_filled(self, place: int) -> Array:
        column = self.columns[place]
        return column != "" if column.dtype == object else ~np.isnan(column)

    def holds_numbers(self, place: int) -> bool:
        cells = self.sample(place)
        return 2 * sum(map(is_number, cells)) > len(cells)

    def has_signs(self, place: int) -> bool:
        """Whether its cells carry their own percent signs."""
        return any(isinstance(cell, str) and "%" in cell for cell in self.sample(place))

    def numbers(self, place: int, needed: Any = True) -> Array:
        """A cell that is no number is an error in the rows that are `needed`, and missing in the others."""
        column = self.columns[place]
        if column.dtype != object:
            values = column
            bad = np.flatnonzero(np.isinf(column) & needed)
        else:
            cells = column.tolist()
            values = numbers(cells, decimal_mark(cells) or ("," if any("," in str(cell) for cell in cells) else "."))
            bad = [row for row in np.flatnonzero(np.isnan(values) & needed) if plain(cells[row]) not in _MISSING]
        if len(bad):
            cell = cell_name(place, self.lines[bad[0]], self.name(place))
            raise InputError(f"{self.source}: {cell} is {shown(column[bad[0]])}, not a number.")
        return np.where(np.isinf(values) | np.isin(values, _MISSING_CODES), np.nan, values)

    def without_notes(self, kept: Array) -> "Table":
        """Some rows. Any sentence in the others counts as a title."""
        rows = ([column[row] for column in self.columns] for row in np.flatnonzero(~kept)[:_SAMPLE])
        notes = [_sentence(row) for row in rows if not any(map(is_number, row))]
        return replace(self, titles=[*self.titles, *notes]).rows(kept)


def table_in(sheet: Sheet, source: str) -> Table | None:
    head = sheet.head
    usual = int(np.median([sum(map(_is_figure, row)) for row in head if any(map(_is_figure, row))] or [1]))
    first = next((place for place, row in enumerate(head) if _is_data(row, usual) and not _counts_up(row)), None)
    if first is None:
        return None
    width = max(map(len, head[first : first + _SAMPLE]))
    columns = _parsed(sheet, head, first, width) or [
        np.array(column_of(sheet.rows[first:], place), object) for place in range(width)
    ]
    used = [place for place in range(width) if any(map(cell_text, column_of(head[first:], place)))]
    above = [[*map(cell_text, row), *[""] * (width - len(row))] for row in head[:first]]
    header = _header(above, used, head[first], usual)
    rows = [above[place] for place in header]
    if sheet.delimiter == " " and sheet.text and header:  # spaces can't show what an upper row stands over
        header = [place for place in header if not _is_units(above[place])][-1:]
        rows = [_aligned(sheet.text.split("\n", first)[header[0]], width)]
    titles = [_sentence(row) for place, row in enumerate(above) if any(row) and place not in header]
    lines = first + 1 + np.arange(len(columns[0]))
    heading_rows, borrowed = _heading_rows(rows, width)
    return Table(source, [sheet.name or "", *titles], heading_rows, borrowed, columns, lines, sheet.text is None)


def _sentence(row: Row) -> str:
    """In a text file, one falls apart at each delimiter in it."""
    cells = [cell.strip() if isinstance(cell, str) else "" for cell in row]
    return " ".join(takewhile(bool, dropwhile(not_, cells)))


def _header(above: list[list[str]], used: list[int], first_row: Row, usual: int) -> list[int]:
    """The rows that head the `used` columns. A title starts at the left, and has few cells."""
    ends = cell_at(first_row, used[0]), cell_at(first_row, used[-1])
    starts_dated, ends_dated = (is_year(cell_text(cell)[:4]) or is_date(cell) for cell in ends)

    def is_flush(row: list[str]) -> bool:
        heads_returns = ends_dated and not starts_dated and len(words(row[used[0]])) == 1
        return any(row[: used[0] + 1]) and not heads_returns

    filled = {place: list(filter(None, row)) for place, row in enumerate(above) if any(row)}
    wide = [place for place, cells in filled.items() if len(cells) >= 0.5 * usual and not _is_units(cells)]
    if not wide or any(is_flush(row) and not _is_units(row) for row in above[wide[-1] + 1 :]):
        return []
    main = top = wide[-1]
    repeats = _repeats(filled[main])
    for place in reversed([place for place in filled if place < main]):
        cells = filled[place]
        touches = place == top - 1
        if is_flush(above[place]):
            is_heading = touches and len(cells) >= (2 if repeats else max(len(used) - (not above[top][used[0]]), 3))
        else:
            is_heading = len(cells) > 1 or (len(words(cells[0])) <= 3 and (touches or top < main))
        if not is_heading:
            break
        top = place
    return [place for place in filled if place >= top]


def _repeats(headings: list[Any]) -> bool:
    return len(set(headings)) < len(headings)


def _is_units(row: list[str]) -> bool:
    return all(map(_UNIT.fullmatch, row))


def _aligned(line: str, width: int) -> list[str]:
    """Headings of several words are set apart by wider gaps. The first column may have none."""
    for cells in line.split(), re.split(r"\s{2,}", line.strip()):
        if len(cells) in (width - 1, width):
            return ["", *cells][-width:]
    return [""] * width


def _heading_rows(header: list[list[str]], width: int) -> tuple[list[list[str]], set[int]]:
    """A heading that spans several columns is written in only the first. One of many rows is a single phrase."""
    worded = [row for row in header if not _is_units(row)]
    stacks = [stack for stack in zip(*header, strict=False) if any(stack)]
    spans = len(worded) == 2 or _repeats(stacks)
    borrowed = set()
    for upper, lower in reversed(list(pairwise(worded))) if spans else ():
        for place in range(2, width):
            goes_on = upper[place - 1][:1].isupper() and lower[place - 1][:1].islower()  # as "Real" over "return"
            if upper[place - 1] and not upper[place] and lower[place] and not goes_on:
                upper[place] = upper[place - 1]
                if not _repeats(list(filter(None, lower))) and "return" not in upper[place].casefold():
                    borrowed.add(place)
    return [[" ".join(row[place].split()) for row in header if row[place]] for place in range(width)], borrowed


def _is_figure(cell: Any) -> bool:
    return is_number(cell) or (len(str(cell)) <= 20 and ": " not in str(cell) and is_date(cell))


def _is_data(row: Row, usual: int) -> bool:
    """It may lack some of the `usual` number of figures. A row with few of them must start with one."""
    filled = [cell for cell in row if plain(cell) not in _MISSING]
    figures = sum(map(_is_figure, filled))
    return figures >= 0.7 * usual or (figures > 1 and _is_figure(filled[0]))


def _counts_up(row: Row) -> bool:
    """As a heading of years does."""
    values = [any_number(cell) for cell in row[1:] if cell != ""]
    return len(values) > 1 and values[0] % 1 == 0 and all(b == a + 1 for a, b in pairwise(values))


def _parsed(sheet: Sheet, head: list[Row], first: int, width: int) -> list[Array] | None:
    """None where the text is not regular enough."""
    if sheet.text is None or sheet.delimiter == " ":
        return None
    decimal = likely_mark((cell for row in head[first:] for cell in row), sheet.delimiter)
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = pd.read_csv(
                io.BytesIO(sheet.text.encode()),
                sep=sheet.delimiter,
                decimal="." if decimal == sheet.delimiter else decimal,
                names=range(width),
                skiprows=first,
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=[""],
            )
    except ValueError:
        return None
    return [
        column.to_numpy(float) if column.dtype.kind in "fi" else np.array(list(map(_as_cell, column)), object)
        for _, column in frame.items()
    ]


def _as_cell(value: Any) -> str | float:
    """Of a column that pandas found to hold some text."""
    return str(value) if isinstance(value, str | bool) else "" if pd.isna(value) else float(value)
