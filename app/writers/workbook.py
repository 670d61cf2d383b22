"""A result as a workbook: a sheet for the summary, one for each table, and one for the inputs."""

import io
import math
import re
import tempfile
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from ...scenarios import InputError, Result
from ...scenarios.keys.search import OptimiseSection
from ...scenarios.results.output import MARK
from ..style.fields import MONEY, Field, field_of
from ..views.anonymity import anonymised, personal_tables
from ..views.view import view_for
from .inputs import inputs_of
from .listed import with_listed

MOST_ROWS = 1_048_574  # below a sheet's two rows of headings
_MOST_CELLS_IN_MEMORY = 1_000_000
_LONGEST_NAME, _LONGEST_TEXT = 31, 32_767
_SUMMARY_WIDTHS, _PAGE_WIDTH = (52, 80, 28), 200  # in characters
_LINE_HEIGHT, _A4 = 15, 9
_FIRST_DATE = date(1900, 3, 1)  # that every spreadsheet counts alike
_OF_A_SEARCH = {
    "best": "Chosen",
    "found": "Winner",
    "objective": "Objective, for the winner",
    "objective_error": "Objective's standard error",
    "objective_before": "Objective, before the search",
}
_Line = tuple[Field, Any, str | None]  # of the summary: what it is, its value, and its name in the result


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
        sheets = _Sheets(book, result.scenario.get("currency"))
        story, said = view_for(result).story(result), anonymised(result)
        tables, left_out = _tables(said)
        remarks = {"Warning": said.warnings, "Note": [*said.notes, *left_out]}
        sheets.add_summary(
            [*_lines({"Result": [story.title], "Answer": story.answer}), *_figures(said), *_lines(remarks)]
        )
        for name, table in tables.items():
            sheets.add_table(name, table, [field_of(str(column), name, _study(result)) for column in table])
        sheets.add_inputs([*inputs_of(said.scenario), ("lifepool", result.version)])
    return file.getvalue()


def _study(result: Result) -> str:
    """The one whose figures these are."""
    return result.summary["study"] if result.study in ("sweep", "optimise") else result.study


def _tables(result: Result) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Those that get a sheet, without their empty columns, and notes on what is left out."""
    tables, notes = {}, []
    for name, table in result.tables.items():
        if name in personal_tables(result):
            continue
        if len(table) > MOST_ROWS:
            notes.append(f"The table {name} is too long for a sheet: see {name}.csv.")
        elif not table.empty:
            whole = with_listed(table, result) if name == "members" else table
            tables[name] = whole.dropna(axis="columns", how="all")
            if empty := [str(column) for column in table if column not in tables[name]]:
                notes.append(f"The sheet {name} leaves out what is empty in this run: {', '.join(empty)}.")
    return tables, notes


def _lines(texts: Mapping[str, Sequence[str]]) -> list[_Line]:
    return [(Field(kind), line, None) for kind, lines in texts.items() for line in lines]


def _figures(result: Result) -> Iterator[_Line]:
    for name, value in inputs_of(result.summary):
        if value is not None and value != []:
            yield _summary_field(name, result), ", ".join(map(str, value)) if isinstance(value, list) else value, name


def _summary_field(name: str, result: Result) -> Field:
    """A search's summary holds its winner's keys and figures, and an objective that may be any figure."""
    opening, _, rest = name.partition(".")
    if result.study != "optimise" or opening not in _OF_A_SEARCH:
        return field_of(name, "summary", _study(result))
    figure = rest or OptimiseSection.model_construct(**result.scenario["optimise"]).objective
    field = field_of(figure, "summary", _study(result))
    return field._replace(words=f"{_OF_A_SEARCH[opening]}: {field.words}")


def _number_format(field: Field, values: Any) -> str:
    """Money is to the unit, unless the amounts are as small as in the papers' pools, whose members have about 1."""
    if not field.is_money:
        return field.pattern
    sizes = np.abs(np.asarray(pd.to_numeric(values, errors="coerce"), float))
    largest = sizes[np.isfinite(sizes)].max(initial=0)
    return MONEY if largest >= 1000 or not largest else "#,##0.00" if largest >= 10 else "0.0000"


