"""A result as a workbook: a sheet for the summary, one for each table, and one for the inputs."""

import io
import re
import tempfile
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from ...scenarios import InputError, Result
from ...scenarios.results.output import MARK
from ..views.view import view_for
from .inputs import inputs_of

MOST_ROWS = 1_048_575  # below a sheet's header
_MOST_CELLS_IN_MEMORY = 1_000_000
_LONGEST_NAME, _LONGEST_TEXT = 31, 32_767
_SHARES = re.compile(
    r"ratio|gain|chance|ruin|share|transfer_error|net_transfer|typical_transfer|benefit|cost$|outperformance|change"
    r"|^alive$|^lowest$|unclaimed|^later_p|consumption_rate|standard_error|worst_income"
)
_COUNTED = re.compile(r"year$|start$|^seed$")


def workbook(result: Result) -> bytes:
    """A large one is built in files, which hold members' ids, so they go in a private folder that is always removed."""
    if sum(table.size for table in result.tables.values()) <= _MOST_CELLS_IN_MEMORY:
        return _written(result, {"in_memory": True})
    try:
        with tempfile.TemporaryDirectory(prefix="lifepool-") as folder:
            return _written(result, {"constant_memory": True, "tmpdir": folder})
    except (OSError, FileCreateError) as error:
        cause = error.args[0] if isinstance(error, FileCreateError) else error
        raise InputError(
            f"can't build the workbook in the folder for temporary files: {cause.strerror}. Set the variable TMPDIR to "
            "a folder with room. Any earlier results are whole."
        ) from None


def _written(result: Result, options: dict[str, Any]) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, options) as book:
        # A fixed date gives the same bytes for the same result.
        book.set_properties({"comments": MARK, "created": datetime(2000, 1, 1)})
        sheets, story = _Sheets(book), view_for(result).story(result)
        too_long = [name for name, table in result.tables.items() if len(table) > MOST_ROWS]
        notes = [*result.notes, *(f"The table {name} is too long for a sheet: see {name}.csv." for name in too_long)]
        answer = [("Result", story.title), *(("Answer", paragraph) for paragraph in story.answer)]
        remarks = [*(("Warning", line) for line in result.warnings), *(("Note", line) for line in notes)]
        sheets.add_pairs("summary", "Figure", [*answer, *_figures(result.summary), *remarks])
        for name, table in result.tables.items():
            if name not in too_long:
                sheets.add_table(name, table)
        sheets.add_pairs("inputs", "Key", [*inputs_of(result.scenario), ("lifepool", result.version)], as_typed=True)
    return file.getvalue()


def _figures(summary: dict[str, Any]) -> Iterable[tuple[str, Any]]:
    """A search's summary holds its winner's keys and figures as tables of their own."""
    for name, value in summary.items():
        yield from inputs_of(value, f"{name}.") if isinstance(value, dict) else [(name, value)]


def _number_format(name: str, values: Any) -> str:
    sizes = np.abs(np.asarray(values, float))
    sizes = sizes[np.isfinite(sizes)]
    if _COUNTED.search(name) or not len(sizes):
        return "General"
    if _SHARES.search(name) and np.median(sizes) < 100:
        return "0.000%" if np.median(sizes) < 0.001 else "0.00%"
    if (sizes % 1 == 0).all() or 1000 <= np.median(sizes) < 1e15:
        return "#,##0"
    return "#,##0.00" if np.median(sizes) >= 10 else "0.0000" if np.median(sizes) >= 0.005 else "0.00E+00"


class _Sheets:
    def __init__(self, book: Any) -> None:
        self.book, self.taken = book, {"history"}  # which Excel keeps for itself
        self.header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#F2F2F2"})
        self.prose = book.add_format({"text_wrap": True, "align": "left", "valign": "top"})
        self.look = cache(lambda pattern, align="right": book.add_format({"num_format": pattern, "align": align}))

    def add_table(self, name: str, table: pd.DataFrame) -> None:
        sheet, looks = self._new(name, list(map(str, table.columns))), []
        for place, (heading, column) in enumerate(table.items()):
            is_numeric = column.dtype.kind in "fiu"
            looks.append(self.look(_number_format(str(heading), column)) if is_numeric else None)
            longest = 11 if is_numeric else max(map(len, map(str, column.head(200))), default=0)
            sheet.set_column(place, place, min(max(len(str(heading)) + 3, longest) + 2, 50))
        sheet.autofilter(0, 0, len(table), max(len(looks) - 1, 0))
        for line, row in enumerate(table.itertuples(index=False, name=None), 1):
            for place, value in enumerate(row):
                _write(sheet, line, place, value, looks[place])

    def add_pairs(self, name: str, heading: str, pairs: Iterable[tuple[str, Any]], as_typed: bool = False) -> None:
        sheet = self._new(name, [heading, "Value"])
        sheet.set_column(0, 0, 32)
        sheet.set_column(1, 1, 100)
        for line, (key, value) in enumerate(pairs, 1):
            formatted = isinstance(value, int | float) and not as_typed
            _write(sheet, line, 0, key, self.prose)
            _write(sheet, line, 1, value, self.look(_number_format(key, [value]), "left") if formatted else self.prose)

    def _new(self, name: str, headings: Sequence[str]) -> Any:
        title = re.sub(r"[^\w -]", "_", name)[: _LONGEST_NAME - 3]
        title = next(one for n in range(99) if (one := f"{title} {n + 1}" if n else title).lower() not in self.taken)
        self.taken.add(title.lower())
        sheet = self.book.add_worksheet(title)
        sheet.freeze_panes(1, 1)
        for place, heading in enumerate(headings):
            sheet.write_string(0, place, heading, self.header)
        return sheet


def _write(sheet: Any, line: int, place: int, value: Any, look: Any) -> None:
    """Text is written as text, so it is never a formula or a link."""
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(line, place, bool(value), look)
    elif isinstance(value, int | float | np.number) and abs(value) < np.inf:
        sheet.write_number(line, place, value, look)
    elif value is not None and value is not pd.NA and value == value:
        text = str(value).encode(errors="backslashreplace").decode()[:_LONGEST_TEXT]
        # The library would pass text of this shape through as markup.
        sheet.write_string(line, place, f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text, look)
