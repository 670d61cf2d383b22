"""A script that turns the workbook on standard input into pickled rows. Its argument bounds its memory."""

import contextlib
import io
import pickle
import sys
from datetime import date
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum


def _cell(value: Any) -> str | float | date:
    if type(value) is int:
        return float(value)
    return value if isinstance(value, str | float | date) else str(value)


def _row(cells: list[Any]) -> tuple[Any, ...]:
    return tuple(map(_cell, cells)) if cells.count("") < len(cells) else ()


def main(most_bytes: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system can bound memory
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets = {name: list(map(_row, workbook.get_sheet_by_name(name).to_python(False))) for name in names}
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    main(int(sys.argv[1]))
