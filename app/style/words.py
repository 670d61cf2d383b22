"""What a story is made of, and how it writes numbers."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import zip_longest
from typing import Any, NamedTuple

import pandas as pd

from ...scenarios.errors import with_currency

Format = Callable[[Any], str]
UNDEFINED = "–"
_LONGEST_TEXT = 400
currency: ContextVar[str] = ContextVar("currency", default="")


class Cells(NamedTuple):
    """A table of text: its `header`, and its `rows`."""

    header: list[str]
    rows: list[list[str]]

    @property
    def width(self) -> int:
        """In characters, with two between columns."""
        return sum(max(map(len, column)) + 2 for column in zip_longest(self.header, *self.rows, fillvalue="")) - 2


class Detail(str):
    """A paragraph for a specialist, which a report keeps off its first page."""


class Story(NamedTuple):
    """A result in words: a `title`, the paragraphs of the `answer`, perhaps a `table`, and a `glossary`'s lines."""

    title: str
    answer: Sequence[str]
    table: Cells | None = None
    glossary: Sequence[str] = ()


def formatted(pattern: str) -> Format:
    return lambda value: UNDEFINED if pd.isna(value) else format(value, pattern)


percent, change, ratio, text = formatted("z.1%"), formatted("+z.1%"), formatted("z.3f"), formatted("")
fine_percent = formatted("z.2%")
significant, years = formatted("z.4g"), formatted(".3g")


def number(value: Any) -> str:
    """To the unit, or to four digits."""
    return formatted(",.0f" if value is not None and 1000 <= abs(value) < 1e13 else ".4g")(value)


def money(value: Any) -> str:
    """A `value`, to the unit or to four digits, in the `currency` of the result that is being shown."""
    whole = currency.get() and value is not None and 100 <= abs(value) < 1000  # £968.2 is no sum of money
    return labelled(f"{value:.0f}" if whole else number(value))


def difference(amount: Any) -> str:
    """Between two sums of money, or the error of one: to the unit, or to as many places as a small one needs."""
    if pd.isna(amount):
        return UNDEFINED
    return labelled(format(amount, ",.0f" if amount >= 10 else ".2f" if amount >= 0.1 else ".2g"))


def signed(amount: float, beside: float) -> str:
    """A gain or a loss: to the unit `beside` a sum of thousands, or to two digits."""
    return labelled(formatted("+z,.0f" if beside >= 1000 else "+z.2g")(amount))


def labelled(amount: str) -> str:
    """Money that is written already."""
    return amount if amount == UNDEFINED else with_currency(amount, currency.get())


@contextmanager
def in_currency(label: str | None) -> Iterator[None]:
    token = currency.set(label or "")
    try:
        yield
    finally:
        currency.reset(token)


def size(value: float) -> str:
    return "infinite" if value == math.inf else f"{value:,.0f}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def in_words(items: Sequence[str]) -> str:
    """ "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def first_few(names: Sequence[str], most: int = 3) -> list[str]:
    """And then a count of any others."""
    return [*names[:most], *[counted(len(names) - most, "other")] * (len(names) > most)]


def cells(table: pd.DataFrame, columns: Mapping[str, tuple[str, Format]]) -> Cells:
    """A `table` as text. `columns` gives a heading and a format for each column to show."""
    rows = [[write(row[name]) for name, (_, write) in columns.items()] for row in table.to_dict("records")]
    return Cells([heading for heading, _ in columns.values()], rows)


def plain(value: Any) -> str:
    """A value of any kind."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float) or value is None:
        return number(value)
    return str(value)[:_LONGEST_TEXT]


def plain_cells(table: pd.DataFrame) -> Cells:
    return cells(table, {column: (str(column).replace("_", " "), plain) for column in table.columns})
