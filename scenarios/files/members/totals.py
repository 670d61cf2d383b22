"""Rows that add up the others, or are notes."""

import re
from collections.abc import Mapping

import numpy as np

from ....common import Array
from ..grid import Row, cell_at, cell_text, column_of
from ..numbers import any_number, decimal_mark, is_error, is_number, numbers
from ..sexes import sex_of
from ..words import plain

FOOTER_WITHIN = 30
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|totaa?le?|totalt|sum|summe|somme|gesamt|insgesamt|average|mean)\b")
_EVERYBODY = re.compile(r"\b(all|overall|\w*total\w*|\w*summe|gesamt\w*|alle|tous|ensemble|todos|tutti)\b")
_ENOUGH_SIGNS = 2


def totals_and_notes(rows: list[Row], places: Mapping[str, int]) -> Array:
    """A mask of them."""
    table = _Amounts(rows, places)
    at_an_end = np.arange(len(rows)) >= len(rows) - FOOTER_WITHIN
    at_an_end[0] = True
    odd = np.flatnonzero(at_an_end | np.isnan(table.amounts) | table.lacks("age", "born") | table.lacks("sex")).tolist()
    for place in odd:
        table.left_out[place] = table.is_note(place) or table.is_labelled_total(place)
    # A subtotal must be out before the total below it adds up, and a total at the top comes last.
    for place in [*odd[1:], 0]:
        if not table.left_out[place] and (parts := table.added_up_by(place)) is not None:
            table.left_out[place] = table.signs_of_a_total(place, parts) >= _ENOUGH_SIGNS
    return table.left_out


class _Amounts:
    def __init__(self, rows: list[Row], places: Mapping[str, int]) -> None:
        self.rows = rows
        self.places = places
        cells = column_of(rows, places.get("wealth", places.get("pension", 0)))
        self.amounts = numbers(cells, decimal_mark(cells) or ".")
        self.left_out = np.zeros(len(rows), bool)
        self._counted = np.nan_to_num(self.amounts)

    def lacks(self, *keys: str) -> Array:
        empty = [np.array(column_of(self.rows, self.places[key]), object) == "" for key in keys if key in self.places]
        return np.all(empty, axis=0) if empty else np.zeros(len(self.rows), bool)

    def text(self, place: int, key: str) -> str:
        return cell_text(cell_at(self.rows[place], self.places[key])) if key in self.places else ""

    def filled(self, place: int) -> list[str]:
        return [text for cell in self.rows[place] if (text := cell_text(cell))]

    def is_aged(self, place: int) -> bool:
        return any(re.search(r"\d", self.text(place, key)) for key in ("age", "born"))

    def is_note(self, place: int) -> bool:
        """Words at the left with no figure beside them. A lone id is a member whose data are missing."""
        first, *others = filled = self.filled(place)
        if any(map(is_number, filled)) or any(map(sex_of, others)) or any(map(is_error, filled)):
            return False
        prose = " " in first or first.endswith(":") or not first[0].isalnum()
        return prose and (not others or ":" in first or first[0] in "*#")

    def is_labelled_total(self, place: int) -> bool:
        label = plain(self.filled(place)[0])
        if not self.is_aged(place):
            return bool(_TOTAL.match(label))
        return bool(_TOTAL.fullmatch(label)) and "sex" in self.places and not sex_of(self.text(place, "sex"))

    def added_up_by(self, place: int) -> Array | None:
        """The rows whose amounts add up to this one's: all the others, or those since the last row left out."""
        amount = self._counted[place]
        if amount <= 0 or (place > 1 and amount <= self._counted[place - 1] and not self.left_out[place - 1]):
            return None
        if FOOTER_WITHIN < place < len(self.rows) - FOOTER_WITHIN and self.is_aged(place):
            return None
        members = np.flatnonzero(~self.left_out & (np.arange(len(self.rows)) != place))
        since = np.flatnonzero(self.left_out[:place]).max(initial=-1)
        for parts in members[members < place], members[(members > since) & (members < place)], members:
            if len(parts) > 1 and abs(self._counted[parts].sum() - amount) <= 1e-4 * amount:
                return parts
        return None

    def signs_of_a_total(self, place: int, parts: Array) -> int:
        """A member's pot may happen to equal the others' together, so the sum alone is not enough."""
        some = parts[:FOOTER_WITHIN]
        ages = np.array([any_number(self.text(other, "age")) for other in parts])
        age = any_number(self.text(place, "age"))
        ids = [self.text(other, "id") for other in some]
        own_id = self.text(place, "id")
        different = len(np.unique(self._counted[parts]))
        signs = [
            3 * bool(_EVERYBODY.search(label := plain(self.filled(place)[0])) or _TOTAL.match(label)),
            2 * (not self.is_aged(place) or age > 150),
            ages.min() < ages.max() and abs(age - ages.mean()) <= 0.5,
            age % 1 > 0 and (ages % 1 == 0).all(),
            all(ids) and (not own_id or (all(map(_has_digits, ids)) and not _has_digits(own_id))),
            -1 if sex_of(self.text(place, "sex")) else all(self.text(other, "sex") for other in some),
            (different >= 3) + (different >= 6),
        ]
        return sum(map(int, signs))


def _has_digits(text: str) -> bool:
    return any(letter.isdigit() for letter in text)
