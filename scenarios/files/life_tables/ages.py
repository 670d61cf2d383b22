"""Ages as tables write them: 65, 65 Jahre, 65–66, Y65, under 1, 110+."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from ....mortality.table import OLDEST_AGE
from ..words import plain, spoken

_HEADS = set(
    plain("""age ages x alter altersjahr edad edades eta idade idades leeftijd lft alder ika wiek vek kor eletkor
    varsta starost amzius vecums vanus aldur yas возраст ηλικια 年齢 年龄 연령 각세별 anb alb""").split()
)
_UNIT = (
    r"(?:y|yrs?|years?|old|ages?|aged|exact|jahre?|alter|ans?|anos?|ann[io]|jaar|ar|v|vuotta|lata?|rok[uy]?|let|ev|de"
    rf"|лет|года?|歳|岁|才|{plain('세')})"
)
_NUMBER = rf"(?:{_UNIT} ?)*(\d{{1,3}})(?: ?{_UNIT})*"
_ONWARDS = (
    r"(?:(?:and|or|und|oder|u|et|ou|y|e|o|of|en|og|och|eller|i|a|и) \w+(?: \w+)?"
    rf"|plus|over|w|以上|{plain('이상')})"
)
_SINGLE = re.compile(_NUMBER)
_OPEN = re.compile(rf"{_NUMBER} ?{_ONWARDS}|(?:y ge|over|ab|mas de) ?{_NUMBER}")
_SPAN = re.compile(rf"{_NUMBER} (?:(?:to|bis|bis unter|a|tot) )?{_NUMBER}")
_INFANT = re.compile(r"(?:y lt|under|less than|unter|moins d|moins de|menos de|menores de) ?(?:1|one|un)(?: \w+)?")


class Age(NamedTuple):
    start: int
    open: bool = False  # this age and all above it
    grouped: bool = False  # several ages, as in an abridged table


@lru_cache(maxsize=4096)
def age_of(cell: Any) -> Age | None:
    if isinstance(cell, float):
        return Age(int(cell)) if cell.is_integer() and 0 <= cell <= OLDEST_AGE else None
    if not isinstance(cell, str) or len(cell) > 40:
        return None
    text = re.sub(r"[.,]0+$|\.{2,}[ .]*$|(?<=[\w+]) ?\(\w\)$", "", cell.strip())
    if re.search(r"\d[.,/:]\d|^[-−.,(]|[%‰]|\de[-+]?\d", text, re.IGNORECASE):
        return None
    label = plain(text)
    if _INFANT.fullmatch(label) or re.match(r"< ?1\b", text):
        return Age(0)
    if found := _SINGLE.fullmatch(label):
        age = Age(int(found[1]), open=bool(re.search(r"[+≥>]|-$", text)))
    elif found := _OPEN.fullmatch(label):
        age = Age(int(found[1] or found[2]), open=True)
    elif (found := _SPAN.fullmatch(label)) and int(found[2]) >= int(found[1]):
        age = Age(int(found[1]), grouped=int(found[2]) > int(found[1]) + 1)
    else:
        return None
    return age if age.start <= OLDEST_AGE else None


def heads_ages(cell: Any) -> bool:
    """Whether a cell could be the heading of a column of ages."""
    said = spoken(cell).split() if isinstance(cell, str) else []
    return said == ["x"] or (len(said) <= 7 and not _HEADS.isdisjoint(word for word in said[:3] if word != "x"))
