"""Read the cells of the members' rows."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from ....common import Array
from ...errors import InputError, RowProblems, listing, shown
from ..dates import birth_times, years_in
from ..grid import Row, cell_text, column_of, each
from ..numbers import decimal_mark, first_doubtful, number, numbers
from ..sexes import sex_of
from ..words import MISSING, no_effect, plain
from .columns import ABOUT_ROWS, Columns
from .frequencies import payments_a_year, payments_in_cell
from .headings import MONEY, MULTIPLES, SHARES, YEARLY_INCOMES, says_percent
from .rows import has_died
from .vocabulary import senses_of

TEXT_COLUMNS = ("id", "sex", "kind", "spouse_sex")
_AMOUNTS = (*MONEY, *YEARLY_INCOMES, "spouse_pension")
_DATES = ("born", "spouse_born")
_NOTHING = {*MISSING, "unknown"}
_NO_NUMBER = {"", "-", "na", "n/a", "null"}
_FREQUENCIES = (
    "yearly, half-yearly, quarterly, every 2 months, monthly, twice a month, 4-weekly, fortnightly or weekly. "
    "Bi-annual and bi-monthly each have two meanings, so write the one that is meant"
)


class MemberCells:
    """`read` gives the columns by key: numbers with NaN, or text with "", where a cell is empty."""

    def __init__(
        self, rows: list[Row], columns: Columns, delimiter: str | None, year: int, problems: RowProblems
    ) -> None:
        self.cells = {key: column_of(rows, place) for key, place in columns.places.items()}
        self.labels = {key: columns.labels[place] for key, place in columns.places.items()}
        self.addends = {key: [column_of(rows, place) for place in more] for key, more in columns.addends.items()}
        self.hints = columns.hints
        self.warnings = columns.warnings
        self.delimiter = delimiter
        self.year = year
        self.problems = problems
        self._numeric = [key for key in self.cells if key not in (*TEXT_COLUMNS, *_DATES, *ABOUT_ROWS)]

    def read(self) -> dict[str, Array]:
        found = {key: values for key in self.cells if (values := self._column(key)) is not None}
        found.setdefault("wealth", np.full(len(self.problems.rows), np.nan))
        if "pension" in found:
            times = self._payments_a_year(found["pension"])
            found["pension"] = found["pension"] * times
            if "spouse_pension" in found:
                yearly = found.pop("spouse_pension") * (self._by_heading("spouse_pension") or times)
                found["spouse_share"] = self._share_of(yearly, found["pension"])
        for key in (key for key in YEARLY_INCOMES if key in found):
            found[key] = found[key] * (self._by_heading(key) or 1)
        for key, years in ("duration_months", 1 / 12), ("duration_years", 1):
            if key in found and "age" in found:
                found["age"] = found["age"] + np.nan_to_num(found.pop(key)) * years
        if "born" in found and "age" in found:
            found["stated_age"] = found["age"]
            found["age"] = np.where(np.isnan(found["born"]), found["age"], np.nan)
        if "spouse_died" in self.cells:
            found["spouse_share"] = np.where(list(map(has_died, self.cells["spouse_died"])), 0, found["spouse_share"])
        self.warnings += (no_effect(f"{self.hints.section}.{key}", why) for key, why in self._idle_hints())
        return found

    def _share_of(self, spouses: Array, members: Array) -> Array:
        fits = np.isnan(spouses) | (spouses == 0) | ((spouses > 0) & (spouses <= members))
        label, cells = self.labels["spouse_pension"], self.cells["spouse_pension"]
        self.problems.require(fits, label, cells, "from 0 to the member's own pension")
        return np.divide(spouses, members, out=np.zeros(len(members)), where=fits & (spouses > 0))

    def _idle_hints(self) -> Iterator[tuple[str, str]]:
        """Each hint that was given and has nothing to apply to, with the reason."""
        hints = self.hints

        def texts(keys: Iterable[str]) -> Iterator[str]:
            return (cell_text(cell) for key in keys for cell in self.cells.get(key, ()))

        if hints.day_first is not None and self.cells.keys().isdisjoint(_DATES):
            yield "day_first", "no column of dates is read"
        if hints.sex_codes and set(map(plain, hints.sex_codes)).isdisjoint(map(plain, texts(["sex", "spouse_sex"]))):
            yield "sex_codes", "no row has any of those codes"
        if hints.decimal and not any("." in text or "," in text for text in texts(self._numeric)):
            yield "decimal", "no number has a point or a comma"

    def _require_read(self, key: str, cells: list[Any], unread: Array, right: str) -> None:
        """A cell that could not be read is a problem, unless it says that it has no value."""
        unread[unread] = [cell_text(cells[i]).lower() not in _NO_NUMBER for i in np.flatnonzero(unread)]
        self.problems.require(~unread, self.labels[key], cells, right)

    def _row_of(self, cell: Any, cells: list[Any]) -> str:
        return f"{self.problems.source}, row {self.problems.rows[cells.index(cell)]}"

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
        cells = self.cells[key]
        ages = self.cells.get(key.replace("born", "age"), [""] * len(cells))
        unaged = np.array(ages, object) == ""
        times, day_first, doubtful = birth_times(cells, self.hints.day_first, self.year)
        if doubtful is not None:
            cause = f"{self.labels[key]} is {shown(doubtful)}, and no date shows whether the day or the month is first"
            advice = f"Set {self.hints.setting('day_first', True)} or {self.hints.setting('day_first', False)}."
            if unaged.any():
                raise InputError(f"{self._row_of(doubtful, cells)}: {cause}. {advice}")
            self.warnings.append(f"The ages are used in place of the dates of birth, because {cause}. {advice}")
            return None
        example = "21/03/1960" if day_first else "03/21/1960"
        self._require_read(key, cells, np.isnan(times) & unaged, f"a year, or a date like 1960-03-21 or {example}")
        return times

    def _numbers(self, key: str, cells: list[Any]) -> Array:
        label = self.labels[key]
        decimal = self.hints.decimal or decimal_mark(cells) or self._doubtful_mark(key, cells)
        values = numbers(cells, decimal)
        if key in ("age", "spouse_age") and np.isnan(values).any():
            values = numbers(list(map(years_in, cells)), decimal)
        unread = np.isnan(values)
        if key == "age" and "born" in self.cells:
            unread &= np.array(self.cells["born"], object) == ""
        self._require_read(key, cells, unread, "a number, with a decimal comma" if decimal == "," else "a number")
        if key in SHARES and says_percent(label) and not (values[values > 0] <= 1).any():
            return values / 100
        for sense, multiple in MULTIPLES.items():
            if key in _AMOUNTS and sense in senses_of(label):
                self.warnings.append(f"The amounts under {shown(label)} are multiplied by {multiple:,}.")
                return values * multiple
        return values

    def _doubtful_mark(self, key: str, cells: list[Any]) -> str:
        """The decimal mark of a column that does not show its own."""
        delimiter = self.delimiter
        if (cell := first_doubtful(cells)) is None:
            return "."
        if key not in _AMOUNTS:
            return "," if "," in cell else "."
        if mark := decimal_mark(chain.from_iterable(self.cells[other] for other in self._numeric)):
            return mark
        if delimiter == "," or "£" in cell or "$" in cell or (delimiter != ";" and "." in cell and "€" not in cell):
            return "."
        raise InputError(
            f"{self._row_of(cell, cells)}: {key} is {shown(cell)}, which could be {number(cell, '.'):g} or "
            f"{number(cell, ','):g}. Set {self.hints.setting('decimal', '.')} or {self.hints.setting('decimal', ',')}."
        )

    def _by_heading(self, key: str) -> int | None:
        """The payments a year that an income's heading speaks of."""
        label = self.labels[key]
        times = payments_a_year(label)
        if times == 0:
            raise InputError(f"{self.problems.source}: the frequency in {shown(label)} must be {_FREQUENCIES}.")
        if times and times > 1:
            self.warnings.append(f"{shown(label)} is multiplied by {times}, to make a year's {key}.")
        return times

    def _payments_a_year(self, pensions: Array) -> Any:
        """By the pension's heading, or else by a column of frequencies."""
        label, times = self.labels["pension"], self._by_heading("pension")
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
        cells, label = self.cells[key], self.labels[key]
        texts = {cell: plain(cell_text(cell)) for cell in set(cells)}
        codes = {code: sex for code, word in re.findall(r"(\d) ?[-=:] ?([^\W\d]+)", label) if (sex := sex_of(word))}
        codes |= {plain(code): sex for code, sex in (self.hints.sex_codes or {}).items()}
        found = sorted(set(texts.values()) - _NOTHING - set(codes))
        if found and all(word.isdigit() for word in found):
            example = ", ".join(f'{code} = "{sex}"' for code, sex in zip(found, "MF", strict=False))
            raise InputError(
                f"{self.problems.source}: {shown(label)} holds the codes {listing(found)}, which are ambiguous. "
                f"Say which is which, as in {self.hints.section}.sex_codes = {{ {example} }}."
            )
        # Spanish and Portuguese lists write H for a man and M for a woman.
        if "h" in found and "m" in found and "f" not in found:
            codes["m"] = "F"
        sexes = each(lambda cell: codes.get(texts[cell]) or sex_of(texts[cell]) or "", cells, "U1")
        is_read = sexes != ""
        is_read[~is_read] = [texts[cells[i]] in _NOTHING for i in np.flatnonzero(~is_read)]
        self.problems.require(is_read, label, cells, f"F or M, or listed in {self.hints.section}.sex_codes")
        return sexes
