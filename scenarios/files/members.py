"""Find a member list in a file, and read its columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...common import Array
from .. import limits
from ..errors import InputError, RowProblems, listing, shown
from .dates import birth_times
from .grid import Row, Sheet, pick, read_sheets
from .member_columns import ColumnNames
from .numbers import decimal_mark, first_doubtful, number, numbers
from .sexes import sex_of
from .words import plain

TEXT_COLUMNS = ("id", "sex", "kind")
_HEADER_WITHIN = 100
_FOOTER_WITHIN = 30
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|totaa?le?|totalt|sum|summe|somme|gesamt|insgesamt|average|mean)\b")
_UNIT = re.compile(r"|[(\[]\D*[)\]]|[-=£$€]+|years|yrs|gbp|eur|usd", re.IGNORECASE)
_NOTHING = {"", "na", "n a", "null", "unknown"}
_NO_NUMBER = {"", "-", "na", "n/a", "null"}


class Hints(NamedTuple):
    """The keys of [pool] that settle what a file leaves open."""

    sheet: str | None = None
    columns: Mapping[str, str] | None = None
    ignore: Sequence[str] | None = None
    sex_codes: Mapping[str, str] | None = None
    decimal: str | None = None
    day_first: bool | None = None


@dataclass
class MemberList:
    """Columns by key: numbers with NaN, or text with "", where a cell is empty. `born` is in decimal years."""

    columns: dict[str, Array]
    problems: RowProblems
    description: str = ""
    warnings: list[str] = field(default_factory=list)


def read_members(path: Path, more_keys: Sequence[str], hints: Hints, section: str = "pool") -> MemberList:
    """`more_keys` are further numeric columns to look for. Bad cells are gathered in the list's `problems`."""
    names = ColumnNames(more_keys, hints.columns or {}, hints.ignore or ())
    sheet, top, header = _find_header(path, names, hints)
    places = names.places(header, path)
    _refuse_too_many(path, sheet, top, places)
    lines, rows, skipped = _member_rows(sheet, top, header, places)
    if not rows:
        raise InputError(f"{path} has a header in row {top + 1}, but no members below it.")

    problems = RowProblems(f"{path}" + (f", sheet {shown(sheet.name)}" if sheet.name else ""), lines)
    _check_widths(rows, len(header), sheet, problems)
    cells = {key: [row[place] if place < len(row) else "" for row in rows] for key, place in places.items()}
    columns = _read_columns(cells, {key: header[place] for key, place in places.items()}, sheet, hints, problems)

    read = ", ".join(
        key if plain(header[i]) == plain(key) else f"{key} from {shown(header[i])}" for key, i in places.items()
    )
    where = f", sheet {shown(sheet.name)}" if sheet.name else ""
    members = MemberList(columns, problems, f"Read {len(rows):,} rows of {path.name}{where}: {read}.")
    unused = [
        name for i, name in enumerate(header) if name and i not in places.values() and plain(name) not in names.ignored
    ]
    if unused:
        members.warnings.append(f"These columns of {path.name} are unused: {listing(map(shown, unused), 30)}.")
    if absent := names.ignored - set(map(plain, header)):
        members.warnings.append(f"pool.ignore has no effect for {listing(sorted(absent))}: there is no such column.")
    if sheet.code_page and not all(name.isascii() for name in columns.get("id", ())):
        members.warnings.append(f"{path.name} is not UTF-8, and was read as {sheet.code_page}: check its ids.")
    if skipped:
        members.warnings.append(f"These rows of {path.name} are totals or notes, not members: {listing(skipped)}.")
    return members


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _find_header(path: Path, names: ColumnNames, hints: Hints) -> tuple[Sheet, int, list[str]]:
    sheets = read_sheets(path)
    if hints.sheet is not None:
        sheets = [sheets[pick(hints.sheet, [sheet.name or "" for sheet in sheets], "pool.sheet", path)]]
    found = [(*_best_header(sheet.head(_HEADER_WITHIN), names), sheet) for sheet in sheets]
    found.sort(key=lambda candidate: -candidate[0])
    lists = [sheet for score, _, header, sheet in found if score >= 2 and _is_complete(header, names, path)]
    if len(lists) > 1:
        choices = listing(shown(sheet.name) for sheet in lists)
        raise InputError(f"{path} has member lists on the sheets {choices}. Choose one with pool.sheet.")
    score, top, header, sheet = next(candidate for candidate in found if not lists or candidate[3] is lists[0])
    if score == 0:
        raise InputError(
            f"{path} has no header with the columns age and wealth; its first row is {shown(', '.join(header))}. "
            'Add one, or name the columns with pool.columns = { age = "...", wealth = "..." }.'
        )
    return sheet, top, header


