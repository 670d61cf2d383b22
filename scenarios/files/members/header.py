"""Find the sheet and the rows that head a member list."""

import re
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError, listing, shown
from ..grid import Sheet, cell_text, pick_sheets
from ..numbers import is_number
from ..words import plain
from .headings import OF_A_PERSON, Strength, claim_of
from .hints import Hints
from .vocabulary import Sense, senses_of

_MOST_COLUMNS = 2000
_UNIT = re.compile(r"|[(\[]\D*[)\]]|[-=£$€]+|years|yrs|gbp|eur|usd", re.IGNORECASE)


class Header(NamedTuple):
    sheet: Sheet
    keys: set[str]  # that its labels claim
    top: int  # the place of its last row
    labels: list[str]

    @property
    def is_complete(self) -> bool:
        return not self.keys.isdisjoint(["age", "born"]) and not self.keys.isdisjoint(["wealth", "pension"])


def find_header(path: Path, keys: tuple[str, ...], hints: Hints) -> Header:
    found = [_best_header(sheet, keys, hints) for sheet in pick_sheets(path, hints.sheet, f"{hints.section}.sheet")]
    complete = [header for header in found if header.is_complete]
    if len(names := [header.sheet.name for header in complete]) > 1:
        raise InputError(
            f"{path} has member lists on the sheets {listing(map(shown, names))}. "
            f"Choose one, as in {hints.setting('sheet', names[0])}."
        )
    header = max(complete or found, key=lambda header: len(header.keys))
    if not header.keys and any(map(is_number, header.labels)):
        raise InputError(
            f"{path} has no header with the columns age and wealth; its first row is "
            f"{shown(', '.join(header.labels))}. Add one."
        )
    return header


def _best_header(sheet: Sheet, keys: tuple[str, ...], hints: Hints) -> Header:
    """The row that names most columns, alone or with the one above it. Failing that, the first of the widest."""

    def header(top: int, labels: list[str]) -> Header:
        claims = {claim_of(label, keys) for label in labels if label}
        chosen = {key for key, name in (hints.columns or {}).items() if plain(name) in map(plain, labels)}
        return Header(sheet, {key for key, strength in claims if strength > Strength.HINT} | chosen, top, labels)

    lines = [[cell_text(cell) for cell in row[:_MOST_COLUMNS]] for row in sheet.head] or [[]]
    # A row without figures counts double.
    widest = max(range(len(lines)), key=lambda top: sum(map(bool, lines[top])) * (2 - any(map(is_number, lines[top]))))
    best = Header(sheet, set(), widest, lines[widest])
    for top, line in enumerate(lines):
        has_figures = any(map(is_number, line))
        if has_figures and len(best.keys) >= 2:
            break
        # A title may hold one word of a header, such as "Members".
        if len((alone := header(top, line)).keys) > len(best.keys) and sum(map(bool, line)) > 1:
            best = alone
        if top and any(line) and not has_figures:
            joined = header(top, _joined(lines[top - 1], line, keys))
            qualifies = best.keys and best.top >= top - 1 and any(map(_only_qualifies, [*lines[top - 1][1:], *line]))
            if len(joined.keys) + bool(qualifies) > len(best.keys) and sum(map(bool, joined.labels)) > 1:
                best = joined
        if best.top == top - 1 and all(_UNIT.fullmatch(cell) for cell in line):
            best = best._replace(top=top)
    return best


def _only_qualifies(label: str) -> bool:
    """As the half of a heading does that says "at entry" or "monthly"."""
    senses = senses_of(label)
    return bool(senses) and senses <= {Sense.ENTRY, Sense.RETIREMENT, Sense.ANOTHER_TIME, Sense.MONTH, Sense.THOUSAND}


def _joined(upper: list[str], lower: list[str], keys: tuple[str, ...]) -> list[str]:
    """Two rows as one. "Spouse" over several columns is written in only the first of them."""
    labels = []
    whose = ""
    for high, low in zip_longest(upper, lower, fillvalue=""):
        if high:
            whose = high if Sense.SPOUSE in senses_of(high) and not claim_of(high, keys).key else ""
        elif claim_of(low, keys).key in (*OF_A_PERSON, "id"):
            high = whose
        whole = f"{high} {low}".strip()
        understood = Sense.UNKNOWN not in senses_of(whole) and claim_of(whole, keys).key
        named = (label for label in (low, high) if claim_of(label, keys).strength > Strength.HINT)
        labels.append(whole if understood or Sense.SPOUSE in senses_of(whole) else next(named, low or high))
    return labels
