"""Which rows are members: not totals or notes, not the dead, and those that the user asks for."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import compress
from typing import Any

from ....common import Array
from ...errors import InputError, listing, shown
from ..dates import is_date, is_year
from ..grid import Row, cell_text, column_of, each, rows_where
from ..numbers import is_error
from ..words import plain, words
from .columns import Columns
from .headings import Strength
from .totals import totals_and_notes
from .vocabulary import DEAD, IN_PAYMENT, NO, YES, Sense, senses_of

# What administration systems write for a date that has not come.
_NO_DATE = re.compile(r"9999|2999|1899|1900|0000|0001")
_PERHAPS_DEAD = {"d", "dd", "de", "dec", "dth"}  # or deferred, or disabled


class Rows:
    """The rows below a header, with their `lines` as a person counts them. Each step leaves some out, and says so."""

    def __init__(self, by_line: dict[int, Row], columns: Columns) -> None:
        self.rows, self.lines = list(by_line.values()), list(by_line)
        self.columns = columns
        self.warnings = columns.warnings
        self.consulted: list[int] = []  # the columns that decided
        self._name = columns.path.name
        if left_out := self._leave_out(totals_and_notes(self.rows, columns.places)):
            numbers = f"row{'s' * (len(left_out) > 1)} {listing(left_out)}"
            self.warnings.append(f"These rows of {self._name} are totals or notes, not members: {numbers}.")
        self._keep_wanted()
        picked_by = list(self.consulted)
        for place, claim in columns.claims.items():
            if claim.key in _SAYS_DEAD and claim.strength > Strength.DOUBTFUL:
                self._leave_out_dead(place, _SAYS_DEAD[claim.key])
        if (status := columns.places.get("status")) is not None and status not in picked_by:
            self._warn_of_statuses(status)

    def _leave_out(self, unwanted: Array) -> list[int]:
        left_out = list(compress(self.lines, unwanted))
        if left_out:
            self.rows, self.lines = list(compress(self.rows, ~unwanted)), list(compress(self.lines, ~unwanted))
        return left_out

    def _keep_wanted(self) -> None:
        columns = self.columns
        for name, wanted in (columns.hints.where or {}).items():
            by_key = name in columns.places and plain(name) not in map(plain, columns.labels)
            place = columns.places[name] if by_key else columns.find(name, "where")
            self.consulted.append(place)
            cells = column_of(self.rows, place)
            kept = rows_where(cells, wanted, f"{columns.path}: {columns.hints.section}.where.{name}", self.warnings)
            # A row whose cell is an error stays, to be named.
            self._leave_out(~kept & ~each(is_error, cells, bool))

    def _leave_out_dead(self, place: int, says_dead: Callable[[Any], bool]) -> None:
        self.consulted.append(place)
        label = shown(self.columns.labels[place])
        dead = each(says_dead, column_of(self.rows, place), bool)
        if dead.size and dead.all():
            ignore = self.columns.hints.ignoring(self.columns.name(place))
            raise InputError(
                f"{self.columns.path}: by {label}, every member has died. To pool them anyway, set {ignore}."
            )
        if left_out := self._leave_out(dead):
            self.warnings.append(
                f"These rows of {self._name} are left out, because by {label} the member has died: {listing(left_out)}."
            )

    def _warn_of_statuses(self, place: int) -> None:
        cells = [text for text in map(cell_text, column_of(self.rows, place)) if text]
        spelling = {text.casefold(): text for text in dict.fromkeys(cells)}
        statuses = Counter(map(str.casefold, cells)).most_common()
        perhaps_dead = [status for status, _ in statuses if plain(status) in _PERHAPS_DEAD]
        if perhaps_dead:
            self.warnings.append(
                f"In {self._name}, the status {listing(shown(spelling[status]) for status in perhaps_dead)} may mean "
                "dead, and such rows are pooled with the living."
            )
        if len(statuses) > max(len(perhaps_dead), 1):
            found = listing(f"{shown(spelling[status])} ({rows:,})" for status, rows in statuses)
            paid = [status for status, _ in statuses if not (IN_PAYMENT | YES).isdisjoint(words(status))]
            living = [status for status, _ in statuses if status not in perhaps_dead]
            likely = [spelling[status] for status in paid or (living if perhaps_dead else living[:1])]
            self.warnings.append(
                f"{self._name} has members of several statuses, and all are pooled: {found}. To keep only some, set "
                f"{self.columns.hints.setting('where.status', likely)}."
            )


def _is_dead_status(cell: Any) -> bool:
    """The widow of a deceased member is alive."""
    said = words(re.sub(r"['’]", "", str(cell)))
    if DEAD.isdisjoint(said) or Sense.PENSION in senses_of(" ".join(said[1:2])):
        return False
    return said[0] in DEAD or (Sense.SPOUSE not in senses_of(str(cell)) and {"not", *NO}.isdisjoint(said))


def has_died(cell: Any) -> bool:
    """By a date of death, or a flag."""
    if is_date(cell) or is_year(cell):
        return not _NO_DATE.search(cell_text(cell))
    return plain(cell_text(cell)) in YES or _is_dead_status(cell)


_SAYS_DEAD: dict[str, Callable[[Any], bool]] = {
    "died": has_died,
    "alive": lambda cell: plain(cell_text(cell)) in NO or _is_dead_status(cell),
    "status": _is_dead_status,
}
