"""One run of values by age, and everything that the file says about it."""

import copy
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ....common import Array
from ..dates import Period
from ..numbers import numbers
from ..sexes import sex_of
from ..words import words
from .labels import BOTH, Age, is_period, period_in, says_cohort, says_period, sex_in
from .quantities import LIKELY, Quantity, quantity_in

T = TypeVar("T")

ULTIMATE = "The file holds a select and an ultimate table; this is the ultimate one."
_FLAG = re.compile(r"(?<=[\d:]) +[a-z]{1,3}$|\*+$| ?[(\[][a-z][)\]]$")
_MISSING = re.compile(r"[\W_]*|#?n[./]?a[.n]?|null|none|x|#\w+/?0?[!?]", re.IGNORECASE)
_SYMBOLS = {Quantity.M: "m", Quantity.LIKELY_M: "m", Quantity.L: "l", Quantity.P: "p"}
_WORDS_IN_A_BANNER = 5
_WIDEST_PANEL = 20  # in columns


class Entry(NamedTuple):
    age: Age
    cell: Any
    row: int  # as a person counts them


def unflagged(cell: Any) -> Any:
    """A cell without the flag that marks it as provisional or estimated."""
    return _FLAG.sub("", cell.strip()) if isinstance(cell, str) and not cell[-1:].isdigit() else cell


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(unflagged(cell)))


def first_said(read: Callable[[str], T | None], texts: Iterable[str]) -> T | None:
    return next(filter(None, map(read, texts)), None)


