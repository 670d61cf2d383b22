"""Improvement scales, by age, or by age and year."""

import math
from typing import NamedTuple

import numpy as np

from ....common import Array
from ....mortality import Improvement
from ...errors import InputError, listing, shown
from ..dates import Period
from ..grid import in_sheet
from . import choice
from .choice import Request
from .labels import SEX_NAMES
from .quantities import unit_in
from .series import Series, first_said

_HIGHEST_RATE = 0.25
_HIGHEST_USUAL_RATE = 0.05
_FACTORS = 0.5, 1.3


class Scale(NamedTuple):
    improvement: Improvement
    description: str


def scale_of(request: Request, found: list[Series], column: str | None, per: float | None, sex: str | None) -> Scale:
    if per is not None and not 0 < abs(per) < np.inf:
        raise InputError(f"{request.option('per')} is {shown(per)}, but must be a unit, such as 100 or -100.")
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
    starts = np.concatenate([one.ages for one in periods.values()])
    ages = np.arange(starts.min(), starts.max() + 1)
    rates = np.array([_by_age(request, periods[period], ages) for period in by_year.values()])
    if len(years) <= years[-1] - years[0]:
        request.warn(f"{request.path.name} skips some years, so its rates are interpolated between those that it has.")
        rates = np.array([np.interp(np.arange(years[0], years[-1] + 1), years, of_age) for of_age in rates.T]).T
    if last.has_signs:  # so that 1.5% is 1.5 per 100, as under a heading
        rates = 100 * rates
    per = _checked_unit(request, last, rates, per)

    unit = f" per {per:g}" if per != 1 else ""
    name = f", column {shown(last.name)}" if len(periods) == 1 else ""
    whose = f", for {SEX_NAMES[last.sex]}" if last.sex else ""
    span = f" in {Period(int(years[0]), int(years[-1]))}" if len(periods) > 1 else ""
    description = (
        f"Read an improvement scale{unit} from {request.path.name}{in_sheet(last.sheet)}{name}{whose}: "
        f"ages {ages[0]}–{ages[-1]}{span}.{' A negative change is an improvement.' if per < 0 else ''}"
    )
    return Scale(Improvement(rates / per, int(ages[0]), int(years[0])), description)


def places_of_scales(found: list[Series], table: Series, sex: str | None) -> list[dict[str, str]]:
    """The sheets or columns, beside a life table, that look like its scale."""
    scales = [one for one in found if one.is_scale and (one.sex not in ("F", "M") or sex in (None, one.sex))]
    places = (
        ("column", one.undated_name) if one.sheet == table.sheet else ("sheet", one.sheet or "") for one in scales
    )
    return [{key: name} for key, name in dict.fromkeys(places)][:4]


def _could_be_scale(series: Series) -> bool:
    is_open = series.quantity is None or bool((series.values < 0).any())  # as a "change in qx" is
    return is_open and not series.grows_like_mortality and bool(np.nanmax(np.abs(series.values)) < 25)


def _by_age(request: Request, series: Series, ages: Array) -> Array:
    """A band of ages has one rate. Between single ages, rates are interpolated."""
    request.require_numbers(series, "improvement")
    known = ~np.isnan(series.values)
    starts, values = series.ages[known], series.values[known]
    if any(entry.age.grouped for entry in series.entries):
        return values[np.maximum(np.searchsorted(starts, ages, side="right") - 1, 0)]
    if (np.diff(starts) > 1).any():
        request.warn(f"{request.path.name} skips some ages, so its rates are interpolated between those that it has.")
    return np.interp(ages, starts, values)


def _checked_unit(request: Request, series: Series, rates: Array, given: float | None) -> float:
    """What the rates are divided by. It is negative where a fall in mortality is written as a negative change."""
    per = math.copysign(100, given or 1) if series.has_signs else given or _unit(request, series, rates)
    if (largest := np.abs(rates / per).max()) > _HIGHEST_RATE:
        raise InputError(
            f"{request.path} holds an improvement of {largest:.0%} in a year, which no scale has. "
            f"Check {request.option('column')} and {request.option('per')}."
        )
    if np.sign(rates / per).sum() >= 0:
        return per
    cause = f"most of the rates in {request.path.name} make mortality worse"
    if given is None:
        raise InputError(
            f"{cause}. If it writes improvement as a negative change, set {request.setting('per', -int(per))}. If "
            f"mortality is meant to worsen, set it to {int(per)}."
        )
    request.warn(f"With {request.option('per')} at {given:g}, {cause}.")
    return per


def _unit(request: Request, series: Series, rates: Array) -> float:
    """By its heading, or else by its size. A title's unit may be that of another column, so the size must agree."""
    sizes = np.abs(rates[rates != 0])
    if not len(sizes):
        return 1
    usual, largest = np.median(sizes), sizes.max()
    sign = -1 if np.sign(rates).sum() < 0 else 1
    headed = first_said(unit_in, reversed(series.labels))
    if usual <= _HIGHEST_USUAL_RATE and largest <= _HIGHEST_RATE:
        if not headed:
            return 1
        doubt = f"{shown(series.name)} says per {headed:g}, but a usual rate in {request.path} is only {usual:g}"
        if series.sheet:  # a workbook shows 1.5% and holds 0.015
            request.warn(f"{doubt}, so it is read as {usual:.2%}.")
            return 1
        raise InputError(
            f"{doubt}. If that is an improvement of {usual:.2%}, set "
            f" {request.setting('per', sign)}. If not, set it to {sign * headed:g}."
        )
    if stated := headed or first_said(unit_in, [*series.context, *series.footnotes]):
        return stated
    if _FACTORS[0] < rates.min() and largest < _FACTORS[1]:
        raise InputError(
            f"{request.path} holds values from {rates.min():g} to {largest:g}, which may be factors to multiply q by. "
            f"A scale holds yearly rates, so take each factor from 1. Only if they are percentages, set "
            f"{request.option('per')} to 100."
        )
    if largest <= _HIGHEST_RATE:
        raise InputError(
            f"{request.path} gives no unit, and a usual rate in it is {usual:g}. If that is an improvement of "
            f"{usual:g}%, set {request.setting('per', 100 * sign)}. If it is {usual:.0%}, set it to {sign}."
        )
    return 100
