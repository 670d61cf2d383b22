"""Narrow a file's series down to one for each year, or say which option would."""

import copy
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path
from typing import NoReturn

import numpy as np

from ...errors import InputError, listing, setting, shown
from ..dates import Period
from ..grid import in_sheet
from ..words import closest, no_effect, plain
from .labels import BOTH, SEX_NAMES, period_in, says_ultimate, without_period
from .quantities import LIKELY, Quantity
from .series import ULTIMATE, Entry, Series, is_missing

_DURATION = re.compile(r"(?i)\bdur[a-zé]*[^\w,]{0,3}(\d\d?)(?!\d)")
VALUES = {
    "q": "death probabilities q",
    "m": "central death rates m",
    "l": "survivors l",
    "p": "survival probabilities p",
}
_FORCE = re.compile(r"\b(μ|mu) ?[xy]?\b")
_PREFERENCE = [Quantity.Q, Quantity.M, *LIKELY, Quantity.L, Quantity.P]


@dataclass
class Request:
    """`option` spells the name of an option as its user would type it."""

    path: Path
    option: Callable[[str], str]
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def ignore(self, key: str, why: str) -> None:
        self.warn(no_effect(self.option(key), why))

    def setting(self, key: str, value: object) -> str:
        return setting(self.option(key), value)

    def ask(self, key: str, cause: str, choices: Iterable[object]) -> NoReturn:
        found = listing(dict.fromkeys(map(str, choices)), most=20)
        raise InputError(f"{self.path} {cause}. Choose with {self.option(key)}: {found}.")

    def refuse(self, series: Series, entry: Entry, problem: str) -> NoReturn:
        row = f", row {entry.row}" if entry.row else ""
        raise InputError(f"{self.path}{in_sheet(series.sheet)}{row} ({shown(series.name)}): {problem}.")

    def require_numbers(self, series: Series, what: str) -> None:
        for entry in compress(series.entries, np.isnan(series.values)):
            if not is_missing(entry.cell):
                self.refuse(series, entry, f"the {what} at age {entry.age.start} is {shown(entry.cell)}, not a number")


def chosen(
    request: Request, found: list[Series], column: str | None, sex: str | None, values: str | None
) -> dict[Period | None, Series]:
    found = found if column is None else of_column(request, found, column)
    found = found if values is None else _holding(request, found, values)
    kept = of_sex(request, usable(request, found), sex)
    # Death rates under a heading that names no function are still rivals of a column of qx.
    sheets = {one.sheet for one in kept}
    sexes = (None, sex or kept[0].sex)
    unnamed = [one for one in found if one.sheet in sheets and one.quantity is None and one.sex in sexes]
    best = min(kept, key=_rank)
    rivals = [one for one in unnamed if one not in kept and _could_stand_for(one, best)]
    if sex and best.sex != sex and (own := [one for one in rivals if one.sex == sex]):
        return by_period(request, own)
    periods = by_period(request, kept)
    if rivals:
        used, *others = dict.fromkeys(shown(one.undated_name) for one in (next(iter(periods.values())), *rivals))
        request.warn(
            f"{request.path.name} has other columns that look like death rates. {used} is used; choose another with "
            f"{request.option('column')}: {listing(others)}."
        )
    return periods


def _rank(series: Series) -> int:
    return _PREFERENCE.index(series.holds) if series.holds in _PREFERENCE else len(_PREFERENCE)


def _holding(request: Request, found: list[Series], values: str) -> list[Series]:
    """The series that are said to hold these values, or else those whose numbers could, read as such."""
    if values not in VALUES:
        raise InputError(f"{request.option('values')} is {shown(values)}, but must be one of {', '.join(VALUES)}.")
    if own := [one for one in found if one.holds is Quantity(values)]:
        return own
    rises = values in ("q", "m")
    fitting = [one for one in found if (one.values > 0).any() and one.rises == rises and not one.is_scale]
    if not fitting:
        raise InputError(
            f"{request.option('values')} is {shown(values)}, but nothing in {request.path} "
            f"{'rises' if rises else 'falls'} with age as {VALUES[values]} do."
        )
    fitting = [one for one in fitting if one.quantity is not Quantity.OTHER] or fitting
    fitting = [copy.copy(one) for one in [one for one in fitting if one.quantity] or fitting]
    for one in fitting:
        if (said := one.holds) and said.value in VALUES:
            request.warn(
                f"{request.path.name} says that it holds {VALUES[said.value]}, but {request.option('values')} is "
                f"{values} and is used."
            )
        one.quantity = Quantity(values)
    return fitting


def _could_stand_for(series: Series, used: Series) -> bool:
    if _FORCE.search(plain(series.name)):  # it is one more function of the same table
        return False
    highest = 10 * np.nanmax(used.values) if used.holds not in (Quantity.L, Quantity.P) else 1
    return series.grows_like_mortality and np.nanmax(series.values) <= highest and not _same(series, used)


def of_column(request: Request, found: list[Series], column: str) -> list[Series]:
    def names(one: Series) -> list[str]:
        spelled = f" ({SEX_NAMES.get(one.sex or '')})"
        return [one.name, *one.labels, *(label.removesuffix(spelled) for label in one.labels), one.place]

    exact = any(column in names(one) for one in found)
    if ", " in column and not exact and (listed := [one for one in found if _has_labels(one, column)]):
        return listed
    named = [found[place] for place in closest(column, list(map(names, found)), by_words=True)]
    if matching := named or [one for one in found if column in one.titles[:1]]:
        return matching
    return request.ask("column", f"has no column {shown(column)}", (shown(one.name) for one in found))


