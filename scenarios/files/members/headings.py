"""What a heading, read whole, claims that its column is."""

import re
from enum import IntEnum
from typing import NamedTuple

from ..words import plain, words
from .vocabulary import Sense, senses_of


class Strength(IntEnum):
    """Of the columns that claim a key, the strongest has it."""

    NONE = 0
    HINT = 1  # never taken, but suggested
    DOUBTFUL = 2  # its values speak against it
    FORMER = 3  # as it was at entry
    VAGUE = 4
    CLEAR = 5
    EXACT = 6
    CHOSEN = 7


class Claim(NamedTuple):
    key: str = ""
    strength: Strength = Strength.NONE


PAYMENTS_A_YEAR = {Sense.WEEK: 52, Sense.FORTNIGHT: 26, Sense.MONTH: 12, Sense.QUARTER: 4, Sense.YEAR: 1}
MULTIPLES = {Sense.THOUSAND: 1000, Sense.MILLION: 10**6}
OF_A_PERSON = ("age", "born", "sex", "died")
MONEY = ("wealth", "pension")
YEARLY_INCOMES = ("other_income", "state_pension", "adequate_income")
SHARES = ("spouse_share", "death_benefit", "late_risky_share")

_WHOSE_AND_WHEN = {Sense.MEMBER, Sense.SPOUSE, Sense.NOW, Sense.ENTRY, Sense.RETIREMENT, Sense.ANOTHER_TIME}
_OF_A_POT = {Sense.POT, Sense.AMOUNT, Sense.FUND, Sense.VALUE, Sense.DATE, *MULTIPLES}
# A key, the senses that name it, the others that may stand beside them, and how clear that is. The first to fit wins.
_MEANINGS: list[tuple[str, set[Sense], set[Sense], Strength]] = [
    ("age", {Sense.AGE}, {Sense.YEAR, Sense.DATE}, Strength.CLEAR),
    ("born", {Sense.BIRTH}, {Sense.YEAR, Sense.DATE}, Strength.CLEAR),
    ("sex", {Sense.SEX}, {Sense.NUMBER}, Strength.CLEAR),
    ("died", {Sense.DEATH}, {Sense.YEAR, Sense.DATE, Sense.STATUS}, Strength.CLEAR),
    ("alive", {Sense.ALIVE}, {Sense.STATUS}, Strength.CLEAR),
    ("status", {Sense.STATUS}, {Sense.NUMBER, Sense.PENSION}, Strength.CLEAR),
    ("frequency", {Sense.FREQUENCY}, {Sense.PENSION}, Strength.CLEAR),
    ("duration_months", {Sense.DURATION, Sense.MONTH}, set(), Strength.HINT),
    ("duration_years", {Sense.DURATION}, {Sense.YEAR}, Strength.HINT),
    ("count", {Sense.COUNT}, {Sense.NUMBER}, Strength.HINT),
    ("wealth", {Sense.POT}, {*_OF_A_POT, Sense.PENSION}, Strength.CLEAR),
    ("wealth", {Sense.FUND, Sense.VALUE}, {*_OF_A_POT, Sense.PENSION}, Strength.CLEAR),
    ("wealth", {Sense.NOW, Sense.VALUE}, _OF_A_POT, Strength.CLEAR),
    ("wealth", {Sense.FUND, Sense.AMOUNT}, _OF_A_POT, Strength.CLEAR),
    ("wealth", {Sense.RESERVE}, _OF_A_POT, Strength.VAGUE),
    ("wealth", {Sense.FUND}, {*_OF_A_POT, Sense.PENSION}, Strength.VAGUE),
    ("pension", {Sense.PENSION}, {Sense.AMOUNT, *PAYMENTS_A_YEAR, *MULTIPLES}, Strength.CLEAR),
    *(("pension", {Sense.AMOUNT, period}, set(), Strength.VAGUE) for period in PAYMENTS_A_YEAR),
    *(("pension", {Sense.PENSION, Sense.VALUE, period}, set(), Strength.CLEAR) for period in PAYMENTS_A_YEAR),
    ("wealth", {Sense.VALUE}, _OF_A_POT, Strength.VAGUE),
    ("wealth", {Sense.PREMIUM, Sense.ENTRY}, _OF_A_POT, Strength.VAGUE),
    ("id", {Sense.NUMBER}, set(), Strength.FORMER),
    ("id", {Sense.NAME}, set(), Strength.DOUBTFUL),
]
# Ids that come before any other number or name.
_IDS = dict.fromkeys(
    words("""memberid memberno membernumber memberref memberreference membershipnumber policyid policyno policynumber
    identifier personid clientid mitgliedsnummer"""),
    Strength.CLEAR,
) | dict.fromkeys(["member", "name", "membername", "ref", "reference"], Strength.VAGUE)
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")


