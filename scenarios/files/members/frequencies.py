"""How many payments a year a frequency means, read whole."""

import re

from ..words import spoken
from .headings import PAYMENTS_A_YEAR
from .vocabulary import senses_of

_CODES = {"a": 1, "y": 1, "q": 4, "m": 12, "w": 52} | {str(times): times for times in (1, 2, 4, 12, 13, 24, 26, 52)}
_NUMERALS = {
    "2": "two alternate deux zwei dos twee",
    "3": "three trois drei tres tre drie",
    "4": "four quatre vier cuatro quattro",
    "6": "six sechs seis sei zes",
    "12": "twelve",
    "13": "thirteen",
    "1 times": "once",
    "2 times": "twice zweimal half halb semi",
    "3 times": "thrice",
    "times": "x fois mal veces volte keer payments instalments installments",
}
_SPELLED = {word: meaning for meaning, known in _NUMERALS.items() for word in known.split()}
_PHRASES = {
    r"^\d+ ?(?:[=:]|[-–] )|\(\d+\)|\d+[-/.]\d[-/.\d]*|\b(?:at|age|life) ?\d+": " ",  # a code, a date or an age
    r"every (?:other|second|2nd)": "every 2",
    r"every (?:third|3rd)": "every 3",
    r"every (?:fourth|4th)": "every 4",
    r"^(\d+) ?(?=per |a |p\.?a\b|/)": r"\1 times ",
    r"\b(bi|tri|semi|half|halb|two|four|vier|six)(?=(week|month|annu|year|jähr|jahr|monat|wöch|woch|mens))": r"\1 ",
    r"(?<=\d)(?=[a-z])": " ",
    r"\blunar(?:[- ]?month(?:ly|s)?)?": "4 weekly",
    r"semest\w*": "half yearly",
}
_USUAL = {1, 2, 3, 4, 6, 12, 13, 24, 26, 52}


def payments_a_year(text: str) -> int | None:
    """None where the text names no period, and 0 where it can't be understood, or has two meanings."""
    text = text[:200].casefold()
    for pattern, phrase in _PHRASES.items():
        text = re.sub(pattern, phrase, text)
    said = " ".join(_SPELLED.get(word, word) for word in spoken(text).split())
    # In "annual pension, paid monthly", the amount is a year's.
    amount = re.split(r"\b(?:paid|payable)\b", said)[0]
    said = amount if _periods(amount) else said
    if len(periods := _periods(said)) != 1:
        return 0 if periods else None
    (times,) = periods
    if re.search(r"\b(bi|tri)\b", said):
        return 26 if "bi week" in said else 0
    if counted := re.search(r"\b(\d\d?) times", said):
        times *= int(counted[1])
    elif times == 1 and not re.search(r"every \d|\d year", said):  # as in "Pension 2 p.a."
        return 1
    elif every := next((int(n) for n, unit in re.findall(r"\b(\d\d?) (?=(\w+))", said) if _periods(unit)), None):
        # "12 monthly" may be twelve payments, or one in twelve months.
        times = 0 if times % every or every == times > 1 else times // every
    return times if times in _USUAL else 0


def payments_in_cell(text: str) -> int:
    """In words, or as a letter or a number. 0 where it is neither."""
    return _CODES.get(spoken(text)) or payments_a_year(text) or 0


def _periods(text: str) -> list[int]:
    return [times for period, times in PAYMENTS_A_YEAR.items() if period in senses_of(text)]
