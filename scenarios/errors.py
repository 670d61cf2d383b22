"""Bad input, and the wording that messages share."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

_ROWS_LISTED = 10
DEEPEST = 20  # levels of tables and lists; lifepool's own have under ten
_FLAT = {str, int, float, bool, type(None)}


class InputError(ValueError):
    """Input that can't be used. The message names the cause, and what would be right."""


class Incompatible(InputError):
    """Keys that are each right, but can't go together. A sweep passes over such a case."""


def shown(value: Any) -> str:
    """A value as a message quotes it."""
    if isinstance(value, float | np.floating):
        return f"{value:.12g}"
    if isinstance(value, bool):
        return str(value).lower()
    text = repr(str(value)) if isinstance(value, str) else str(value)
    return text if len(text) <= 80 else text[:77] + "..."


def with_currency(amount: str, label: str | None) -> str:
    """Money that is written already, with its label after any sign. A code such as CHF stands apart."""
    digits = amount.lstrip("+-")
    gap = "\N{NO-BREAK SPACE}" if label and label[-1].isalpha() else ""
    return amount.removesuffix(digits) + (label or "") + gap + digits


def setting(key: str, value: Any) -> str:
    """Advice as it is typed: after a flag, or else as a line that works in a scenario file and after --set."""
    if key.startswith("--"):
        return f"{key} {value}"
    return f"{key} = {json.dumps(value, ensure_ascii=False)}"


def listing(items: Iterable[Any], most: int = 10) -> str:
    items = list(items)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def named(ids: Sequence[str], rows: Any) -> str:
    """The first few of some rows, given as a mask or by their places."""
    return listing((shown(ids[row]) for row in np.arange(len(ids))[rows]), most=5)


def suggestion(word: str, known: Iterable[str]) -> str:
    close = get_close_matches(word, list(known), n=1)
    return f" Did you mean {close[0]}?" if close else ""


def too_deep(source: str) -> InputError:
    return InputError(f"{source} is nested too deeply: tables, lists and dotted keys may have {DEEPEST} levels.")


def refuse_deep(value: Any, source: str) -> None:
    """Level by level, since whatever walks a value by recursion would overflow the stack."""
    level = [[value]]
    for _ in range(DEEPEST + 1):
        inner = (outer.values() if isinstance(outer, Mapping) else outer for outer in level)
        level = list({id(one): one for items in inner if _nests(items) for one in items if _nests([one])}.values())
    if level:
        raise too_deep(source)


def _nests(items: Iterable[Any]) -> bool:
    return not _FLAT.issuperset(map(type, items)) and any(isinstance(one, Mapping | list | tuple) for one in items)


class RowProblems:
    """Gathers what is wrong with the rows of a file, to report the first ten together."""

    def __init__(self, source: str, rows: Any) -> None:
        self.source, self.rows = source, rows
        self._bad = np.zeros(len(rows), bool)
        self._found: dict[int, str] = {}

    @property
    def any(self) -> bool:
        return bool(self._found)

    def add(self, where: Any, describe: Callable[[int], str]) -> None:
        """Note the rows in a mask. A row keeps its first problem, since later ones may follow from it."""
        for index in np.flatnonzero(where & ~self._bad)[:_ROWS_LISTED]:
            self._found[index] = describe(index)
        self._bad |= where

    def require(self, holds: Any, name: str, values: Any, right: str) -> None:
        self.add(~holds, lambda i: f"{name} is {_cell(values[i])}, but must be {right}")

    def report(self) -> None:
        lines = [f"row {self.rows[i]}: {self._found[i]}" for i in sorted(self._found)[:_ROWS_LISTED]]
        if len(lines) == 1:
            raise InputError(f"{self.source}, {lines[0]}.")
        if lines:
            bad = int(self._bad.sum())
            first = f"; the first {_ROWS_LISTED} are" if bad > _ROWS_LISTED else ""
            raise InputError("\n  ".join([f"{self.source} has {bad:,} bad rows{first}:", *lines]))


def _cell(value: Any) -> str:
    return "empty" if value == "" or value != value else shown(value)
