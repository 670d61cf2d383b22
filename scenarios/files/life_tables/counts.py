"""Deaths beside exposures, or beside a population, give rates."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..words import spoken
from .labels import period_in, sex_in
from .measures import Measure
from .series import Series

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
_RATES = (Measure.Q, Measure.M, Measure.L, Measure.P)


def with_observed_rates(found: list[Series]) -> list[Series]:
    """Rates that the file gives itself come first, since a life table's deaths are not counts."""
    if any(one.measure in _RATES and not np.isnan(one.values).all() for one in found):
        return found
    exposures = defaultdict(list)
    for one in found:
        if (word := _naming(one, _EXPOSURE)) and not _DEATHS.search(spoken(word)):
            exposures[_subject(one, word)].append((one, word))
    return found + [
        rates
        for deaths in found
        if (word := _naming(deaths, _DEATHS))
        for exposure in exposures[_subject(deaths, word)]
        for rates in _divided(deaths, word, *exposure)
    ]


def _naming(series: Series, pattern: re.Pattern[str]) -> str | None:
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


def _divided(deaths: Series, word: str, exposure: Series, other_word: str) -> Iterator[Series]:
    """Nothing, unless the numbers agree with the labels."""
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
    series.measure = Measure.Q if "initial" in spoken(other_word) else Measure.M
    series.sex, series.period, series.cohort = deaths.sex, deaths.period, deaths.cohort
    yield series
