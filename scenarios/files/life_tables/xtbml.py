"""The actuarial exchange format XTbML, and its CSV form: tables that come with a description of their axes."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from defusedxml import DefusedXmlException, ElementTree

from ...errors import InputError, shown
from ..grid import Sheet
from ..numbers import decimal_mark, number
from ..words import plain
from .labels import age_of, label_of
from .quantities import Quantity
from .series import ULTIMATE, Entry, Series

_SCALE = re.compile(r"\b(scale|improvement)")
_NOT_MORTALITY = re.compile(r"lapse|termination|incidence|recovery|remarriage|claim|factor|persist")


class _RawTable(NamedTuple):
    facts: dict[str, str]
    axes: list[str]
    values: list[tuple[Any, str, Any, int]]  # the first axis, the second, the value, and its row


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<[?!A-Za-z]", text))


def from_xml(text: str, path: Path) -> list[Series]:
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError(f"{path} declares XML entities, which are not allowed.") from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path} is not well-formed XML: {error}.") from None
    if root.tag.rpartition("}")[2] != "XTbML":
        raise InputError(f"{path} is XML or a web page, but not XTbML. Save the table as CSV or xlsx.")

    def facts(parent: Any, name: str) -> dict[str, str]:
        return {item.tag.rpartition("}")[2].lower(): item.text or "" for item in parent.iterfind(f"{{*}}{name}/*")}

    tables = []
    for table in root.iterfind("{*}Table"):
        axes = [axis.findtext("{*}AxisName") or axis.get("id", "") for axis in table.iterfind(".//{*}AxisDef")]
        values = []
        for axis in table.iterfind("{*}Values/{*}Axis"):
            for y in axis.iterfind(".//{*}Y"):
                at = (axis.get("t"), y.get("t", "")) if "t" in axis.attrib else (y.get("t", ""), "")
                values.append((*at, (y.text or "").strip(), 0))
        tables.append(_RawTable(facts(table, "MetaData"), axes, values))
    return _series(facts(root, "ContentClassification"), tables, path)


def from_export(sheet: Sheet, path: Path) -> list[Series]:
    """Nothing, unless the sheet has this layout: lines of `key:, value`, then a grid headed `Row\\Column`."""
    if not any(row and str(row[0]).strip().lower() == "row\\column" for row in sheet.rows[:200]):
        return []
    tables = [_RawTable({}, [], [])]  # the first holds what is said of the whole file
    columns: list[str] = []
    for place, row in enumerate(sheet.rows, 1):
        key, *rest = [label_of(cell) for cell in row] or [""]
        key = plain(key).replace(" ", "")
        if key == "table" or (key == "rowcolumn" and len(tables) == 1):
            tables.append(_RawTable({}, [], []))
        if key == "rowcolumn":
            columns = list(filter(None, rest))
        elif key.endswith("axisname"):
            tables[-1].axes.extend(filter(None, rest))
        elif key.isdigit():
            tables[-1].values.extend((row[0], at, cell, place) for at, cell in zip(columns, row[1:], strict=False))
        elif rest:
            tables[-1].facts[key] = rest[0]
    return _series(tables[0].facts, tables[1:], path, sheet.name)


def _series(facts: dict[str, str], tables: list[_RawTable], path: Path, sheet: str | None = None) -> list[Series]:
    is_scale = _SCALE.search(plain(content := facts.get("contenttype", "")))
    if not is_scale and _NOT_MORTALITY.search(plain(content)):
        raise InputError(f"{path} is another kind of table, not a life table: its content type is {shown(content)}.")
    select = [table for table in tables if "duration" in plain(" ".join(table.axes))]
    if select and len(select) == len(tables):
        raise InputError(f"{path} holds only rates by duration. A life table needs ultimate rates, by age.")
    found = []
    title = facts.get("tablename", "")
    for place, table in enumerate(tables, 1):
        axes = [plain(axis) for axis in table.axes] or ["age"]
        if table in select or len(axes) > 2 or not any("age" in axis for axis in axes):
            continue
        if number(scaling := table.facts.get("scalingfactor", "").strip() or "0") != 0:
            raise InputError(f"{path} has the scaling factor {shown(scaling)}, and only 0 is understood.")
        by_year: dict[str, list[Entry]] = {}
        for first, second, cell, row in table.values:
            at, year = (first, second) if "age" in axes[0] else (second, first)
            if age := age_of(at):
                label = f"{axes[1 if 'age' in axes[0] else 0]} {label_of(year)}" if len(axes) > 1 else ""
                by_year.setdefault(label, []).append(Entry(age, cell, row))
        name = " ".join(table.facts.get("tabledescription", title).split())
        for year, entries in by_year.items():
            decimal = decimal_mark(entry.cell for entry in entries) or "."
            entries.sort(key=lambda entry: entry.age)
            labels = tuple(filter(None, (name, year)))
            series = Series(entries, labels, (title,), sheet, f"table {place}", decimal, ULTIMATE if select else "")
            # A description is prose: its years are those of a study, and its words name no column.
            series.quantity = Quantity.Q if series.rises or not series.values[0] > 1 else Quantity.L
            if is_scale or (_SCALE.search(plain(title)) and not series.grows_like_mortality):
                series.quantity = Quantity.IMPROVEMENT
            if not year:
                series.period = series.titled_period = None
                series.cohort = False
            found.append(series)
    return found
