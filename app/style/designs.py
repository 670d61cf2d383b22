"""A design's keys and figures, in a board's words. Any other is written as it is typed."""

from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .words import Format, change, counted, fine_percent, in_words, money, number, percent, plain, size


def _typed(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return Path(value).name if isinstance(value, str) and Path(value).is_absolute() else str(value)


def _rate(value: float) -> str:
    return f"{100 * value:.3g}%"


def _number(value: float) -> str:
    return f"{value:.3g}".replace("e+0", "e") if abs(value) < 100 else number(value)


class Key(NamedTuple):
    heading: str
    phrase: str
    write: Format = _number
    without: str = ""  # the phrase for 0


KEYS = {
    "preferences.assumed_rate": Key("Assumed rate", "an assumed rate of {}", _rate),
    "preferences.risky_share": Key("Risky share", "{} in the risky asset", _rate),
    "preferences.late_risky_share": Key("Late risky share", "a glide path to {}", _rate),
    "preferences.smoothing": Key("Years of smoothing", "{}-year smoothing", without="no smoothing"),
    "preferences.death_benefit": Key("Death benefit", "a death benefit of {}", _rate, "no death benefit"),
    "preferences.death_benefit_years": Key("Years of cover", "{} years of cover"),
    "preferences.other_income": Key("Other income", "other income of {}", money),
    "preferences.alpha": Key("Alpha", "alpha = {}"),
    "preferences.beta": Key("Beta", "beta = {}", _typed),
    "preferences.kind": Key("Kind", "{} members"),
    "pool.sharing": Key("Rule", "the {} rule"),
    "pool.members": Key("Members", "{} members", size),
    "pool.assets": Key("Assets", "assets of {}", money),
    "pool.fee": Key("Fee", "a fee of {}", _rate, "no fee"),
    "pool.bequest": Key("Bequest", "a bequest of {}", _rate, "no bequest"),
    "pool.entrants": Key("Entrants", "the entrants of {}"),
    "pool.priced_on": Key("Prices by", "prices by {}"),
    "member.wealth": Key("Wealth", "wealth of {}", money),
    "stress.scale": Key("Deaths", "deaths at {} of the basis", _rate),
}
_PHRASES = {("pool.sharing", "indexed"): "shared indexation", ("pool.sharing", "none"): "no sharing"}


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def heading_of(key: str) -> str:
    return KEYS[key].heading if key in KEYS else key


def value_of(key: str, value: Any) -> str:
    if key == "pool.priced_on" and isinstance(value, list):
        return in_words(["age", *(one.replace("mortality_scale", "health") for one in value)]) if value else "age alone"
    return KEYS[key].write(value) if key in KEYS and _is_number(value) else _typed(value)


def phrase(key: str, value: Any) -> str:
    if key not in KEYS or (key == "pool.members" and not _is_number(value)):
        return f"{key} = {_typed(value)}"
    if value == 0 and KEYS[key].without:
        return KEYS[key].without
    return _PHRASES.get((key, _typed(value))) or KEYS[key].phrase.format(value_of(key, value))


def design(values: Mapping[str, Any]) -> str:
    return in_words([phrase(key, value) for key, value in values.items()])


def _people(value: Any) -> str:
    return plain(None) if pd.isna(value) else counted(int(value), "member")


class Figure(NamedTuple):
    phrase: str
    heading: str
    write: Format


_FIGURES = {
    "outperformance_mean": Figure("the average member's lead over an annuity", "Lead over an annuity", change),
    "outperformance_min": Figure("the lowest lead over an annuity", "Lowest lead over an annuity", change),
    "equivalent_income": Figure("the average member's equivalent income", "Worth (money a year)", money),
    "first_income": Figure("the average first income", "First income (money a year)", money),
    "cut_chance": Figure("the share of years with a cut", "Years with a cut", percent),
    "fall_chance": Figure("the share of years with a fall", "Years with a fall", percent),
    "worse_than_annuity": Figure("the number who would rather have an annuity", "Prefer an annuity", _people),
    "worse_than_alone": Figure("the number who would be better off alone", "Better off alone", _people),
    "ratio_min": Figure("the lowest share of a perfect pool's benefit", "Lowest ratio", percent),
    "ratio_median": Figure("the median share of a perfect pool's benefit", "Median ratio", percent),
    "gain_min": Figure("the lowest gain over going alone", "Lowest gain", change),
    "gain_median": Figure("the median gain over going alone", "Median gain", change),
    "typical_transfer": Figure("the typical net transfer", "Typical transfer", fine_percent),
    "unclaimed": Figure("the share that goes unclaimed", "Unclaimed", fine_percent),
}


def figure_of(name: str) -> Figure:
    return _FIGURES.get(name) or Figure(name, name.replace("_", " ").capitalize(), number)
