"""Turn a series, or deaths beside exposures, into death probabilities, and check that they are a whole table."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....common import Array
from ...errors import shown
from ..words import spoken
from .choice import Request
from .labels import period_in, sex_in
from .quantities import Quantity, unit_in
from .series import Entry, Series, first_said

_SPARSE_FROM = 103  # so few live longer that observed rates have holes
_UNITS = 1, 100, 1000, 10_000, 100_000, 1_000_000
_UNITLESS = {"l": "survivors, whose unit does not matter", "p": "survival probabilities"}
_PADDED_FROM = 90  # zeros that end a table from this age on only fill its column
_HIGHEST_Q = ([0, 5, 60, 90, 105], [1, 0.15, 0.15, 0.4, 1])  # by age; generous even for the tables of past centuries

_DEATHS = re.compile(
    r"\b(deaths?|dths?|died|dead|d ?xt?|deces|decessi|morti|muertes|defunciones|obitos|gestorbene|sterbefalle|tote"
    r"|todesfalle|overledenen|sterfte|sterfgevallen|doda|døde|kuolleet|zgony|zemreli)\b|^d$"
)
_EXPOSURE = re.compile(
    r"\b(expos\w*|expo|etr|pop|popn|popula\w*|person years|pyrs?|pyears|life years|lives|at risk|e ?xt?c?|bevolkerung"
    r"|bestand|einwohner|bevolking|poblacion|popolazione|esposti|effectifs?|(medel|middel)?folke?m\w+|befolkning"
    r"|vakiluku|ludnosc)\b|^[enp]$"
)
_NOT_A_COUNT = re.compile(r"\b(rates?|prob\w*|expected|per|ratio)\b")
_RATES = (Quantity.Q, Quantity.M, Quantity.L, Quantity.P)


class Rates(NamedTuple):
    first_age: int
    q: Array  # for the file's own ages; NaN at a last age whose q can't be worked out
    open: bool  # the last row stands for all later ages too, so its q is not that of one year
    per: float

    @property
    def known(self) -> Array:
        return self.q[:-1] if self.open or np.isnan(self.q[-1]) else self.q


def rates_of(request: Request, series: Series, per: float | None) -> Rates:
    entries, values = _single_ages(request, series)
    ages = np.array([entry.age.start for entry in entries])
    symbol = series.symbol

    def require(holds: Array, right: str) -> None:
        if not holds.all():
            entry = entries[holds.argmin()]
            request.refuse(series, entry, f"{symbol} at age {entry.age.start} is {shown(entry.cell)}, but {right}")

    require(values >= 0, "can't be negative. An improvement scale is not a life table")
    if symbol in _UNITLESS and per is not None:
        request.ignore("per", f"the file gives {_UNITLESS[symbol]}")
    per = 1.0 if symbol in _UNITLESS else _unit(request, series, ages, values, per)
    if symbol == "l":
        require(np.diff(values, prepend=values[0]) <= 0, "survivors can't grow in number")
        require(values[:1] > 0, "somebody must be alive at the first age")
        alive = values[values > 0]
        q = 1 - np.append(values[1:], np.nan)[: len(alive)] / alive
    elif symbol == "p":
        q = 1 - values
        require(q >= 0, "must be at most 1")
        require(
            (q <= np.interp(ages, *_HIGHEST_Q)) | (q == 1),
            "that is too low for one year. If these are the chances of reaching each age, head them lx, or set "
            + request.setting("values", "l"),
        )
    else:
        with np.errstate(over="ignore"):
            scaled = values / per
        # Observed central rates pass 1 at the oldest ages.
        possible = (scaled <= 1) | ((symbol == "m") & (ages >= 90) & (scaled < 30))
        unit = f"per {per:,g} it is still above 1" if per != 1 else "must be at most 1"
        if not possible.all():
            require(possible, unit + _advice_on_unit(request, series, ages, values, per))
        q = scaled if symbol == "q" else -np.expm1(-scaled)
        while len(q) > 1 and q[-1] == 0 and ages[len(q) - 1] >= _PADDED_FROM:
            q = q[:-1]
    if (q == 1).any():
        q = q[: (q == 1).argmax() + 1]
    rates = Rates(int(ages[0]), q, entries[len(q) - 1].age.open, per)
    if not (rates.known > 0).any():
        request.refuse(series, entries[0], "nobody dies at any single age, so this is not a life table")
    _warn_if_implausible(request, rates)
    return rates


def _advice_on_unit(request: Request, series: Series, ages: Array, values: Array, per: float) -> str:
    """For rates above 1. Every population's rates in old age are within a few times of one curve."""
    old = (ages >= 65) & (ages <= 95) & (values > 0)
    if not old.any():
        return f". Give the unit with {request.option('per')}"
    times_usual = np.median(values[old] / (0.014 * np.exp(0.09 * (ages[old] - 65))))
    unit = min(_UNITS, key=lambda unit: abs(np.log(times_usual / unit)))
    if unit != per:
        return f". The rates look to be per {unit:,}: if so, set {request.setting('per', unit)}"
    if series.is_assumed and series.symbol == "q" and (ages[values > per] >= 90).all():
        return f". Central death rates can pass 1: if these are such, set {request.setting('values', 'm')}"
    return ""


def check_against_survivors(request: Request, rates: Rates, survivors: list[Series]) -> None:
    """Survivors beside the rates show a wrong unit, or a wrong heading. Of several columns, one is the rates' own."""
    ratios = [float(np.median(own)) for one in survivors if (own := _implied_over_read(rates, one))]
    if ratios and not any(0.9 < ratio < 1.1 for ratio in ratios):
        request.warn(
            f"The survivors in {request.path.name} imply {ratios[0]:.3g} times the rates that were read. "
            f"Check {request.option('column')} and {request.option('per')}."
        )


