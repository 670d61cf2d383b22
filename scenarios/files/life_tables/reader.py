"""From a file and a user's options to a life table."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from math import inf
from pathlib import Path

import numpy as np

from ....mortality import LifeTable
from ...errors import InputError, shown
from ..dates import Period, year_ranges
from ..grid import Sheet, read_sheets
from ..text import decode, read_bytes
from ..words import closest
from ..workbooks import is_workbook
from . import choice, xtbml
from .choice import VALUES, Request
from .labels import SEX_NAMES, period_in, sex_in
from .layout import find_series
from .quantities import Quantity
from .rates import Rates, check_against_survivors, rates_of, with_crude_rates
from .scales import Scale, places_of_scales, scale_of
from .series import Series, first_said

_EXPECTANCY = 5, 35


@dataclass
class Reading:
    """A life table, and how it was read. Of several years, `rates`, `sheet` and `column` tell of the last."""

    table: LifeTable
    description: str
    sex: str | None  # "F" or "M", where the file says so
    warnings: list[str]
    rates: Rates
    sheet: str | None
    column: str
    values: str  # "q", "m", "l" or "p"
    year: int | None = None  # that a single table is said to be of
    spoiled: dict[int, str] = field(default_factory=dict)  # the years left out of the table, each with its error
    scales: list[dict[str, str]] = field(default_factory=list)  # the sheets or columns that look like a scale


class TableFile:
    """`option` spells the name of an option as its user would type it."""

    def __init__(self, path: Path, option: Callable[[str], str]) -> None:
        self.path = path
        self.option = option
        data = read_bytes(path)
        text = "" if is_workbook(data) else decode(data, path).text
        self._xml = xtbml.from_xml(text, path) if xtbml.is_xml(text) else None
        self._sheets = read_sheets(path, data) if self._xml is None else []
        self._series_in = cache(lambda sheet: xtbml.from_export(sheet, path) or find_series(sheet))

    def read(
        self,
        sheet: str | None = None,
        column: str | None = None,
        per: float | None = None,
        sex: str | None = None,
        year: int | None = None,
        values: str | None = None,
    ) -> Reading:
        """Every year in the file, unless `year` picks one."""
        request = Request(self.path, self.option)
        if per is not None and not 0 < per < inf:
            raise InputError(f"{self.option('per')} is {shown(per)}, but must be a positive number, such as 1000.")
        everything = self.find(request, sheet)
        periods = choice.chosen(request, everything, column, sex, values)
        years = _years(request, periods, year)
        used: dict[Period | None, Series] = {period: periods[period] for period in years.values()} or periods
        rates, errors = _each_period(request, used, per)
        spoiled = {year: errors[period] for year, period in years.items() if period in errors}
        years = {year: period for year, period in years.items() if period in rates}
        used = {period: used[period] for period in rates}

        series = [*used.values()][-1]
        last = [*rates.values()][-1]
        survivors = [one for one in everything if one.quantity is Quantity.L and _block_of(one) == _block_of(series)]
        check_against_survivors(request, last, survivors)
        if series.is_assumed:
            request.warn(
                f"{self.path.name} does not say whether its rates are q or m; they are read as "
                f"{VALUES[series.symbol]}. {self.option('values')} settles it."
            )
        if series.cohort and not years:
            request.warn(f"{self.path.name} is a cohort table that names no year of birth, so it serves for all.")
        rows = [rates[period] for period in years.values()] or [last]
        _check_life_expectancy(request, series, last)
        return Reading(
            _table(rows, tuple(years), bool(series.cohort and years)),
            _description(self.path, used, last.per),
            series.sex if series.sex in ("F", "M") else None,
            request.warnings,
            last,
            series.sheet,
            series.name,
            series.symbol,
            _single_year(series) if len(used) == 1 and not series.cohort else None,
            spoiled,
            places_of_scales(self.find(Request(self.path, self.option), None), series, sex),
        )

    def read_scale(
        self, request: Request, sheet: str | None, column: str | None, per: float | None, sex: str | None
    ) -> Scale:
        return scale_of(request, self.find(request, sheet), column, per, sex)

    def find(self, request: Request, wanted: str | None) -> list[Series]:
        """Every series in the file, or in the sheet that is `wanted`."""
        sheets: list[Sheet] = self._sheets
        if wanted is not None and sheets and sheets[0].name is not None:
            places = closest(wanted, [[sheet.name or ""] for sheet in sheets], by_words=True)
            if not (sheets := [sheets[place] for place in places]):
                request.ask("sheet", f"has no sheet {shown(wanted)}", (shown(sheet.name) for sheet in self._sheets))
        elif wanted is not None:
            request.ignore("sheet", f"{self.path.name} is not a workbook")
        if found := self._xml or [series for sheet in sheets for series in self._series_in(sheet)]:
            return with_crude_rates(found)
        if names := [shown(sheet.name) for sheet in self._sheets if self._series_in(sheet)]:
            request.ask("sheet", f"has no life table in sheet {shown(sheets[0].name)}", names)
        raise InputError(
            f"{self.path} holds no life table that can be found. One needs single ages, down a column or along a "
            "row, and beside them death probabilities (qx), central death rates (mx), survivors (lx), or deaths and "
            "exposures."
        )


def _years(request: Request, periods: dict[Period | None, Series], wanted: int | None) -> dict[int, Period]:
    years = choice.by_year(period for period in periods if period)
    if wanted is None:
        return years
    if not years:
        titled = periods[None].titled_period
        if titled and wanted in titled.years:
            periods[titled] = periods.pop(None)
            return {wanted: titled}
        request.ignore("year", f"{request.path.name} holds one table, and not a table for each year")
        return {}
    if wanted not in years:
        what = "year of birth" if any(series.cohort for series in periods.values()) else "year"
        request.ask("year", f"has no rates for the {what} {wanted}", year_ranges(years))
    return {wanted: years[wanted]}


def _each_period(
    request: Request, used: dict[Period | None, Series], per: float | None
) -> tuple[dict[Period | None, Rates], dict[Period | None, str]]:
    """The rates of the periods that can be read, and the errors of those that can't."""
    rates = {}
    errors = {}
    for period, series in used.items():
        try:
            rates[period] = rates_of(request, series, per)
        except InputError as error:
            errors[period] = str(error)
    if not rates:
        raise InputError(next(iter(errors.values())))
    return rates, errors


