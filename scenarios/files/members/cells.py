"""Read the cells of the members' rows."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from ....common import Array
from ...errors import InputError, RowProblems, listing, shown
from ..dates import birth_times, years_in
from ..grid import Row, Sheet, cell_text, column_of, each
from ..numbers import decimal_mark, first_doubtful, number, numbers
from ..sexes import sex_of
from ..words import MISSING, no_effect, plain
from .columns import Columns
from .frequencies import payments_a_year, payments_in_cell
from .headings import MULTIPLES
from .rows import has_died
from .vocabulary import senses_of

TEXT_COLUMNS = ("id", "sex", "kind", "spouse_sex")
_DATES = ("born", "spouse_born")
_NOT_KEPT = ("died", "alive", "status", "frequency", "spouse_died")
_NOTHING = {*MISSING, "unknown"}
_NO_NUMBER = {"", "-", "na", "n/a", "null"}
_FREQUENCIES = (
    "yearly, half-yearly, quarterly, every 2 months, monthly, twice a month, 4-weekly, fortnightly or weekly. "
    "Bi-annual and bi-monthly each have two meanings, so write the one that is meant"
)


class MemberCells:
    """`read` gives the columns by key: numbers with NaN, or text with "", where a cell is empty."""

    def __init__(self, rows: list[Row], columns: Columns, sheet: Sheet, year: int, problems: RowProblems) -> None:
        self.cells = {key: column_of(rows, place) for key, place in columns.places.items()}
        self.labels = {key: columns.labels[place] for key, place in columns.places.items()}
        self.addends = {key: [column_of(rows, place) for place in more] for key, more in columns.addends.items()}
        self.hints, self.sheet, self.year, self.problems = columns.hints, sheet, year, problems
        self.warnings: list[str] = []
        self._numeric = [key for key in self.cells if key not in (*TEXT_COLUMNS, *_DATES, *_NOT_KEPT)]

    def idle_hints(self) -> list[str]:
        """A warning for each hint that was given, and has nothing to apply to."""
        hints = self.hints

        def texts(keys: Iterable[str]) -> Iterator[str]:
            return (cell_text(cell) for key in keys for cell in self.cells.get(key, ()))

        idle = {}
        if hints.day_first is not None and self.cells.keys().isdisjoint(_DATES):
            idle["day_first"] = "no column of dates is read"
        if hints.sex_codes and set(map(plain, hints.sex_codes)).isdisjoint(map(plain, texts(["sex", "spouse_sex"]))):
            idle["sex_codes"] = "no row has any of those codes"
        if hints.decimal and not any("." in text or "," in text for text in texts(self._numeric)):
            idle["decimal"] = "no number has a point or a comma"
        return [no_effect(f"{hints.section}.{key}", why) for key, why in idle.items()]

    def read(self) -> dict[str, Array]:
        found = {key: values for key in self.cells if (values := self._column(key)) is not None}
        found.setdefault("wealth", np.full(len(self.problems.rows), np.nan))
        if "pension" in found:
            found["pension"] = found["pension"] * self._payments_a_year(found["pension"])
        for key, years in ("duration_months", 1 / 12), ("duration_years", 1):
            if key in found and "age" in found:
                found["age"] = found["age"] + np.nan_to_num(found.pop(key)) * years
        if "born" in found and "age" in found:
            dated = ~np.isnan(found["born"])
            found["stated_age"], found["age"] = found["age"], np.where(dated, np.nan, found["age"])
        if "spouse_died" in self.cells:
            found["spouse_share"] = np.where(list(map(has_died, self.cells["spouse_died"])), 0, found["spouse_share"])
        return found

    def _column(self, key: str) -> Array | None:
        cells = self.cells[key]
        if key in ("sex", "spouse_sex"):
            return self._sexes(key)
        if key == "kind":
            return each(lambda cell: plain(cell).replace(" ", "-"), cells, object)
        if key == "id":
            return np.array([cell_text(cell) for cell in cells], object)
        if key in _DATES:
            return self._births(key)
        if key not in self._numeric:
            return None
        parts = np.array([self._numbers(key, part) for part in (cells, *self.addends.get(key, ()))])
        return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))

    def _births(self, key: str) -> Array | None:
        """An age beside a date stands in where the date can't be read."""
        cells, label, hints = self.cells[key], self.labels[key], self.hints
        ages = self.cells.get(key.replace("born", "age"), [""] * len(cells))
        unaged = np.array(ages, object) == ""
        births = birth_times(cells, hints.day_first, self.year)
        if births.doubtful is not None:
            cause = f"{label} is {shown(births.doubtful)}, and no date shows whether the day or the month is first"
            advice = f"Set {hints.setting('day_first', True)} or {hints.setting('day_first', False)}."
            if unaged.any():
                row = self.problems.rows[cells.index(births.doubtful)]
                raise InputError(f"{self.problems.source}, row {row}: {cause}. {advice}")
            self.warnings.append(f"The ages are used in place of the dates of birth, because {cause}. {advice}")
            return None
        unread = np.isnan(births.times) & unaged
        unread[unread] = [cell_text(cells[i]).lower() not in _NO_NUMBER for i in np.flatnonzero(unread)]
        example = "21/03/1960" if births.day_first else "03/21/1960"
        self.problems.require(~unread, label, cells, f"a year, or a date like 1960-03-21 or {example}")
        return births.times

    def _numbers(self, key: str, cells: list[Any]) -> Array:
        label, decimal = self.labels[key], self.hints.decimal or decimal_mark(cells) or self._doubtful_mark(key, cells)
        values = numbers(cells, decimal)
        if key in ("age", "spouse_age") and np.isnan(values).any():
            values = numbers(list(map(years_in, cells)), decimal)
        bad = np.isnan(values)
        bad[bad] = [cell_text(cells[i]).lower() not in _NO_NUMBER for i in np.flatnonzero(bad)]
        if key == "age" and "born" in self.cells:
            bad &= np.array(self.cells["born"], object) == ""
        self.problems.require(~bad, label, cells, "a number" + (", with a decimal comma" * (decimal == ",")))
        if key == "spouse_share" and re.search(r"(?i)%|per ?cent|pct", label) and not (values[values > 0] <= 1).any():
            return values / 100
        for sense, multiple in MULTIPLES.items():
            if key in ("wealth", "pension") and sense in senses_of(label):
                self.warnings.append(f"The amounts under {shown(label)} are multiplied by {multiple:,}.")
                return values * multiple
        return values

    def _doubtful_mark(self, key: str, cells: list[Any]) -> str:
        """The decimal mark of a column that does not show its own."""
        delimiter = self.sheet.delimiter
        if (cell := first_doubtful(cells)) is None:
            return "."
        if key not in ("wealth", "pension"):
            return "," if "," in cell else "."
        if mark := decimal_mark(chain.from_iterable(self.cells[other] for other in self._numeric)):
            return mark
        if delimiter == "," or "£" in cell or "$" in cell or (delimiter != ";" and "." in cell and "€" not in cell):
            return "."
        raise InputError(
            f"{self.problems.source}, row {self.problems.rows[cells.index(cell)]}: {key} is {shown(cell)}, which could "
            f"be {number(cell, '.'):g} or {number(cell, ','):g}. Set {self.hints.setting('decimal', '.')} or "
            f"{self.hints.setting('decimal', ',')}."
        )

    def _payments_a_year(self, pensions: Array) -> Any:
        """By the pension's heading, or else by a column of frequencies."""
        label = self.labels["pension"]
        times = payments_a_year(label)
        if times == 0:
            raise InputError(f"{self.problems.source}: the frequency in {shown(label)} must be {_FREQUENCIES}.")
        if times and times > 1:
            self.warnings.append(f"{shown(label)} is multiplied by {times}, to make a year's pension.")
        if times or "frequency" not in self.cells:
            return times or 1
        cells = self.cells["frequency"]
        payments = each(lambda cell: payments_in_cell(cell_text(cell)), cells, int)
        self.problems.require((payments > 0) | np.isnan(pensions), self.labels["frequency"], cells, _FREQUENCIES)
        self.warnings.append(
            f"{shown(label)} is taken as one payment, and multiplied by {shown(self.labels['frequency'])}. If it is a "
            f"year's pension already, set {self.hints.ignoring(self.labels['frequency'])}."
        )
        return payments

    def _sexes(self, key: str) -> Array:
        cells, label, section = self.cells[key], self.labels[key], self.hints.section
        texts = {cell: plain(cell_text(cell)) for cell in set(cells)}
        codes = {code: sex for code, word in re.findall(r"(\d) ?[-=:] ?([^\W\d]+)", label) if (sex := sex_of(word))}
        codes |= {plain(code): sex for code, sex in (self.hints.sex_codes or {}).items()}
        found = sorted(set(texts.values()) - _NOTHING - set(codes))
        if found and all(word.isdigit() for word in found):
            example = ", ".join(f'{code} = "{sex}"' for code, sex in zip(found, "MF", strict=False))
            raise InputError(
                f"{self.problems.source}: {shown(label)} holds the codes {listing(found)}, which are ambiguous. "
                f"Say which is which, as in {section}.sex_codes = {{ {example} }}."
            )
        # Spanish and Portuguese lists write H for a man and M for a woman.
        if "h" in found and "m" in found and "f" not in found:
            codes["m"] = "F"
        known = {cell: codes.get(text) or sex_of(text) or "?" * (text not in _NOTHING) for cell, text in texts.items()}
        sexes = np.array([known[cell] for cell in cells], "U1")
        self.problems.require(sexes != "?", label, cells, f"F or M, or listed in {section}.sex_codes")
        return np.where(sexes == "?", "", sexes)
