"""Words: labels as people type them, reduced to a form that can be compared, and what every reader says."""

import re
import unicodedata
from collections.abc import Callable, Sequence

MISSING = {"", "na", "n a", "null"}  # what `plain` leaves of a cell that has no value


def words(label: object) -> list[str]:
    """Lower-case words without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", str(label).casefold())
    return re.findall(r"[^\W_]+", "".join(letter for letter in letters if not unicodedata.combining(letter)))


def plain(label: object) -> str:
    return " ".join(words(label))


def spoken(text: str) -> str:
    """Plain words, even where they are run together as in maleDeathProb."""
    return plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))


def closest(wanted: str, names: Sequence[Sequence[str]], by_words: bool = False) -> list[int]:
    """The places of the things, each with its `names`, that match most closely.

    `by_words` also tries words in any order, and their starts, so that "male" finds "males" before "female".
    """
    part = plain(wanted)
    tests: list[Callable[[str], object]] = [
        lambda name: name == wanted,
        lambda name: part and plain(name) == part,
        lambda name: part and f" {part} " in f" {plain(name)} ",
        lambda name: part and by_words and set(part.split()) <= set(words(name)),
        lambda name: part and by_words and f" {part}" in f" {plain(name)}",
        lambda name: part and part in plain(name),
    ]
    found = ([place for place, own in enumerate(names) if any(map(test, own))] for test in tests)
    return next(filter(None, found), [])


def no_effect(key: str, why: str) -> str:
    return f"{key} has no effect, because {why}."