def _is_complete(header: list[str], names: ColumnNames, path: Path) -> bool:
    try:
        return bool(names.places(header, path))
    except InputError:
        return False


def _best_header(rows: list[Row], names: ColumnNames) -> tuple[int, int, list[str]]:
    """The score, last row and labels of the row that names most columns, alone or with the one above it."""
    labels = [[_text(cell) for cell in row[:2000]] for row in rows]
    best = (0, 0, next((row for row in labels if any(row)), []))
    for top, row in enumerate(labels):
        has_figures = any(not np.isnan(number(cell, mark)) for cell in row for mark in ".,")
        if has_figures and best[0] >= 2:
            break
        headers = [row]
        if top and any(row) and not has_figures:
            headers.append([_joined(*pair, names) for pair in zip_longest(labels[top - 1], row, fillvalue="")])
        for header in headers:
            if (score := names.recognised(header)) > best[0]:
                best = (score, top, header)
        if best[1] == top - 1 and all(_UNIT.fullmatch(cell) for cell in row):
            best = (best[0], top, best[2])
    return best


def _joined(high: str, low: str, names: ColumnNames) -> str:
    return max([low, f"{high} {low}".strip(), high], key=lambda label: (names.recognised([label]), bool(label)))


def _refuse_too_many(path: Path, sheet: Sheet, top: int, places: Mapping[str, int]) -> None:
    """Count without keeping the rows, so that a list past the limit costs little."""
    below = sheet.count() - sum(any(row) for row in sheet.head(top + 1))
    if below <= limits.MEMBERS:
        return
    if below <= limits.MEMBERS + _FOOTER_WITHIN:
        place = places.get("age", places.get("born", 0))
        below = sum(place < len(row) and row[place] != "" for row in sheet.scan()) - top - 1
    if below > limits.MEMBERS:
        raise InputError(f"{path} has {below:,} rows, and the limit is {limits.MEMBERS:,} members.")


def _member_rows(
    sheet: Sheet, top: int, header: list[str], places: Mapping[str, int]
) -> tuple[list[int], list[Row], list[int]]:
    """The rows that are members, with their numbers, and the numbers of the totals and notes left out."""
    ages = [places[key] for key in ("age", "born") if key in places]
    age, wealth, title = ages[0], places["wealth"], sheet.rows[top]
    lines, rows, skipped = [], [], []
    for line, row in enumerate(sheet.rows[top + 1 :], top + 2):
        ordinary = (
            len(row) > max(age, wealth)
            and row[age] not in ("", title[age : age + 1] and title[age])
            and row[wealth] != ""
        )
        if not ordinary or line > len(sheet.rows) - _FOOTER_WITHIN:
            filled = [text for cell in row if (text := _text(cell))]
            if not filled or filled == [text for cell in title if (text := _text(cell))]:
                continue
            if _is_total(row, filled, ages, places, rows) or _is_note(row, filled, places):
                skipped.append(line)
                continue
        lines.append(line)
        rows.append(row)
    return lines, rows, skipped


def _is_total(row: Row, filled: list[str], ages: list[int], places: Mapping[str, int], above: list[Row]) -> bool:
    def cell(cells: Row, place: int | None) -> Any:
        return cells[place] if place is not None and place < len(cells) else ""

    aged = any(re.match(r"\d", _text(cell(row, place))) for place in ages)
    label = plain(filled[0])
    if _TOTAL.match(label) and not aged:
        return True
    if not _TOTAL.fullmatch(label) and (aged or _text(cell(row, places.get("id"))) or len(filled) > 3):
        return False
    if aged and sex_of(_text(cell(row, places.get("sex")))) is None and "sex" in places:
        return True
    # A member may be called "Total", and a total may have no label: the sum tells them apart.
    amounts = [cell(other, places["wealth"]) for other in (*above, row)]
    *parts, whole = numbers(amounts, decimal_mark(amounts) or ".")
    return len(parts) > 1 and abs(sum(parts) - whole) <= 1e-4 * abs(whole)