def _implied_over_read(rates: Rates, survivors: Series) -> list[float]:
    alive = {entry.age.start: value for entry, value in zip(survivors.entries, survivors.values, strict=True)}
    return [
        (1 - alive[age + 1] / alive[age]) / q
        for age, q in enumerate(rates.known, rates.first_age)
        if 50 <= age <= 85 and q > 1e-12 and alive.get(age, 0) > 0 and alive.get(age + 1, 0) > 0
    ]


def _single_ages(request: Request, series: Series) -> tuple[list[Entry], Array]:
    """The entries from the first value to the last, which must be for consecutive ages."""
    request.require_numbers(series, "value")
    entries, values = series.entries, series.values
    given = np.flatnonzero(~np.isnan(values))
    # Some files give totals such as "85 and over" beside the single ages.
    singles = {entries[place].age.start for place in given if entries[place].age.is_single}
    kept = [place for place in given if entries[place].age.is_single or entries[place].age.start not in singles]
    for count, place in enumerate(kept):
        entry = entries[place]
        if entry.age.grouped:
            request.refuse(series, entry, "ages come in groups. This is an abridged table; single ages are needed")
        if count and entry.age.start != (before := entries[kept[count - 1]].age.start) + 1:
            if before >= _SPARSE_FROM and (place > kept[count - 1] + 1):
                request.warn(f"{request.path.name} has holes above age {_SPARSE_FROM}; its rates end at the first.")
                kept = kept[:count]
                break
            gap = f"the values jump from age {before} to {entry.age.start}, and the ages between are missing"
            request.refuse(series, entry, f"{gap}. Every single age is needed, so an abridged table won't do")
    return [entries[place] for place in kept], values[kept]


def _unit(request: Request, series: Series, ages: Array, values: Array, per: float | None) -> float:
    if series.has_signs:
        if per is not None:
            request.ignore("per", "the values carry their own unit")
        return 1.0
    stated = first_said(unit_in, reversed(series.labels))
    # A title's unit may be that of another column, as it must be if even the old have rates below 1.
    if not stated and (ages[-1] < 70 or values[ages <= max(90, ages[0])].max() > 1):
        stated = first_said(unit_in, series.context)
        noted = set(filter(None, map(unit_in, series.footnotes)))
        if not stated and len(noted) == 1 and values.max() > 1:
            stated = noted.pop()
    if per and stated and per != stated:
        request.warn(f"{request.path.name} says per {stated:,g}, but {request.option('per')} is {per:,g} and is used.")
    return per or stated or 1.0


def _warn_if_implausible(request: Request, rates: Rates) -> None:
    q = rates.known
    name = request.path.name
    last = rates.first_age + len(q) - 1
    if last >= 80 and q.max() < 0.005:
        request.warn(f"No q in {name} reaches 0.005, even at age {last}. Check {request.option('per')}.")
    if len(q) > 1 and q[-1] == 1 and q[-2] < 0.4 and last < 110:
        request.warn(
            f"In {name}, q jumps from {q[-2]:.3g} to 1 at age {last}, so nobody lives longer. "
            f"If that row stands for all later ages, write its age as {last}+."
        )


def with_crude_rates(found: list[Series]) -> list[Series]:
    """Rates that the file gives itself come first, since a life table's deaths are not counts."""
    if any(one.quantity in _RATES and not np.isnan(one.values).all() for one in found):
        return found
    exposures = defaultdict(list)
    for one in found:
        if (word := _count_label(one, _EXPOSURE)) and not _DEATHS.search(spoken(word)):
            exposures[_subject(one, word)].append((one, word))
    return found + [
        rates
        for deaths in found
        if (word := _count_label(deaths, _DEATHS))
        for exposure in exposures[_subject(deaths, word)]
        for rates in _crude_rates(deaths, word, *exposure)
    ]


def _count_label(series: Series, pattern: re.Pattern[str]) -> str | None:
    """The label that says what a series counts. Its surroundings count only if no label says either."""
    labels = [label for label in series.labels if _DEATHS.search(spoken(label)) or _EXPOSURE.search(spoken(label))]
    texts = labels[-1:] or (series.sheet or "", *series.titles[:3])
    return next(
        (text for text in texts if pattern.search(said := spoken(text)) and not _NOT_A_COUNT.search(said)), None
    )


def _subject(series: Series, word: str) -> tuple[object, ...]:
    """What deaths and their exposure have in common."""
    others = (label for label in series.labels if label != word and not sex_in(label) and not period_in(label))
    return series.sex, series.period, frozenset(others)


def _crude_rates(deaths: Series, word: str, exposure: Series, other_word: str) -> Iterator[Series]:
    """Deaths over exposures. Nothing, unless the numbers agree with the labels."""
    exposed = {entry.age: value for entry, value in zip(exposure.entries, exposure.values, strict=True)}
    years = np.array([exposed.get(entry.age, np.nan) for entry in deaths.entries])
    rates = deaths.values / np.where(years > 0, years, np.nan)
    if not np.isfinite(rates).any() or np.nanmedian(rates) > 0.5:
        return
    # A cell that is no number stays as it is, to be named in an error.
    entries = [
        entry._replace(cell=entry.cell if np.isnan(count) else "" if np.isnan(rate) else float(rate))
        for entry, count, rate in zip(deaths.entries, deaths.values, rates, strict=True)
    ]
    labels = (*(label for label in deaths.labels if label != word), f"{word} / {other_word}")
    series = replace(deaths, entries=entries, labels=labels, footnotes=())
    series.quantity = Quantity.Q if "initial" in spoken(other_word) else Quantity.M
    series.sex, series.period, series.cohort = deaths.sex, deaths.period, deaths.cohort
    yield series
