"""From a file and a user's keys to real growth factors."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....common import Array
from ... import limits
from ...errors import InputError, listing, setting, shown
from ..dates import year_ranges
from ..grid import in_sheet, pick_sheets, rows_where
from .assets import Assets
from .column import ColumnKeys
from .layouts import Layout, layout_of
from .table import Table, table_in

_ROWS = {1: "years", 2: "half-years", 4: "quarters", 12: "months"}


class Record(NamedTuple):
    """Real growth factors, as [scenario, period], for whole years."""

    risky: Array
    safe: Array | None
    first_year: int
    per_year: int


def read_returns(
    path: Path,
    sheet: str | None = None,
    where: Mapping[str, Sequence[str]] | None = None,
    risky: str | Mapping[str, Any] | None = None,
    safe: str | Mapping[str, Any] | None = None,
    inflation: float | str | Mapping[str, Any] | None = None,
    percent: bool | None = None,
    years: Sequence[int] | None = None,
) -> tuple[Record, str, list[str]]:
    """The record, how it was read, with a line for each column, and any warnings.

    The arguments are the keys of [returns].
    """
    table = _table(path, sheet)
    warnings: list[str] = []
    for name, wanted in (where or {}).items():
        cells = table.columns[table.find(name, "where")].tolist()
        table = table.rows(rows_where(cells, wanted, f"{path}: returns.where.{name}", warnings))
    layout = layout_of(table, years)
    flat_inflation = inflation if isinstance(inflation, int | float) else None
    keys = {"risky": _keys(risky), "safe": _keys(safe), "inflation": _keys(inflation)}
    assets = Assets(layout, keys, percent, flat_inflation, warnings)

    kept = _whole_years(layout, assets, years)
    real = assets.real_growth(kept)
    if real["risky"].size > limits.RETURNS:
        raise InputError(f"{path} has {real['risky'].size:,} returns, and the limit is {limits.RETURNS:,}.")
    per_year = layout.times.per_year
    first, last = (int(layout.times.periods[kept][end]) // per_year for end in (0, -1))
    if years and (first, last) != tuple(years):
        warnings.append(f"returns.years is {list(years)}, but {path.name} has whole years only from {first} to {last}.")
    if not layout.times.places and not layout.is_grid:
        warnings.append(f"{path.name} has no column of years or dates, so each row is taken as a year.")
    if assets.lacks_inflation:
        warnings.append(
            f"{path.name} gives no inflation, so its returns are taken as real. If they are not, set returns.inflation "
            "to a column or a yearly rate. If they are, set it to 0."
        )
    record = Record(real["risky"], real.get("safe"), max(first, 1), per_year)
    return record, "\n".join([_description(path, layout, record, kept, years), *assets.describe(real, kept)]), warnings


def _keys(given: float | str | Mapping[str, Any] | None) -> ColumnKeys:
    if isinstance(given, Mapping):
        return ColumnKeys(**given)
    return ColumnKeys("none" if isinstance(given, int | float) else given)


def _table(path: Path, wanted: str | None) -> Table:
    sheets = pick_sheets(path, wanted, "returns.sheet")
    found = {sheet.name: table for sheet in sheets if (table := table_in(sheet, f"{path}{in_sheet(sheet.name)}"))}
    if len(found) > 1:
        widest = max(found, key=lambda name: sum(map(bool, found[name].headings)))
        raise InputError(
            f"{path} has figures on the sheets {listing(map(shown, found), 20)}. Choose one, as in "
            f"{setting('returns.sheet', widest)}."
        )
    if not found:
        raise InputError(f"{path} holds no returns that can be found. They need a row for each year or month.")
    return next(iter(found.values()))


def _whole_years(layout: Layout, assets: Assets, years: Sequence[int] | None) -> slice:
    """The periods that are used. Those missing at either end are left out, and a gap inside is an error."""
    times = layout.times
    source = layout.table.source
    growth = assets.growth
    given = np.all([~np.isnan(values).all(axis=0) for values in growth.values()], axis=0)
    present = np.flatnonzero(given & times.within(years))
    if years and given.any() and not len(present):
        first, last = times.periods[given][[0, -1]] // times.per_year
        raise InputError(f"returns.years is {list(years)}, but {source} runs from {first:.0f} to {last:.0f}.")
    first, stop = (present[0], present[-1] + 1) if len(present) else (0, 0)
    if times.counted and times.periods[first] < times.per_year and (growth["risky"][:, first] == 1).all():
        first += 1  # step 0 of a scenario is its start, and has no return
    if not times.counted and len(growth["risky"]) == 1:  # a history starts in January
        first += int(-times.periods[first] % times.per_year)
    stop -= (stop - first) % times.per_year
    if stop <= first:
        raise InputError(f"{source} has no whole year in which every column that is used has a value.")
    kept = slice(int(first), int(stop))
    for role, values in growth.items():
        if np.isnan(values[:, kept]).any():
            period, scenario = np.argwhere(np.isnan(values[:, kept]).T)[0]
            raise InputError(
                f"{source} has a gap: there is no value of {assets.name(role)} for "
                + times.label(times.periods[first + period])
                + (f" in scenario number {scenario + 1:,}" if len(values) > 1 else "")
                + f". Every period between the first and the last is needed.{_longest_span(layout, growth, kept)}"
            )
    return kept


def _longest_span(layout: Layout, growth: dict[str, Array], kept: slice) -> str:
    times = layout.times
    gaps = np.any([np.isnan(values[:, kept]).any(axis=0) for values in growth.values()], axis=0)
    spoiled = gaps.reshape(-1, times.per_year).any(axis=1)
    years = (times.periods[kept][:: times.per_year] // times.per_year).astype(int)
    span = max(reversed(year_ranges(years[~spoiled].tolist())), key=lambda span: len(span.years), default=None)
    return f" For the longest span without a gap, set {setting('returns.years', list(span))}." if span else ""


def _description(path: Path, layout: Layout, record: Record, kept: slice, years: Sequence[int] | None) -> str:
    times = layout.times
    scenarios, periods = record.risky.shape
    first, last = (times.label(times.periods[kept][end]) for end in (0, -1))
    how_many = f"{scenarios:,} scenarios of {periods:,}" if scenarios > 1 else f"{periods:,}"
    words = f"Read {how_many} {_ROWS[record.per_year]} from {path.name}"
    words += "." if times.counted else f", {first} to {last}."
    unused = np.setdiff1d(times.periods[times.within(years)], times.periods[kept])
    if left_out := [times.label(period) for period in unused if period >= times.per_year]:
        words += f" These lack a value or a whole year, and are left out: {listing(left_out, 4)}."
    return words
