"""A sheet as named columns. Scenario sets are long, so text is parsed by pandas where it can be."""

import io
import json
import re
import warnings
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from ....common import Array
from ...errors import InputError, shown
from ..dates import is_date
from ..grid import Row, Sheet, cell_text, column_letters, column_name, column_of, pick_column
from ..numbers import any_number, decimal_mark, is_number, numbers
from ..words import plain

_HEADER_WITHIN, _SAMPLE = 100, 50
_UNIT = re.compile(r"|[(\[].*[)\]]|(in )?(%|percent)( ?p\.?a\.?)?|-+|years?", re.IGNORECASE)
_MISSING = {"", "na", "n a", "nan", "null", "none"}


@dataclass(frozen=True, eq=False)
class Table:
    """A column is an array of floats, with NaN for an empty cell, or else of cells."""

    source: str  # as a message names it
    titles: list[str]
    labels: list[str]  # empty where a column has no heading
    columns: list[Array]
    lines: Array  # each row's number, as a person counts them

    def name(self, place: int) -> str:
        return column_name(self.labels, place)

    def find(self, wanted: str, key: str) -> int:
        return pick_column(wanted, self.labels, f"returns.{key}", self.source)

    def setting(self, key: str, place: int) -> str:
        return f"returns.{key} = {json.dumps(self.name(place), ensure_ascii=False)}"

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

    def numbers(self, place: int) -> Array:
        column = self.columns[place]
        if column.dtype != object:
            values, bad = column, np.flatnonzero(np.isinf(column))
        else:
            cells = column.tolist()
            values = numbers(cells, decimal_mark(cells) or ("," if any("," in str(cell) for cell in cells) else "."))
            bad = [row for row in np.flatnonzero(np.isnan(values)) if plain(cells[row]) not in _MISSING]
        if len(bad):
            cell = f"{column_letters(place)}{self.lines[bad[0]]}"
            raise InputError(
                f"{self.source}: cell {cell} ({self.name(place)}) is {shown(column[bad[0]])}, not a number."
            )
        return values


def table_in(sheet: Sheet, source: str) -> Table | None:
    head = sheet.head(_HEADER_WITHIN)
    usual = int(np.median([sum(map(_is_figure, row)) for row in head if any(map(_is_figure, row))] or [1]))
    first = next((place for place, row in enumerate(head) if _is_data(row, usual) and not _counts_up(row)), None)
    if first is None:
        return None
    above = [[cell_text(cell) for cell in row] for row in head[:first] if any(map(cell_text, row))]
    width = max(map(len, head[first : first + _SAMPLE]))
    # A title has one or two cells, and a header nearly one for each column.
    labels = above.pop() if above and sum(map(bool, above[-1])) >= 0.5 * usual else []
    if above and labels and all(_UNIT.fullmatch(label) for label in labels):
        labels = [f"{label} {unit}".strip() for label, unit in zip_longest(above.pop(), labels, fillvalue="")]
    columns = _parsed(sheet, head, first, width) or [
        np.array(column_of(sheet.rows[first:], place), object) for place in range(width)
    ]
    titles = [" ".join(filter(None, row)) for row in above]
    return Table(source, titles, [*labels, *[""] * width][:width], columns, first + 1 + np.arange(len(columns[0])))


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
    decimal = decimal_mark(cell for row in head[first:] for cell in row) or ("," if sheet.delimiter == ";" else ".")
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
