"""What a heading or a title says about a column of returns."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..words import spoken


class Wording(NamedTuple):
    """The words that affirm something of a column, and those that deny it."""

    yes: str
    no: str = "(?!)"
    meaning: str = ""  # as a question puts it

    def answers(self, text: str) -> set[bool]:
        """Neither, one or both. "Not adjusted for inflation" only denies."""
        said, denials = re.subn(self.no, " ", _spelled(text))
        return {answer for answer, found in ((True, re.search(self.yes, said)), (False, denials)) if found}

    def is_in(self, text: str) -> bool:
        return self.answers(text) == {True}


_ADJUSTED = (
    r"(inflation|cpi) (adj|corr)\w*|(adj\w*|corrected) (for|by) (inflation|cpi)|deflated( by \w+)?"
    r"|inflationsbereinigt\w*"
)
REAL = Wording(
    r"\breal(e[nrs]?|ret\w*|rendite\w*|zins\w*)?\b(?! (estate|world|time|assets?|gdp))|\bree+l(le)?s?\b"
    rf"|{_ADJUSTED}|(after|net of|less|above|over|minus|ex|excess of) (inflation|cpi)|purchasing power"
    r"|(constant|today s|in \d{4}) (\d+ )?(money|prices|dollars|pounds|euros)",
    rf"\b(not |un|non )(been )?({_ADJUSTED}|real)|\bnomina\w+|\bnom\b|before inflation|current (prices|dollars)"
    r"|\b(subtract|deduct|deflate|calculate|compute|convert|obtain|derive|get|can be)\b",  # how to make them real
    "after inflation",
)
LOG = Wording(
    r"\b(log|ln)(ret\w*|rendite\w*|s)?\b|logarithm|continuous(ly)? comp|stetig", r"\b(simple|discrete)\b", "in logs"
)
EXCESS_IN_A_TITLE = Wording(r"excess (\w+ ){0,2}returns?|in excess of(?! inflation)|uberrendite")
EXCESS = Wording(
    r"excess(?! (of|over) inflation)|premi(um|a)\b(?! (equit|fund|bond|share|stock|income))|pramie|uberrendite"
    r"|\b(erp|xs|ex ?ret\w*|(mkt|rm) ?rf)\b",
    meaning="over the safe asset",
)
PERCENT = Wording(r"(?<!\d )\b(per ?cent(age)?|pct|prozent)\b", r"\b(decimals?|fractions?)\b", "in percent")
YEARLY_IN_A_TITLE = Wording(
    r"\b(p ?a|per (annum|year)|a year|y ?o? ?y|year (on|over) year|12 months? (percent )?(change|rate|infl\w*))\b"
    r"|annuali[sz]",
    r"\b(m ?o? ?m|q ?o? ?q|per (month|quarter)|month (on|over) month)\b",
)
YEARLY = Wording(rf"{YEARLY_IN_A_TITLE.yes}|\b(annual|yearly|yields?)\b", YEARLY_IN_A_TITLE.no, "a yearly rate")
TOTAL = Wording(
    r"total (\w+ )?returns?|\btri?\b|accumulation|invested|(with|incl\w*) div|(value|growth) of \d|performance ?index"
)
PARTIAL = Wording(r"dividend|\b(div|dp|price|close)\b|cap(ital)? ?(gain|appreciation|growth)")
CUMULATIVE = Wording(r"\bcum(ul\w*)?\b(?! div)|\bytd\b|year to date")
FACTORS = Wording(r"\b(factors?|gross returns?|1 r)\b")
RATE = Wording(r"\b(rates?|interest|yields?|changes?|chg|growth(?! of \d)|percent|pct|yoy)\b")
LEVEL = Wording(r"(?<!consumer price )(?<!retail price )\b(index|levels?|deflator)\b|\b\d{2,4} 100\b")
INFLATION = Wording(r"inflat|inflac|inflaz|\binfl\b|teuerung")
BOND = Wording(r"bond|note|gilt")
GOVERNMENT = Wording(r"bill|note|gilt|treasur|gov")

_ROLES = {
    "inflation": re.compile(rf"{INFLATION.yes}|\b(cpi\w?|rpi|hicp|ipc|vpi)\b|consumer price"),
    "safe": re.compile(
        r"bill|bond|note|gilt|treasur|\b(safe|cash|rf|risk ?free|riskless|money market|deposit|fixed income|renten"
        r"|anleihen?|obligat\w+|bonos|geldmarkt)\b"
    ),
    "risky": re.compile(
        r"equit|stock|share|aktie|aandel|azion|accion|\b(risky|eq|s ?p ?500|s p|spx|msci|ftse|dax|cac|actions|market"
        r"|mkt(rf)?|rm)\b"
    ),
}
_DIFFERENCE = re.compile(r"(?i)(.+?)(?:[-−–]|\b(?:over|minus|less|above)\b)((?:\W*\w+){1,3}?)\W*(?:[(\[].*)?")


def role_of(readings: Iterable[str]) -> str | None:
    """The key that a heading suits, by the first of its readings that suits any."""
    for text in readings:
        said = re.sub(rf"{REAL.no}|{REAL.yes}|inflation (linked|protected|indexed)", " ", spoken(text))
        roles = [role for role, name in _ROLES.items() if name.search(said)]
        if roles:
            return "risky" if "risky" in roles and says_excess(text) else roles[0]
    return None


def says_excess(heading: str) -> bool:
    """In words, or as a difference such as "Stocks - Bills"."""
    parts = _DIFFERENCE.fullmatch(heading[:200])
    if parts and _ROLES["risky"].search(spoken(parts[1])):
        last_words = " ".join(spoken(parts[2]).split()[-2:])
        return EXCESS.is_in(heading) or bool(_ROLES["safe"].search(last_words))
    return EXCESS.is_in(heading)


def _spelled(text: str) -> str:
    return spoken(text.replace("%", " percent "))