def _has_labels(series: Series, listed: str) -> bool:
    """Whether it has each of some labels, in that order, as a message lists them."""
    remaining = iter(series.name.split(", "))
    return all(label in remaining for label in listed.split(", "))


def of_sex(request: Request, found: list[Series], sex: str | None) -> list[Series]:
    """Without a table of its own, a sex takes one for both sexes, and failing that the other's."""
    sexes = {one.sex for one in found}
    if sex is None and len(sexes - {None}) > 1:
        total = f" ({request.option('column')} or {request.option('sheet')} picks the total)" if BOTH in sexes else ""
        request.ask("sex", f"has a table for each sex{total}", sorted(sexes & {"F", "M"}, key=str))
    if sex is None:
        return found
    return [one for one in found if one.sex == sex] or [one for one in found if one.sex in (None, BOTH)] or found


def usable(request: Request, found: list[Series]) -> list[Series]:
    """The series that could be q, m, l or p. Titles and shapes count only in a sheet whose headings name none."""
    found = [one for one in found if not np.isnan(one.values).all()]
    headed = {one.sheet for one in found if one.quantity in _PREFERENCE}
    kept = [one for one in found if (one.quantity if one.sheet in headed else one.holds) in _PREFERENCE]
    kept = kept or [one for one in found if one.holds is None and one.rises]
    if kept:
        return kept
    if scales := [one for one in found if one.is_scale]:
        title = f" ({shown(scales[0].title)})" if scales[0].title else ""
        raise InputError(f"{request.path}{title} is an improvement scale, not a life table.")
    names = listing(dict.fromkeys(shown(one.name) for one in found)) or "no numbers"
    raise InputError(
        f"{request.path} has ages, but no death probabilities (qx), central death rates (mx) or survivors (lx) "
        f"were found among the values read: {names}. Say what the right column holds with "
        f"{request.option('values')}."
    )


def by_period(request: Request, found: list[Series]) -> dict[Period | None, Series]:
    """The best quantity's series, one for each period."""
    if len({one.cohort for one in found}) > 1:
        _ask_which(request, found, "has both period and cohort tables")
    best = min(map(_rank, found))
    found = [one for one in found if _rank(one) == best]
    if found[0].cohort is None:
        raise InputError(
            f"{request.path} speaks of both periods and cohorts, so its years may be calendar years or years of "
            "birth. Leave only one of the two words in its title."
        )
    ultimate = [one for one in found if says_ultimate(one.name)] or _longest_duration(found)
    if ultimate and all(one in ultimate or re.search(r"(?i)select|\bdur|^\d\d?$", one.name) for one in found):
        for one in ultimate:
            one.note = ULTIMATE if len(ultimate) < len(found) else one.note
        found = ultimate
    return one_for_each_period(request, found)


def _longest_duration(found: list[Series]) -> list[Series]:
    years = [int(match[1]) for one in found if (match := _DURATION.search(one.name))]
    if len(years) < len(found):
        return []
    return [one for one, duration in zip(found, years, strict=True) if duration == max(years) > min(years)]


def one_for_each_period(request: Request, found: list[Series]) -> dict[Period | None, Series]:
    dated = found[0].cohort or len(found) > 1
    periods: dict[Period | None, list[Series]] = defaultdict(list)
    for one in found:
        rivals = periods[one.titled_period if dated else one.period]
        if not any(_same(one, rival) for rival in rivals):
            rivals.append(one)
    apart = len(periods) > 1 and (None in periods or _named_apart(found))
    for rivals in [found] if apart else periods.values():
        if len(rivals) > 1:
            whose = f" for {SEX_NAMES[rivals[0].sex]}" if rivals[0].sex else ""
            _ask_which(request, rivals, f"has {len(rivals):,} tables{whose} that could be meant")
    return {period: rivals[0] for period, rivals in periods.items()}


def by_year(periods: Iterable[Period]) -> dict[int, Period]:
    """Of the periods that cover a year, the one whose middle is nearest; of two such, the later."""
    covering = defaultdict(list)
    for period in sorted(periods, reverse=True):
        for year in period.years:
            covering[year].append(period)
    return {
        year: min(covering[year], key=lambda period: abs(period.first + period.last - 2 * year))
        for year in sorted(covering)
    }


def _named_apart(found: list[Series]) -> bool:
    """Whether the years are parts of different tables' names, such as "Annuitants 1996" and "Pensioners 2012"."""
    periods = defaultdict(set)
    for one in found:
        dated = next((label for label in reversed(one.labels) if period_in(label)), "")
        periods[without_period(dated)].add(one.period)
    return len(periods.keys() - {""}) > 1 and all(len(years) == 1 for years in periods.values())


def _same(one: Series, other: Series) -> bool:
    return [(age, cell) for age, cell, _ in one.entries] == [(age, cell) for age, cell, _ in other.entries]


def _ask_which(request: Request, rivals: list[Series], cause: str) -> NoReturn:
    if len({one.sheet for one in rivals}) > 1:
        request.ask("sheet", cause, (shown(one.sheet) for one in rivals))
    shared = set.intersection(*(set(one.labels) for one in rivals))
    for names in (
        [", ".join(label for label in one.labels if label not in shared) for one in rivals],
        ["".join(one.titles[:1]) for one in rivals],
    ):
        if all(names) and all(len(of_column(request, rivals, name)) == 1 for name in names):
            request.ask("column", cause, map(repr, names))
    request.ask("column", cause, (f"{one.place!r} ({one.name})" for one in rivals))