def _single_year(series: Series) -> int | None:
    period = series.titled_period or first_said(period_in, series.context)
    return (period.first + period.last) // 2 if period else None


def _check_life_expectancy(request: Request, series: Series, rates: Rates) -> None:
    years = _table([rates], (), False).life_expectancy(65)
    if years is not None and not _EXPECTANCY[0] <= years <= _EXPECTANCY[1]:
        title = ", ".join(dict.fromkeys(filter(None, [series.title, series.sheet, series.name])))
        request.warn(
            f"In {request.path.name}, {title!r} gives a life expectancy at 65 of {years:.1f} years, which no "
            "population has. Check that it is a life table."
        )


def _block_of(series: Series) -> tuple[object, ...]:
    """The same for all the columns of one table."""
    return series.sheet, series.sex, series.period, series.entries[0].row


def _table(rows: list[Rates], years: tuple[int, ...], cohort: bool) -> LifeTable:
    first = min(row.first_age for row in rows)
    rates = np.full((len(rows), max(row.first_age + len(row.known) for row in rows) - first), np.nan)
    for line, row in zip(rates, rows, strict=True):
        line[row.first_age - first :][: len(row.known)] = row.known
    return LifeTable(first, rates, years, cohort)


def _description(path: Path, used: dict[Period | None, Series], per: float) -> str:
    series = [*used.values()][-1]
    sheets = list(dict.fromkeys(one.sheet for one in used.values() if one.sheet))
    parts = [f"Read {VALUES[series.symbol]}{f' per {per:,.10g}' if per != 1 else ''} from {path.name}"]
    if sheets:
        parts.append(f"sheet {shown(sheets[0])}" if len(sheets) == 1 else f"{len(sheets)} sheets")
    shared = [label for label in series.labels if all(label in one.labels for one in used.values())]
    if named := [label for label in shared if len(label) > 24 or not (period_in(label) or sex_in(label))]:
        parts.append(f"column {shown(', '.join(named))}")
    if series.sex:
        parts.append(f"for {SEX_NAMES[series.sex]}")
    if periods := list(filter(None, used)):
        parts.append(f"{'born' if series.cohort else 'in'} {Period(periods[0].first, periods[-1].last)}")
    return f"{', '.join(parts)}. {series.note}".strip()