def _is_note(row: Row, filled: list[str], places: Mapping[str, int]) -> bool:
    """Words at the left with no figure beside them. A lone id is a member whose data are missing."""
    if not np.isnan([number(text, mark) for text in filled for mark in ".,"]).all():
        return False
    prose = " " in filled[0] or filled[0].endswith(":") or not filled[0][0].isalnum()
    return (
        prose
        and len(row) > 0
        and not any(sex_of(text) for text in filled[1:])
        and (len(filled) == 1 or ":" in filled[0] or filled[0][0] in "*#")
    )


def _check_widths(rows: list[Row], width: int, sheet: Sheet, problems: RowProblems) -> None:
    if sheet.delimiter:
        spills = np.array([len(row) > width and any(map(_text, row[width:])) for row in rows])
        problems.add(
            spills,
            lambda i: f"it has {len(rows[i])} cells, but the header has {width}; quote any cell that holds a separator",
        )
    if sheet.delimiter == " ":
        problems.add(
            np.array([len(row) < width for row in rows]),
            lambda i: f"it has {len(rows[i])} cells under {width} headers, and spaces can't show which are empty",
        )


def _read_columns(
    cells: Mapping[str, list[Any]],
    labels: Mapping[str, str],
    sheet: Sheet,
    hints: Hints,
    problems: RowProblems,
) -> dict[str, Array]:
    numeric = [key for key in cells if key not in (*TEXT_COLUMNS, "born")]
    columns = {}
    for key, column in cells.items():
        if key == "sex":
            columns[key] = _sexes(column, labels[key], hints, problems)
        elif key == "kind":
            known = {cell: plain(cell).replace(" ", "-") for cell in set(column)}
            columns[key] = np.array([known[cell] for cell in column], object)
        elif key == "id":
            columns[key] = np.array([_text(cell) for cell in column], object)
        elif key == "born":
            if "age" not in cells or "" in cells["age"]:
                columns[key] = birth_times(column, labels[key], hints.day_first, problems)
        else:
            others = chain.from_iterable(cells[other] for other in numeric)
            decimal = hints.decimal or decimal_mark(column) or _doubtful_mark(key, column, others, sheet, problems)
            columns[key] = values = numbers(column, decimal)
            bad = np.isnan(values)
            bad[bad] = [_text(column[i]).lower() not in _NO_NUMBER for i in np.flatnonzero(bad)]
            problems.require(~bad, labels[key], column, "a number" + (", with a decimal comma" * (decimal == ",")))
            if key == "wealth" and re.search(r"\b(000s?|thousands?|k|m|millions?)\b", plain(labels[key])):
                raise InputError(
                    f"{problems.source}: {shown(labels[key])} has a unit. Give whole amounts, or rename it."
                )
    return columns


def _doubtful_mark(key: str, column: list[Any], others: Any, sheet: Sheet, problems: RowProblems) -> str:
    """The decimal mark of a column that does not show its own."""
    if (cell := first_doubtful(column)) is None:
        return "."
    if key != "wealth":
        return "," if "," in cell else "."
    if mark := decimal_mark(others):
        return mark
    if (
        sheet.delimiter == ","
        or "£" in cell
        or "$" in cell
        or (sheet.delimiter != ";" and "." in cell and "€" not in cell)
    ):
        return "."
    raise InputError(
        f"{problems.source}, row {problems.rows[column.index(cell)]}: wealth is {shown(cell)}, which could be "
        f'{number(cell, "."):g} or {number(cell, ","):g}. Set pool.decimal to "." or ",".'
    )


def _sexes(column: list[Any], label: str, hints: Hints, problems: RowProblems) -> Array:
    texts = {cell: _text(cell) for cell in set(column)}
    codes = {plain(code): sex for code, sex in (hints.sex_codes or {}).items()}
    found = sorted({plain(text) for text in texts.values()} - _NOTHING - set(codes))
    if found and all(word.isdigit() for word in found):
        example = ", ".join(f'{code} = "{sex}"' for code, sex in zip(found, "MF", strict=False))
        raise InputError(
            f"{problems.source}: {shown(label)} holds the codes {listing(found)}, which are ambiguous. "
            f"Say which is which, as in pool.sex_codes = {{ {example} }}."
        )
    # Spanish and Portuguese lists write H for a man and M for a woman.
    if "h" in found and "m" in found and "f" not in found:
        codes["m"] = "F"
    known = {
        cell: codes.get(plain(text)) or sex_of(text) or ("" if plain(text) in _NOTHING else "?")
        for cell, text in texts.items()
    }
    sexes = np.array([known[cell] for cell in column], "U1")
    problems.require(sexes != "?", label, column, "F or M, or listed in pool.sex_codes")
    return np.where(sexes == "?", "", sexes)