class _Sheets:
    def __init__(self, book: Any, currency: str | None) -> None:
        self.book, self.currency, self.taken = book, currency, {"history"}  # which Excel keeps for itself
        self.header = book.add_format({"bold": True, "bg_color": "#F2F2F2", "text_wrap": True, "valign": "top"})
        self.names = book.add_format({"font_color": "#595959", "font_size": 9, "bg_color": "#F2F2F2", "bottom": 1})
        self.prose = book.add_format({"text_wrap": True, "align": "left", "valign": "top"})
        self.text = book.add_format({"align": "left", "indent": 1})
        self.look = cache(lambda pattern, align="right": book.add_format({"num_format": pattern, "align": align}))

    def add_table(self, name: str, table: pd.DataFrame, fields: Sequence[Field]) -> None:
        headings = [field.heading(self.currency) for field in fields]
        widths = [_width(heading, table.iloc[:, place]) for place, heading in enumerate(headings)]
        sheet, looks = self._new(name, headings, widths), []
        for place, (field, (key, column)) in enumerate(zip(fields, table.items(), strict=True)):
            _write(sheet, 1, place, str(key), self.names)
            is_numeric = column.dtype.kind in "fiu"
            looks.append(self.look(_number_format(field, column)) if is_numeric or field.unit else self.text)
        sheet.freeze_panes(2, 1)
        sheet.repeat_rows(0, 1)
        sheet.repeat_columns(0)
        sheet.autofilter(1, 0, len(table) + 1, max(len(looks) - 1, 0))
        dated = self.look("yyyy-mm-dd")
        for line, row in enumerate(table.itertuples(index=False, name=None), 2):
            for place, value in enumerate(row):
                _write(sheet, line, place, value, dated if type(value) is date else looks[place])

    def add_summary(self, lines: Iterable[_Line]) -> None:
        sheet = self._new("summary", ["Figure", "Value", "Field"], _SUMMARY_WIDTHS)
        sheet.freeze_panes(1, 1)
        for line, (field, value, name) in enumerate(lines, 1):
            look = self.look(_number_format(field, [value]), "left") if isinstance(value, int | float) else self.prose
            _make_room(sheet, line, [field.heading(self.currency), value], _SUMMARY_WIDTHS)
            _write(sheet, line, 0, field.heading(self.currency), self.prose)
            _write(sheet, line, 1, value, look)
            _write(sheet, line, 2, name, self.prose)

    def add_inputs(self, pairs: Iterable[tuple[str, Any]]) -> None:
        sheet = self._new("inputs", ["Key", "Value"], widths=(32, 100))
        sheet.freeze_panes(1, 1)
        for line, pair in enumerate(pairs, 1):
            for place, value in enumerate(pair):
                _write(sheet, line, place, value, self.prose)

    def _new(self, name: str, headings: Sequence[str], widths: Sequence[int]) -> Any:
        title = re.sub(r"[^\w -]", "_", name)[: _LONGEST_NAME - 3]
        title = next(one for n in range(99) if (one := f"{title} {n + 1}" if n else title).lower() not in self.taken)
        self.taken.add(title.lower())
        sheet = self.book.add_worksheet(title)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(math.ceil(sum(widths) / _PAGE_WIDTH), 0)
        for place, width in enumerate(widths):
            sheet.set_column(place, place, width)
        _make_room(sheet, 0, headings, widths)
        for place, heading in enumerate(headings):
            _write(sheet, 0, place, heading, self.header)
        return sheet


def _width(heading: str, column: pd.Series) -> int:
    """The heading folds onto about three lines, and the field's name has a filter's button beside it."""
    longest = 11 if column.dtype.kind in "fiu" else max(map(len, map(str, column.head(200))), default=0)
    return min(max(len(str(column.name)), len(heading) // 3 + 4, longest) + 2, 50)


def _make_room(sheet: Any, line: int, cells: Sequence[Any], widths: Sequence[int]) -> None:
    """Not every program fits a row to its folded text."""
    lines = max(len(textwrap.wrap(str(cell)[:2000], width - 2)) for cell, width in zip(cells, widths, strict=False))
    sheet.set_row(line, _LINE_HEIGHT * max(lines, 1))


def _write(sheet: Any, line: int, place: int, value: Any, look: Any) -> None:
    """Text is written as text, so it is never a formula or a link."""
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(line, place, bool(value), look)
    elif isinstance(value, int | float | np.number) and abs(value) < np.inf:
        sheet.write_number(line, place, value, look)
    elif type(value) is date and value >= _FIRST_DATE:
        sheet.write_datetime(line, place, value, look)
    elif value is not None and value is not pd.NA and value == value:
        text = str(value).encode(errors="backslashreplace").decode()[:_LONGEST_TEXT]
        # The library would pass text of this shape through as markup.
        sheet.write_string(line, place, f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text, look)
