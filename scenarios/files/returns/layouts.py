"""The series of a table as [scenario, period], from a row for each period or a row for each scenario."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....common import Array
from ...errors import InputError, listing, shown
from ..grid import cell_text
from ..numbers import any_number, is_number
from ..words import spoken
from .table import Table
from .times import Times, times_in

_SCENARIO = re.compile(r"^(\w+ )?(s[cz]en\w*|escenario|paths?|pfad|sim|simulations?|trial|run|iteration|iter)(?![a-z])")
_NUMBERED = re.compile(r"([^\W\d]* ?)(\d+)")
_SUMMARY = re.compile(r"(?i)\b(total|sum|mean|average|avg|median|std?\.? ?dev\w*|std|standard dev\w*|min|max)\b")
_LEAST_COLUMNS_IN_A_GRID = 3


class Layout(NamedTuple):
    table: Table
    times: Times  # with the period of each column of a series
    series: Callable[[int], Array]  # a column's, with NaN where it has no value
    free: list[int]  # the columns that may hold one
    is_grid: bool = False  # the whole table is one series of risky returns, whatever column is asked for


def layout_of(table: Table, years: Sequence[int] | None) -> Layout:
    """Nothing outside the `years` is an error."""
    table = table.rows(np.any([table.is_filled(place) for place in range(len(table.columns))], axis=0))
    numeric = [place for place in range(len(table.columns)) if table.holds_numbers(place)]
    naming = [place for place, label in enumerate(table.labels) if _SCENARIO.match(spoken(label))]
    times = times_in(table)
    if times is None and (grid := _grid_columns(table, numeric, naming)):
        return _row_for_each_scenario(table, grid)
    times = times or Times(np.arange(len(table.lines)) + 1.0, 1, [], counted=True)
    dated = np.isfinite(times.periods)
    table = table.without_notes(dated)
    times = times._replace(periods=times.periods[dated])
    free = [place for place in numeric if place not in times.places]
    if len(naming) > 2 and set(naming) == set(free):  # a column for each scenario
        by_period = _row_for_each_period(table, times, [], free, years)
        return by_period._replace(series=lambda _: np.vstack([by_period.series(place) for place in free]), is_grid=True)
    return _row_for_each_period(table, times, naming[:1], [place for place in free if place not in naming], years)


def _grid_columns(table: Table, numeric: list[int], naming: list[int]) -> list[int]:
    """Those of a bare grid, which are headed by years or not at all, less any that numbers the rows."""
    grid = [place for place in numeric if place not in naming[:1]]
    steps = np.diff(table.numbers(grid[0], needed=False)) if grid else np.array([])
    if (steps == 1).any() and (steps[np.isfinite(steps)] == 1).all():
        grid = grid[1:]
    labels = [table.labels[place] for place in grid]
    numbered = all(map(_numbered, labels))
    return grid if len(grid) >= _LEAST_COLUMNS_IN_A_GRID and (numbered or not any(labels)) else []


def _numbered(label: str) -> re.Match[str] | None:
    return _NUMBERED.fullmatch(cell_text(any_number(label)) if is_number(label) else spoken(label))


def _row_for_each_scenario(table: Table, grid: list[int]) -> Layout:
    heading = _numbered(table.labels[grid[0]])
    each = 12 if heading and heading[1].startswith("m") else 1
    first = int(heading[2]) if heading else 1
    times = Times(np.arange(len(grid)) + (first if first > 1 else first - 1 + each), each, [], counted=first <= 1)
    kept = np.array(list(map(is_number, table.columns[grid[1]].tolist()))) | table.is_filled(grid[-1])
    for names in (column for column in table.columns[: grid[0]] if column.dtype == object):
        kept &= [not _SUMMARY.search(str(name)) for name in names]
    table = table.without_notes(kept)
    return Layout(table, times, lambda _: np.column_stack([table.numbers(place) for place in grid]), grid, is_grid=True)


def _row_for_each_period(
    table: Table, times: Times, naming: list[int], free: list[int], years: Sequence[int] | None
) -> Layout:
    if not len(table.lines):
        raise InputError(f"{table.source} has no rows with a year or a date.")
    scenario = np.zeros(len(table.lines), int)
    if naming:  # a name may be given only on its first row
        names = pd.Series(table.columns[naming[0]]).replace("", np.nan).ffill()
        scenario = pd.factorize(names, use_na_sentinel=False)[0]
    if not times.places:
        times = times._replace(periods=pd.Series(scenario).groupby(scenario).cumcount().to_numpy() + 1.0)
    first = times.periods.min()
    period = (times.periods - first).astype(int)
    shape = scenario.max() + 1, period.max() + 1
    if shape[0] * shape[1] > 20 * len(period) + 10_000:
        raise InputError(f"{table.source}: its scenarios don't cover the same years.")
    cells = scenario * shape[1] + period
    needed = times.within(years)
    if (uses := np.bincount(cells[needed])).max(initial=0) > 1:
        _refuse_repeats(table, times, np.flatnonzero(cells == uses.argmax()))

    def series(place: int) -> Array:
        values = np.full(shape, np.nan)
        values.flat[cells] = table.numbers(place, needed)
        return values

    return Layout(table, times._replace(periods=first + np.arange(shape[1])), series, free)


def _refuse_repeats(table: Table, times: Times, rows: Array) -> None:
    """Name a column that tells the rows apart, such as a country."""
    cause = f"{table.source} has {times.label(times.periods[rows[0]])} in the rows {listing(table.lines[rows], 3)}."
    for place, column in enumerate(table.columns):
        names = list(dict.fromkeys(map(cell_text, column[rows])))
        if len(names) == len(rows) and place not in times.places and not table.holds_numbers(place):
            raise InputError(
                f"{cause} They differ in {shown(table.name(place))}: {listing(map(shown, names))}. Pick one, as in "
                f'returns.where = {{ "{table.name(place)}" = "{names[0]}" }}, or head that column "scenario".'
            )
    raise InputError(
        f'{cause} Rows must be years, quarters or months, and a column that names scenarios is headed "scenario".'
    )
