"""Improvement scales, by age, or by age and year."""

from typing import NamedTuple

import numpy as np

from ....common import Array
from ....mortality import Improvement
from ...errors import InputError, listing, shown
from . import choice
from .choice import Request
from .labels import SEX_NAMES, Period
from .quantities import unit_in
from .series import Series, first_said, is_missing

_HIGHEST_RATE = 0.25
_FACTORS = 0.5, 1.3


class Scale(NamedTuple):
    improvement: Improvement
    description: str


def scale_of(request: Request, found: list[Series], column: str | None, per: float | None, sex: str | None) -> Scale:
    found = found if column is None else choice.of_column(request, found, column)
    found = [one for one in found if not np.isnan(one.values).all()]
    scales = [one for one in found if one.is_scale] or [one for one in found if _could_be_scale(one)]
    if not scales:
        names = listing(dict.fromkeys(shown(one.name) for one in found))
        raise InputError(
            f"{request.path} has no improvement scale among {names}: a scale's rates don't grow with age as death "
            f"rates do. Name the scale's own file with {request.option('file')}."
        )
    periods = choice.one_for_each_period(request, choice.of_sex(request, scales, sex))
    last = [*periods.values()][-1]
    if sex and last.sex in ("F", "M") and last.sex != sex:
        request.warn(f"{request.path.name} is a scale for {SEX_NAMES[last.sex]}, and is used for {SEX_NAMES[sex]} too.")
    by_year = choice.by_year(period for period in periods if period) if len(periods) > 1 else {0: next(iter(periods))}
    years = np.array(list(by_year))
    starts = [entry.age.start for one in periods.values() for entry in one.entries]
    ages = np.arange(min(starts), max(starts) + 1)
    rates = np.array([_by_age(request, periods[period], ages) for period in by_year.values()])
    if len(years) <= years[-1] - years[0]:
        request.warn(f"{request.path.name} skips some years, so its rates are interpolated between those that it has.")
        rates = np.array([np.interp(np.arange(years[0], years[-1] + 1), years, of_age) for of_age in rates.T]).T
    per = _unit(request, last, rates, per)

    parts = [f"Read an improvement scale{f' per {per:g}' * (per != 1)} from {request.path.name}"]
    parts += [f"sheet {shown(last.sheet)}"] * bool(last.sheet) + [f"column {shown(last.name)}"] * (len(periods) == 1)
    parts += [f"for {SEX_NAMES.get(last.sex or '')}"] * bool(last.sex)
    span = f" in {Period(int(years[0]), int(years[-1]))}" * (len(periods) > 1)
    description = f"{', '.join(parts)}: ages {ages[0]}–{ages[-1]}{span}."
    return Scale(Improvement(rates / per, int(ages[0]), int(years[0])), description)


def places_of_scales(found: list[Series], table: Series, sex: str | None) -> list[dict[str, str]]:
    """The sheets or columns, beside a life table, that look like its scale."""
    scales = [one for one in found if one.is_scale and (one.sex not in ("F", "M") or sex in (None, one.sex))]
    places = (
        ("column", one.undated_name) if one.sheet == table.sheet else ("sheet", one.sheet or "") for one in scales
    )
    return [{key: name} for key, name in dict.fromkeys(places)][:4]


def _could_be_scale(series: Series) -> bool:
    return series.quantity is None and not series.grows_like_mortality and np.nanmax(np.abs(series.values)) < 25


def _by_age(request: Request, series: Series, ages: Array) -> Array:
    """A band of ages has one rate. Between single ages, rates are interpolated."""
    known = ~np.isnan(series.values)
    for entry, is_known in zip(series.entries, known, strict=True):
        if not is_known and not is_missing(entry.cell):
            raise InputError(
                f"{request.path}, row {entry.row} ({shown(series.name)}): the improvement at age {entry.age.start} is "
                f"{shown(entry.cell)}, not a number."
            )
    starts, values = np.array([entry.age.start for entry in series.entries])[known], series.values[known]
    if any(entry.age.grouped for entry in series.entries):
        return values[np.maximum(np.searchsorted(starts, ages, side="right") - 1, 0)]
    if (np.diff(starts) > 1).any():
        request.warn(f"{request.path.name} skips some ages, so its rates are interpolated between those that it has.")
    return np.interp(ages, starts, values)


def _unit(request: Request, series: Series, rates: Array, per: float | None) -> float:
    largest = np.abs(rates).max()
    if per is None and largest > _HIGHEST_RATE:
        per = first_said(unit_in, [*reversed(series.labels), *series.context])
        if per is None and _FACTORS[0] < rates.min() and largest < _FACTORS[1]:
            raise InputError(
                f"{request.path} holds values from {rates.min():g} to {largest:g}, which may be factors to multiply q "
                f"by. A scale holds yearly rates, where 0.015 is 1.5%. If these are percentages, set "
                f"{request.option('per')} to 100."
            )
        per = per or 100
    if largest / (per or 1) > _HIGHEST_RATE:
        raise InputError(
            f"{request.path} holds an improvement of {largest / (per or 1):.0%} in a year, which no scale has. "
            f"Check {request.option('column')} and {request.option('per')}."
        )
    return per or 1
