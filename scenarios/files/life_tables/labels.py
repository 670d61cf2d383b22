"""What a title, a heading or a row's label says about ages, sex and years."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

from ....mortality.table import OLDEST_AGE
from ..dates import YEAR, Period
from ..sexes import SEX_WORDS, sex_of
from ..words import plain, spoken, words

BOTH = "both"
SEX_NAMES = {"F": "females", "M": "males", BOTH: "both sexes"}

_SEX_HEAD = re.compile(r"\b(sexe?s?|gender|geschlecht|sexo|sesso|geslacht|kon|køn|kjønn|sukupuoli|pohlavi)\b")
_BOTH = re.compile(r"\b(both sexes|unisex|ambos|deux sexes|beide geschlechter|bada konen|btsx)\b")
_TOTAL = re.compile(r"(\w+ )?(t|both|all|total[et]?|totaal|persons|insgesamt|zusammen|ensemble|ogołem|celkem)( \w+)?")
_LETTER = re.compile(r"(?:[qml] ?x? )?([fmwvkh])|[qml]x([fmwvkh])|([fmwvkh]) [qml] ?x")
_AGE_SYMBOL = re.compile(r"([qlp]|aa|bb|g2) ?([xy])(?![a-z])")
_PERIOD = re.compile(
    rf"(?<!\d)(?<!\d[.,])({YEAR})(?: ?(?:[-–—/_]|tot?|bis|a|à) ?({YEAR}|\d\d))?"
    r"(?!\d|[.,]\d|[A-Z]\d{3})"  # not the start of a number or an identifier
)
_LEGEND = re.compile(r"\b(\d) ?[-–=:] ?([^\W\d]+)")
_COHORT = re.compile(
    r"(?<!hypothetical )(?<!synthetic )\b(cohorts?\b(?! of 1\d* ?000)|cohorte|[ck]oh?ort[e ]|kohort"
    r"|(geboorte)?genera[tzc]i(on|e)|years? of birth|birth ?year|born in|yob\b|geburtsjahr|geboortejaar"
    r"|annee de naissance|fodelsear|ano de nacimiento|anno di nascita)"
)
_BY_CALENDAR = re.compile(r"\b(period\b|perioden|du moment)")

_AGE_HEADS = set(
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


def label_of(cell: Any) -> str:
    if isinstance(cell, date):
        return str(cell.year)
    return f"{cell:.12g}" if isinstance(cell, float) else " ".join(cell.split())


@lru_cache(maxsize=4096)
def sex_in(text: str) -> str | None:
    said = spoken(text)
    named = {word for word in said.replace("isle of man", "").split() if word in SEX_WORDS}
    if "Man." in text or not named.isdisjoint(["females", "women", "femmes"]):  # it is short for Manitoba
        named.discard("man")
    found = {SEX_WORDS[word] for word in named}
    if len(found) == 1:
        return found.pop()
    return BOTH if found or _BOTH.search(said) or _TOTAL.fullmatch(said) else None


def heads_sexes(text: str) -> bool:
    return bool(_SEX_HEAD.search(plain(text)))


def spell_sexes(labels: Iterable[str], sure: bool = False) -> dict[str, str]:
    """Spell out the labels that give a sex by a letter, which only their neighbours can explain.

    M is a central rate when alone, a man beside F, and a woman (mujer, mulher) beside H. Actuaries
    write a man's age as x and a woman's as y.
    """
    found = {label: _LETTER.fullmatch(plain(label)) for label in labels}
    if paired := ({} if any(found.values()) else _by_twin(found)) | _by_age_symbol(found):
        return {label: f"{label} ({SEX_NAMES[sex]})" for label, sex in paired.items()}
    letters = {label: "".join(match.groups("")) for label, match in found.items() if match}
    seen = set(letters.values())
    if len(seen) < 2 and not sure and all(len(words(label)) == len(plain(label)) for label in letters):
        return {}
    sexes = {letter: "F" if letter == "m" and "h" in seen else sex_of(letter) for letter in seen}
    return {label: f"{label} ({SEX_NAMES[sexes[letter] or BOTH]})" for label, letter in letters.items()}


def _by_age_symbol(labels: Iterable[str]) -> dict[str, str]:
    found = {label: match for label in labels if (match := _AGE_SYMBOL.match(plain(label)))}
    symbols = {(match[1], match[2]) for match in found.values()}
    if not any(letter == "x" and (function, "y") in symbols for function, letter in symbols):
        return {}
    return {label: "M" if match[2] == "x" else "F" for label, match in found.items()}


def _by_twin(labels: Iterable[str]) -> dict[str, str]:
    """Labels that differ only in a letter for each sex, as "Base M" and "Base F" do, but not m(x) and f(x)."""
    twins: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for label in labels:
        said = spoken(label).split()
        for place, word in enumerate(said):
            if len(word) == 1 and sex_of(word) and max(map(len, said)) > 1:
                twins[" ".join(said[:place]), " ".join(said[place + 1 :])][word] = label
    sexes = {}
    for pair in twins.values():
        if len(pair) == 2 and (man := "h" if "h" in pair else "m") in pair:
            sexes |= {label: "M" if letter == man else "F" for letter, label in pair.items()}
    return sexes


def sex_codes(heading: str) -> dict[str, str]:
    """The codes that a heading explains, as in "Sex (1 = male, 2 = female)"."""
    return {code: SEX_NAMES[sex] for code, word in _LEGEND.findall(heading) if (sex := sex_in(word))}


def ends_periods(heading: str) -> bool:
    return bool(re.search(r"\b(end|last|to|until)\b|year ?2$", spoken(heading)))


def without_period(label: str) -> str:
    return plain(_PERIOD.sub(" ", label))


@lru_cache(maxsize=4096)
def period_in(text: str) -> Period | None:
    """The one year, or run of years, that a text names."""
    found = set()
    for first, last in _PERIOD.findall(text):
        end = int(first[: 4 - len(last)] + last)
        end += 100 * (len(last) == 2 and end + 90 < int(first))  # 1999/01
        found.add(Period(int(first), max(end, int(first))))
    return found.pop() if len(found) == 1 else None


def is_period(label: str) -> bool:
    return bool(_PERIOD.match(label)) and len(label) <= 16


def says_cohort(text: str) -> bool:
    return bool(_COHORT.search(plain(text)))


def says_ultimate(text: str) -> bool:
    return not {"ult", "ultimate"}.isdisjoint(words(text))


def says_period(text: str) -> bool:
    return bool(_BY_CALENDAR.search(plain(text)))


class Age(NamedTuple):
    """As tables write one: 65, 65 Jahre, 65–66, Y65, under 1, 110+."""

    start: int
    open: bool = False  # this age and all above it
    grouped: bool = False  # several ages, as in an abridged table

    @property
    def is_single(self) -> bool:
        return not self.open and not self.grouped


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
    return said == ["x"] or (len(said) <= 7 and not _AGE_HEADS.isdisjoint(word for word in said[:3] if word != "x"))