@dataclass(eq=False)
class Series:
    entries: list[Entry]
    labels: tuple[str, ...]  # its column's headings, from the top, and then its rows' labels
    titles: tuple[str, ...] = ()  # the lines above it, nearest first
    sheet: str | None = None
    place: str = ""  # tells it from a series with the same labels
    decimal: str = "."
    note: str = ""
    footnotes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return ", ".join(self.labels) or self.place

    @property
    def title(self) -> str:
        """The longest line above it, unless that is a mere heading."""
        return max((title for title in self.titles if len(words(title)) > 1), key=len, default="")

    @property
    def undated_name(self) -> str:
        return ", ".join(label for label in self.labels if not is_period(label)) or self.place

    @property
    def ages(self) -> Array:
        return np.array([entry.age.start for entry in self.entries])

    @cached_property
    def values(self) -> Array:
        return numbers([unflagged(entry.cell) for entry in self.entries], self.decimal)

    def with_entries(self, entries: list[Entry]) -> "Series":
        """Other values, of which the file says the same."""
        other = copy.copy(self)
        other.entries = entries
        other.values = numbers([unflagged(entry.cell) for entry in entries], self.decimal)
        return other

    @cached_property
    def context(self) -> tuple[str, ...]:
        """What is said around it, most telling first: a banner such as "Males", the sheet's name, then sentences."""
        return (*self._banners, *(title for title in self.titles if title not in self._banners))

    @cached_property
    def _banners(self) -> tuple[str, ...]:
        return (*(title for title in self.titles if len(words(title)) <= _WORDS_IN_A_BANNER), self.sheet or "")

    @cached_property
    def sex(self) -> str | None:
        """A label "Total" may be a total of regions, and "Man" a province, so any other comes before them."""
        if naming := [label for label in self.labels if sex_in(label)]:
            return sex_in(min(naming, key=lambda label: (sex_in(label) == BOTH, "man" in words(label))))
        return first_said(sex_in, self.context) or sex_of(self.sheet or "")

    @cached_property
    def period(self) -> Period | None:
        return first_said(period_in, [*reversed(self.labels), *self._banners])

    @cached_property
    def titled_period(self) -> Period | None:
        """A year in a sentence may be that of publication, so it counts only where one is needed."""
        return self.period or first_said(period_in, self.context)

    @cached_property
    def cohort(self) -> bool | None:
        """None where the file speaks of both cohorts and periods, and never of one alone."""
        if any(map(says_cohort, self.labels)):
            return True
        said = [(says_cohort(text), says_period(text)) for text in (self.sheet or "", *reversed(self.titles))]
        unclear = None if (True, True) in said else False
        return next((cohort for cohort, period in said if cohort != period), unclear)

    @cached_property
    def quantity(self) -> Quantity | None:
        said = list(filter(None, map(quantity_in, reversed(self.labels))))
        # A symbol settles what words leave open, and a column's own heading comes before its group's.
        quantity = min(said, key=lambda quantity: quantity in LIKELY, default=None)
        # A label counts only where the numbers agree with it.
        if quantity in (Quantity.L, Quantity.IMPROVEMENT) and self.grows_like_mortality:
            return next((other for other in said if other in (Quantity.Q, Quantity.M)), None)
        if quantity is Quantity.CAPITAL_L:
            return Quantity.L if self._starts_at_a_radix else Quantity.OTHER
        if quantity is Quantity.P and (self.values > 1).any():
            return Quantity.OTHER  # P(x) is also a population
        return quantity

    @cached_property
    def _titled_quantity(self) -> Quantity | None:
        said = list(map(quantity_in, self.context))
        if Quantity.IMPROVEMENT in said and not self.grows_like_mortality:
            return Quantity.IMPROVEMENT
        if self._starts_at_a_radix and not self.rises:
            return Quantity.L
        fitting = [Quantity.Q, Quantity.M, *LIKELY] if self.rises else [Quantity.L, Quantity.P]
        otherwise = Quantity.OTHER if Quantity.OTHER in said or Quantity.P in said else None
        return next((quantity for quantity in said if quantity in fitting), otherwise)

    @property
    def holds(self) -> Quantity | None:
        """By its labels, or else by its titles and its shape."""
        return self.quantity or self._titled_quantity

    @property
    def symbol(self) -> str:
        return _SYMBOLS.get(self.holds or Quantity.Q, "q")

    @property
    def is_assumed(self) -> bool:
        """Whether the file leaves it open that its rates are q or m."""
        return self.holds in (None, *LIKELY)

    @cached_property
    def rises(self) -> bool:
        """Whether it has the shape of death rates, which end no lower than they are in the middle."""
        given = self.values[self.values > 0]
        return len(given) > 0 and bool(given[-(len(given) // 4 + 1) :].max() >= given[(len(given) - 1) // 2])

    @cached_property
    def grows_like_mortality(self) -> bool:
        """Death rates grow by over 3% with each year of old age. No scale or count of survivors does."""
        ages = self.ages
        old = (ages >= 55) & (ages <= 100) & (self.values > 0)
        if len(set(ages[old])) < 3 or (self.values < 0).any():
            return False
        return bool(np.polyfit(ages[old], np.log(self.values[old]), 1)[0] > 0.03)

    @property
    def has_signs(self) -> bool:
        """Whether its cells carry their own unit."""
        return any(str(entry.cell).endswith(("%", "‰")) for entry in self.entries)

    @property
    def is_scale(self) -> bool:
        return self.holds is Quantity.IMPROVEMENT

    @property
    def _starts_at_a_radix(self) -> bool:
        given = self.values[self.values > 0]
        return len(given) > 1 and given[0] == given.max() > given[-1] and np.log10(given[0]) % 1 == 0


def joined(found: Iterable[Series]) -> list[Series]:
    """Join the parts of a table that runs over several pages, or is folded into panels side by side."""
    whole: list[Series] = []
    latest: dict[object, Series] = {}
    for series in found:
        series.entries.sort(key=lambda entry: (entry.age.start, entry.age.open))
        key = (series.labels, series.sex, series.period)
        before = latest.get(key)
        if before is None or before.entries[-1].age.start >= series.entries[0].age.start:
            before = next((one for one in whole[-_WIDEST_PANEL:] if _is_folded(one, series)), None)
        if before is None:
            whole.append(series)
            latest[key] = series
            continue
        before.entries += series.entries
        if len(series.labels) > len(before.labels):
            before.labels, before.sex, before.period = key
    return whole


def _is_folded(before: Series, series: Series) -> bool:
    """Whether a series goes on in the next panel. A title or a heading may stand over only one of the two."""
    first = series.entries[0]
    if first.row != before.entries[0].row or first.age.start != before.entries[-1].age.start + 1:
        return False
    fewer, more = sorted([set(before.labels), set(series.labels)], key=len)
    return fewer <= more
