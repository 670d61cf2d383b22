"""What a text says about a column's values: which function of the life table they are, and in what unit."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache

from ..words import spoken


class Quantity(Enum):
    Q = "q"
    M = "m"
    L = "l"
    P = "p"
    LIKELY_Q = "mortality rate"  # actuaries mostly mean q by this,
    LIKELY_M = "death rate"  # and demographers m by this
    CAPITAL_L = "Lx"  # years lived, though some tables mean survivors
    IMPROVEMENT = "improvement"
    OTHER = "other"


LIKELY = (Quantity.LIKELY_Q, Quantity.LIKELY_M)


def _symbol(letters: str) -> str:
    return rf"\b[n1]?[{letters}] ?[xy]([fmwvkh]|\d+[a-z]?)?\b"


# The first that matches wins, so "margin of error of qx" is not q, nor "survivors' life expectancy" l.
_PATTERNS = [
    (
        Quantity.OTHER,
        r"margin of error|marge d erreur|(standard|std) ?(err|dev|fehler)|ecart type|confiden|confian|varian[cz]|"
        r"\b(lower|upper|[ms] ?e|moe|sd|ci|log|ln|logit)( \w+)? [qm] ?x\b|\b[qm] ?x ([ms] ?e|moe|sd|ci|lower|upper)\b",
    ),
    (
        Quantity.IMPROVEMENT,
        r"rates? of (mortality )?improvement|improvement (scale|rate|factor)"
        r"|^(\w+ ){0,2}improvements?\b|projection scale|\bscale (mp|aa|bb|g2?)\b"
        r"|^(\w+ )?(scale|trend\w*|(aa|bb|g2) ?[xy]?|mi|lambda)( \w+){0,2}$"
        r"|^mp ?20\d\d|\bameliora|\bmejora|verbesserung",
    ),
    (Quantity.Q, _symbol("q") + r"|^q\b|\bq$|\b1000 ?qx?\b"),
    (Quantity.M, _symbol("m") + r"|^m$|^m per\b"),
    (Quantity.P, _symbol("p") + r"(?! [1n]\b)|^p$"),
    (Quantity.OTHER, _symbol("adest") + r"(?! [1n]\b)|^[de]$"),
    (
        Quantity.Q,
        r"prob\w* (\w+ ){0,2}(dying|die\b|death|deces|mourir|morte|muerte|morir|fallec|deces)|(death|mortality) prob"
        r"|probdeath|sterbe?wahrsch|quotients?\b|sterftekans|sterftequot|d[oø]dsris"
        r"|d[oø]dssann?|dødshyp|riesgo de muerte"
        r"|kuolemanvaara|kuolemanriski|prawdopodobienstwo zgonu"
        r"|pravdepodobnost umrti|вероятность смерти|死亡率|사망확률",
    ),
    (
        Quantity.M,
        r"central\w* (\w+ ){0,2}rate|deathrate|force of mortality|hazard|taux de mortalite|sterbe(rate|ziffer)"
        r"|ta[sx]as? (\w+ ){0,2}mortalidad|tass[oi] di mortalita",
    ),
    (Quantity.LIKELY_M, r"death rates?\b"),
    (Quantity.LIKELY_Q, r"mortality rates?\b|rates? of mortality"),
    (
        Quantity.OTHER,
        r"expecta|lifexp|erwartung|esperan[cz]|speranza|verwachting|livslangd|levetid|years lived|pyliv|lived|exposure"
        r"|durchlebte|vissuti|estacionaria|population size|prospettiv|perspecti",
    ),
    (
        Quantity.P,
        r"prob\w* (\w+ ){0,3}(surviv|superviv|soprav)|survival prob|probsurv|uberlebenswahr|overlevingskans|生存率",
    ),
    (Quantity.L, r"生存数|생존자"),
    (Quantity.L, _symbol("li") + r"|^l$|surviv|survie|superviv|sobreviv|sopravviv|uberlebende|levenden|levande|alive"),
    (
        Quantity.OTHER,
        r"\b(deaths|dying|numberdying|deces|decessi|defunciones|gestorbene|overledenen|obitos)\b|^population$",
    ),
]
_QUANTITIES = [(quantity, re.compile(unicodedata.normalize("NFKD", pattern))) for quantity, pattern in _PATTERNS]
_POWER = r"(10{1,2}(?: ?000){0,2}|1(?: ?000){1,2})(?! ?\d)"
_PER = re.compile(rf"\b(?:per|pour|por|je|pro|pr|na|на|sur|x|times)(?: cada)? ?{_POWER}|\b{_POWER} ?[qm] ?x?\b")
_NAMED_UNITS = {
    r"per (one )?hundred thousand": 1e5,
    r"per (one )?thousand|\b(per|pro|pour|por) ?mill?e?\b": 1e3,
    r"^(\w+ ){0,3}(per ?cent|prozent|pct)$|\b(in|as|as a) (per ?cent|prozent)|(?<!\d )per ?cent (per|a|p a)\b": 1e2,
}


@lru_cache(maxsize=4096)
def quantity_in(text: str) -> Quantity | None:
    said = spoken(text)
    quantity = next((quantity for quantity, pattern in _QUANTITIES if pattern.search(said)), None)
    return Quantity.CAPITAL_L if quantity is Quantity.L and re.search(r"\bn?L[ _(]?x", text) else quantity


@lru_cache(maxsize=4096)
def unit_in(text: str) -> float | None:
    said = spoken(text.replace("×", " x ").replace("*", " x "))
    if found := _PER.search(said):
        return float((found[1] or found[2]).replace(" ", ""))
    if "‰" in text:
        return 1e3
    if re.search(r"(?i)(?<!\d)(?<!\d )%|[(\[,] ?(per ?cent|pct)", text):  # not "at 3% interest"
        return 1e2
    return next((unit for pattern, unit in _NAMED_UNITS.items() if re.search(pattern, said)), None)
