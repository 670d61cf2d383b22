"""From a file and a user's keys to real growth factors."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....common import Array
from ... import limits
from ...errors import InputError, listing, shown
from ..grid import pick, read_sheets, rows_where
from ..words import spoken
from .layouts import Layout, layout_of
from .series import choose_column, in_percent, is_index, looks_like_prices, prices_error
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
    risky: str | None = None,
    safe: str | None = None,
    inflation: float | str | None = None,
    percent: bool | None = None,
) -> tuple[Record, str, list[str]]:
    """The record, how it was read, and any warnings. The arguments are the keys of [returns]."""
    table, warnings = _table(path, sheet), []
    for name, wanted in (where or {}).items():
        cells = table.columns[table.find(name, "where")].tolist()
        table = table.rows(rows_where(cells, wanted, f"{path}: returns.where.{name}", warnings))
    layout = layout_of(table)
    wanted = {"risky": risky, "inflation": "none" if isinstance(inflation, float) else inflation, "safe": safe}
    places, rates = _series(layout, wanted, percent, warnings)
    per_year = layout.times.per_year

    if indexed := "inflation" in rates and is_index(rates["inflation"], table.labels[places["inflation"]]):
        index = rates["inflation"]
        rates["inflation"] = np.column_stack([np.full(len(index), np.nan), index[:, 1:] / index[:, :-1] - 1])
    unsigned = [
        key for key in rates if not layout.table.has_signs(places[key]) and not (indexed and key == "inflation")
    ]
    said = " ".join([*table.titles, table.labels[places["risky"]]])
    if percent is None:
        percent = in_percent(table, {key: rates[key] for key in unsigned}, per_year, said)
    rates |= {key: rates[key] / 100 for key in unsigned if percent}

    kept = _whole_years(layout, rates, places)
    for key, values in rates.items():
        _check_losses(layout, key, values, kept, percent)
    prices = 1 + rates["inflation"][:, kept] if "inflation" in rates else (1 + float(inflation or 0)) ** (1 / per_year)
    # Rounding gives the same factors whatever unit they were written in.
    real = {key: np.round((1 + rates[key][:, kept]) / prices, 12) for key in ("risky", "safe") if key in rates}
    if real["risky"].size > limits.RETURNS:
        raise InputError(f"{path} has {real['risky'].size:,} returns, and the limit is {limits.RETURNS:,}.")
    if "inflation" not in rates and inflation is None and not re.search(r"\breal\b(?! estate)", spoken(said)):
        warnings.append(
            f"{path.name} gives no inflation, so its returns are taken as real. If they are not, set returns.inflation "
            "to a column or a yearly rate. If they are, set it to 0."
        )
    first_year = max(int(layout.times.periods[kept.start]) // per_year, 1)
    record = Record(real["risky"], real.get("safe"), first_year, per_year)
    return record, _description(path, layout, places, record, kept, percent, indexed), warnings


def _table(path: Path, wanted: str | None) -> Table:
    sheets = read_sheets(path)
    if wanted is not None:
        sheets = [sheets[pick(wanted, [sheet.name or "" for sheet in sheets], "returns.sheet", path)]]
    tables = {
        sheet.name: table_in(sheet, f"{path}" + f", sheet {shown(sheet.name)}" * bool(sheet.name)) for sheet in sheets
    }
    found = {name: table for name, table in tables.items() if table}
    if len(found) > 1:
        raise InputError(
            f"{path} has figures on the sheets {listing(map(shown, found), 20)}. Choose one, as in returns.sheet = "
            f'"{next(iter(found))}".'
        )
    if not found:
        raise InputError(f"{path} holds no returns that can be found. They need a row for each year or month.")
    return next(iter(found.values()))


def _series(
    layout: Layout, wanted: dict[str, str | None], percent: bool | None, warnings: list[str]
) -> tuple[dict[str, int], dict[str, Array]]:
    """The column and the values of each key that has one."""
    table, places, rates = layout.table, {}, {}
    if layout.bare and (named := [key for key, name in wanted.items() if name and name.casefold() != "none"]):
        raise InputError(f"{table.source} is a bare grid of risky returns, so returns.{named[0]} can't name a column.")
    given = {table.find(name, key) for key, name in wanted.items() if name and name.casefold() != "none"}
    for key, name in wanted.items():
        free = [place for place in layout.free if place not in {*given, *places.values()}]
        if (
            key == "inflation"
            and name is None
            and re.search(r"\breal\b(?! estate)", spoken(table.labels[places["risky"]]))
        ):
            continue
        place = (free[0] if key == "risky" else None) if layout.bare else choose_column(table, key, name, free)
        if place is None:
            continue
        places[key], rates[key] = place, layout.series(place)
        if np.isnan(rates[key]).all():
            raise InputError(f"{table.source}: {shown(table.name(place))} is empty.")
        if key != "inflation" and looks_like_prices(rates[key], even_if_small=key == "risky" and percent is None):
            raise prices_error(table, "the grid" if layout.bare else shown(table.name(place)))
    unused = [shown(table.name(place)) for place in layout.free if place not in places.values()]
    if unused and not layout.bare and "safe" not in places and wanted["safe"] is None:
        warnings.append(f"The safe asset earns market.rate, since returns.safe names none of {listing(unused)}.")
    return places, rates


def _whole_years(layout: Layout, rates: dict[str, Array], places: dict[str, int]) -> slice:
    """The periods that are used. Those missing at either end are left out, and a gap inside is an error."""
    times, source = layout.times, layout.table.source
    present = np.flatnonzero(np.all([np.isfinite(values).any(axis=0) for values in rates.values()], axis=0))
    first, stop = (present[0], present[-1] + 1) if len(present) else (0, 0)
    starts_blank = times.counted and times.periods[first] < times.per_year and not rates["risky"][:, first].any()
    first += int(starts_blank)  # step 0 of a scenario is its start, and has no return
    for key, values in rates.items():
        if len(gaps := np.argwhere(np.isnan(values[:, first:stop]))):
            scenario, period = gaps[0]
            name = "return" if layout.bare else f"value of {shown(layout.table.name(places[key]))}"
            raise InputError(
                f"{source} has a gap: there is no {name} for {times.label(times.periods[first + period])}"
                + f" in scenario number {scenario + 1:,}" * (len(values) > 1)
                + ". Every period between the first and the last is needed."
            )
    if not times.counted and len(rates["risky"]) == 1:  # a history starts in January
        first += int(-times.periods[first] % times.per_year)
    stop -= (stop - first) % times.per_year
    if stop <= first:
        raise InputError(f"{source} has no whole year in which every column that is used has a value.")
    return slice(int(first), int(stop))


def _check_losses(layout: Layout, key: str, values: Array, kept: slice, percent: bool) -> None:
    used = values[:, kept]
    if len(bad := np.argwhere(used < -1 if key == "risky" else used <= -1)):
        scenario, period = bad[0]
        raise InputError(
            f"{layout.table.source}: the {key} value for {layout.times.label(layout.times.periods[kept][period])} is "
            f"{used[scenario, period]:.1%}, and nothing can lose over 100%."
            + " If 5 means 5%, set returns.percent = true."
            * bool(not percent and np.median(np.abs(used)) > 0.35)
        )


def _description(
    path: Path, layout: Layout, places: dict[str, int], record: Record, kept: slice, percent: bool, indexed: bool
) -> str:
    times, (scenarios, periods) = layout.times, record.risky.shape
    span = (
        ""
        if times.counted
        else f", {times.label(times.periods[kept.start])} to {times.label(times.periods[kept.stop - 1])}"
    )
    columns = ", ".join(f"{key} from {shown(layout.table.name(place))}" for key, place in places.items())
    words = (
        f"Read {f'{scenarios:,} scenarios of ' * (scenarios > 1)}{periods:,} {_ROWS[record.per_year]} from "
        f"{path.name}{span}{' in percent' * percent}: {'a grid of risky returns' if layout.bare else columns}."
    )
    words += " Inflation is worked out from a price index." * indexed
    if left_out := [times.label(period) for period in np.delete(times.periods, kept) if period >= times.per_year]:
        words += f" These lack a value or a whole year, and are left out: {listing(left_out, 4)}."
    return words
