"""Labels as people type them, reduced to a form that can be compared."""

import re
import unicodedata


def words(label: object) -> list[str]:
    """Lower-case words without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", str(label).casefold())
    return re.findall(r"[^\W_]+", "".join(letter for letter in letters if not unicodedata.combining(letter)))


def plain(label: object) -> str:
    return " ".join(words(label))


def spoken(text: str) -> str:
    """Plain words, even where they are run together as in maleDeathProb."""
    return plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))
