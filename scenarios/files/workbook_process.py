"""A script that turns the workbook on standard input into pickled rows. Its argument bounds its memory.

Calamine gives an error cell as an empty one, so those are looked for apart.
"""

import contextlib
import io
import pickle
import re
import sys
import zipfile
from collections.abc import Iterator
from datetime import date
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

from python_calamine import CalamineWorkbook, SheetTypeEnum

Errors = Iterator[tuple[str, int, int, str]]  # each one's sheet, row, column and text

_NO_VALUE = "#UNCALCULATED!"  # a formula that was saved without its result
_FAILED = re.compile(rb"""t=["']e["']|</(\w+:)?f>(<(\w+:)?v ?/>|<(\w+:)?v></(\w+:)?v>)?</(\w+:)?c>""")


def _cell(value: Any) -> str | float | date:
    if type(value) is int:
        return float(value)
    return value if isinstance(value, str | float | date) else str(value)


def _row(cells: list[Any]) -> tuple[Any, ...]:
    return tuple(map(_cell, cells)) if cells.count("") < len(cells) else ()


def _attribute(element: Element, name: str, default: str = "") -> str:
    return next((value for key, value in reversed(element.attrib.items()) if key.rpartition("}")[2] == name), default)


def _xlsx_errors(archive: zipfile.ZipFile) -> Errors:
    links = {link.get("Id"): link.get("Target", "") for link in fromstring(archive.read("xl/_rels/workbook.xml.rels"))}
    for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        part = links[_attribute(sheet, "id")]
        text = archive.read(part[1:] if part.startswith("/") else f"xl/{part}")
        if not _FAILED.search(text):
            continue
        for _, cell in iterparse(io.BytesIO(text)):
            if cell.tag.endswith("}c") and (place := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))):
                value = cell.findtext("{*}v")
                is_formula = cell.find("{*}f") is not None
                if cell.get("t") == "e" or (is_formula and not value and cell.get("t") != "str"):
                    column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(place[1])))
                    yield sheet.get("name", ""), int(place[2]) - 1, column - 1, value or _NO_VALUE
            if cell.tag.endswith("}row"):
                cell.clear()


def _ods_errors(archive: zipfile.ZipFile) -> Errors:
    if b'value-type="error"' not in (text := archive.read("content.xml")):
        return
    for sheet in fromstring(text).iterfind(".//{*}table"):
        line = 0
        for row in sheet.iterfind(".//{*}table-row"):
            column = 0
            for cell in row:
                if _attribute(cell, "value-type") == "error":
                    yield _attribute(sheet, "name"), line, column, "".join(cell.itertext())
                column += int(_attribute(cell, "number-columns-repeated", "1"))
            line += int(_attribute(row, "number-rows-repeated", "1"))


def _xls_errors(data: bytes) -> Errors:
    import xlrd

    with contextlib.suppress(Exception):  # it refuses some files that calamine reads
        for sheet in xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True).sheets():
            for line in range(sheet.nrows):
                for column, cell in enumerate(sheet.row(line)):
                    if cell.ctype == xlrd.XL_CELL_ERROR:
                        yield sheet.name, line, column, xlrd.error_text_from_code[int(cell.value)]


def _errors(data: bytes) -> Errors:
    if not data.startswith(b"PK"):
        return _xls_errors(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "xl/workbook.xml" in archive.namelist():
        return _xlsx_errors(archive)
    return _ods_errors(archive) if "content.xml" in archive.namelist() else iter(())


def main(most_bytes: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system can bound memory
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    data = sys.stdin.buffer.read()
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets = {name: list(map(_row, workbook.get_sheet_by_name(name).to_python(False))) for name in names}
    for name, line, column, text in _errors(data):
        rows = sheets.setdefault(name, [])
        rows += [()] * (line + 1 - len(rows))
        cells = [*rows[line], *[""] * (column + 1 - len(rows[line]))]
        rows[line] = (*cells[:column], text, *cells[column + 1 :])
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    main(int(sys.argv[1]))