def squashed(label: str) -> str:
    """A heading without its spacing, its case, or what is in brackets."""
    return plain(_BRACKETS.sub(" ", label[:200])).replace(" ", "")


def says_percent(label: str) -> bool:
    return bool(re.search(r"(?i)%|per ?cent|pct", label))


def claim_of(label: str, keys: tuple[str, ...]) -> Claim:
    """`keys` are those that a heading may spell out."""
    bare = squashed(label)
    senses = senses_of(label)
    spelled = next((key for key in keys if key.replace("_", "") == bare), None)
    if spelled and plain(label).replace(" ", "") == bare:
        return Claim(spelled, Strength.EXACT)
    remark = senses_of(" ".join(_BRACKETS.findall(label[:200])))
    if bare in _IDS and Sense.SPOUSE not in remark:
        return Claim("id", _IDS[bare])
    if spelled and spelled not in ("age", "born", "sex", "wealth", "pension") and Sense.SPOUSE not in remark:
        return Claim(spelled, Strength.CLEAR)
    if Sense.SPOUSE in senses and Sense.SHARE in senses:
        return Claim("spouse_share", Strength.HINT)
    claim = _by_meaning(senses)
    changes_it = Sense.UNKNOWN not in remark and not remark.isdisjoint([Sense.MONTH, Sense.DEATH, Sense.SHARE])
    if claim.strength <= Strength.HINT and remark and not changes_it:
        # Any other remark in brackets casts only a little doubt.
        key, strength = _by_meaning(senses_of(_BRACKETS.sub(" ", label[:200])))
        claim = Claim(key, min(strength, Strength.VAGUE)) if key else claim
    return _qualified(claim, senses, plain(label))


def _by_meaning(senses: frozenset[Sense]) -> Claim:
    """A heading with words that its key has no place for is only a hint."""
    named = [meaning for meaning in _MEANINGS if meaning[1] <= senses]
    for key, naming, beside, strength in named:
        if senses <= naming | beside | _WHOSE_AND_WHEN:
            return Claim(key, strength)
    return Claim(named[0][0], Strength.HINT) if named else Claim()


def _qualified(claim: Claim, senses: frozenset[Sense], said: str) -> Claim:
    """Heed the words that say whose the value is, and when."""
    key, strength = claim
    if Sense.SPOUSE in senses and key == "pension" and strength > Strength.HINT:
        return Claim("spouse_pension", Strength.HINT)
    if Sense.SPOUSE in senses:
        return Claim(f"spouse_{key}", strength) if key in OF_A_PERSON else Claim()
    # "Retirement savings" are today's, and a "pot at retirement" may be. A "retirement age" is not.
    if Sense.ANOTHER_TIME in senses or (Sense.RETIREMENT in senses and key not in MONEY):
        return Claim(key, min(strength, Strength.HINT))
    if Sense.ENTRY in senses or "purchase" in said or (Sense.RETIREMENT in senses and " at " in said):
        return Claim(key, min(strength, Strength.FORMER))
    return claim
