"""Past death rates, year by year, for the trend to be fitted to."""

from typing import NamedTuple

import numpy as np

from ....common import Array
from ...errors import InputError, listing
from ..dates import Period
from . import choice
from .choice import Request
from .labels import SEX_NAMES
from .rates import rates_of
from .reader import TableFile
from .series import Series, is_missing

_AGES = np.arange(50, 101)
_LAST_YEARS = 51
_FEWEST_YEARS = 10


class PastRates(NamedTuple):
    ages: Array
    years: Array
    log_rates: Array  # log m, as [year, age]: the mean of the two sexes', where the file has both
    description: str
    warnings: list[str]


def read_history(
    file: TableFile, sheet: str | None, column: str | None, per: float | None, values: str | None
) -> PastRates:
    """The last 51 years, and those ages from 50 to 100 that have deaths in each."""
    request = Request(file.path, file.option)
    everything = file.find(request, sheet)
    by_sex = [_by_year(request, choice.chosen(request, everything, column, sex, values)) for sex in "FM"]
    years = np.array(sorted(by_sex[0].keys() & by_sex[1].keys()), int)
    years = years[years > years.max(initial=0) - _LAST_YEARS]
    if len(years) < _FEWEST_YEARS:
        found = f"the rates of only {len(years)} years ({listing(years)})" if len(years) > 1 else "only one table"
        raise InputError(
            f"{file.path} holds {found}, but a trend needs at least {_FEWEST_YEARS} past years to be fitted. Use a "
            f"longer history, or give {file.option('volatility')} in its place."
        )
    # Of each year's life table, only the rates matter here.
    quiet = Request(file.path, file.option)
    log_rates = np.mean([[_log_rates(quiet, series[year], per) for year in years] for series in by_sex], axis=0)
    if not (whole := np.isfinite(log_rates).all(axis=0)).any():
        raise InputError(
            f"{file.path} has no age from {_AGES[0]} to {_AGES[-1]} with deaths in every year from {years[0]} to "
            f"{years[-1]}, so no trend can be fitted. Use the rates of a larger population."
        )
    ages = _AGES[whole]
    sexes = dict.fromkeys(SEX_NAMES[sex] for series in by_sex if (sex := series[years[-1]].sex))
    whose = f", for {' and '.join(sexes)}" if sexes else ""
    description = f"Fitted the trend to {file.path.name}{whose}: ages {ages[0]}–{ages[-1]} in {years[0]}–{years[-1]}."
    if len(gaps := np.setdiff1d(np.arange(ages[0], ages[-1]), ages)):
        description += f" These ages had a year with no deaths, and are left out: {listing(gaps)}."
    return PastRates(ages, years, log_rates[:, whole], description, request.warnings)


def _by_year(request: Request, periods: dict[Period | None, Series]) -> dict[int, Series]:
    if any(series.cohort for series in periods.values()):
        raise InputError(f"{request.path} is a cohort table, but a trend is fitted to rates by calendar year.")
    if long := [period for period in periods if period and period.last > period.first]:
        raise InputError(
            f"{request.path} has periods of several years, such as {long[0]}, and averaging over years would halve the "
            f"trend's volatility. Use single years, or give {request.option('volatility')} in place of the file."
        )
    return {period.first: series for period, series in periods.items() if period}


def _log_rates(request: Request, series: Series, per: float | None) -> Array:
    """By age, and not finite where the year has no rate or no deaths."""
    entries = [entry for entry in series.entries if _AGES[0] <= entry.age.start <= _AGES[-1] + 1]
    if series.symbol in "qm":
        entries = [entry._replace(cell=0.0) if is_missing(entry.cell) else entry for entry in entries]
    series = series.with_entries(entries)
    found = np.full(len(_AGES) + 1, np.nan)
    if (series.values > 0).any():
        rates = rates_of(request, series, per)
        with np.errstate(divide="ignore"):
            found[rates.first_age - _AGES[0] :][: len(rates.known)] = np.log(-np.log1p(-rates.known))
    return found[:-1]
