"""Numbers as people write them: with decimal commas, thousands separators, currency signs or a percent sign."""

import re
from collections.abc import Iterable, Sequence
from math import isnan
from typing import Any

import numpy as np

from ...common import Array

_CURRENCY = r"(?:[A-Z]{0,2}[£$€¥₹₩₪₽]|GBP|USD|EUR|CHF|CAD|AUD|NZD|JPY|SEK|NOK|DKK|PLN|CZK|[Kk]r\.?|zł|Kč|Fr\.?)"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])?(?:{_CURRENCY} ?)?(?P<late_sign>-)?(?P<digits>[.,]?\d(?:[\d.,' ]*[\d.,])?)"
    rf"(?P<power>[eE][-+]?\d{{1,3}})? ?(?:(?P<share>[%‰])|{_CURRENCY})?(?(open)\))(?P<last_sign>-)?",
    re.ASCII,
)
_LOOKALIKES = str.maketrans("\u00a0\u202f\u2009\u2007\u2212\u2013\u2019", "    --'")
_LOOKALIKES |= {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # the full-width forms of East Asia
_SHAPES = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{other}' ]\d{{2,3}})*[{other}' ]\d{{3}})([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_ERROR = re.compile(r"#[^\W\d][\w/]*[!?]|#(N/A|NV|N/D|N/B)|Err:\d{3}")
_SHARES = {"%": "e-2", "‰": "e-3"}


def number(cell: Any, decimal: str = ".") -> float:
    """A cell's value, or NaN if it holds no number with this decimal mark."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else np.nan
    found = _DRESSED.fullmatch(cell.translate(_LOOKALIKES).strip().removeprefix("'"))
    if not found or not _SHAPES[decimal].fullmatch(found["digits"]):
        return np.nan
    digits = re.sub(rf"[^\d{decimal}]", "", found["digits"]).replace(",", ".")
    value = float(digits + (found["power"] or ""))
    if share := found["share"]:
        value = value * float("1" + _SHARES[share]) if found["power"] else float(digits + _SHARES[share])
    negative = found["open"] or "-" in (found["sign"], found["late_sign"], found["last_sign"])
    return (-value if negative else value) if value < np.inf else np.nan


def any_number(cell: Any) -> float:
    """A cell's value with whichever decimal mark reads it, and the point if both do."""
    value = number(cell, ".")
    return number(cell, ",") if isnan(value) else value


def is_number(cell: Any) -> bool:
    return not isnan(any_number(cell))


def is_error(cell: Any) -> bool:
    """Whether a spreadsheet failed to work the cell out."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell.strip()))


def numbers(cells: Sequence[Any], decimal: str = ".") -> Array:
    """`number` for a whole column."""
    if decimal == ".":
        try:
            values = np.array([cell if cell != "" else "nan" for cell in cells], float)
            return np.where(np.isfinite(values), values, np.nan)
        except (ValueError, TypeError):
            pass
    known = {cell: number(cell, decimal) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], float)


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """The mark of the first cell that can be read in only one way. "1,234" and "1.234" settle nothing."""
    fitting = ([mark for mark in ".," if not isnan(number(cell, mark))] for cell in _with_marks(cells))
    return next((marks[0] for marks in fitting if len(marks) == 1), None)


def likely_mark(cells: Iterable[Any], delimiter: str | None) -> str:
    """Where no cell settles it, semicolons between the cells suggest a decimal comma."""
    return decimal_mark(cells) or ("," if delimiter == ";" else ".")


def first_doubtful(cells: Iterable[Any]) -> str | None:
    """A cell whose value depends on the decimal mark."""
    return next((cell for cell in _with_marks(cells) if abs(number(cell, ".") - number(cell, ",")) > 0), None)


def _with_marks(cells: Iterable[Any]) -> Iterable[str]:
    return (cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
