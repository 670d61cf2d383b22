"""What a result assumes, and the risks that it leaves out, in a trustee's words."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...scenarios import Result
from ..style.designs import design
from ..style.words import in_currency, in_words, money, percent

Keys = dict[str, Any]
_TERMS = {
    "pool": ("sharing", "fee", "bequest"),
    "preferences": ("assumed_rate", "risky_share", "late_risky_share", "smoothing", "death_benefit"),
}
_FULLY_FUNDED = 0.0005
_ONLY_IF_SET = ("bequest", "smoothing", "death_benefit")
_KINDS = {
    "level": "Incomes stay level if the fund earns the assumed rate, and otherwise rise or fall.",
    "target": "Members invest to reach a target income.",
}


class Premises(NamedTuple):
    assumptions: list[str]
    left_out: list[str]


def premises_of(result: Result) -> Premises:
    """Of a pool, or of a comparison or a search of pools. Other results have none."""
    keys = _keys_of(result)
    if "pool" not in keys:
        return Premises([], [])
    with in_currency(keys.get("currency")):
        lines = [
            _basis(result, keys.get("mortality", {})),
            _market(keys),
            _terms(result, keys),
            _funding(result),
            _judges(keys),
        ]
        return Premises([*filter(None, lines), "All money is at today's prices, before tax."], _left_out(result, keys))


def _keys_of(result: Result) -> Keys:
    """A search is about its winner."""
    keys = dict(result.scenario)
    for key, value in (result.summary["best"] if result.study == "optimise" else {}).items():
        section, _, name = key.partition(".")
        keys[section] = keys.get(section, {}) | {name: value} if name else value
    return keys


def _changed(result: Result, section: str) -> bool:
    """Whether the cases of a sweep differ in it."""
    tables = [result.scenario.get("vary", {}), *result.scenario.get("cases", {}).values()]
    return result.study == "sweep" and any(key.startswith(section) for table in tables for key in table)


def _table_files(keys: Keys) -> str:
    sections = [keys, keys.get("female", {}), keys.get("male", {})]
    return in_words(list(dict.fromkeys(Path(one["file"]).name for one in sections if one.get("file"))))


def basis_in_brief(result: Result) -> str:
    """The mortality basis, for a study that has one."""
    if not (keys := _keys_of(result).get("mortality")) or _changed(result, "mortality"):
        return ""
    basis = f"mortality from {files}" if (files := _table_files(keys)) else "built-in UK mortality"
    basis = "Gompertz mortality" if keys.get("basis") == "gompertz" else basis
    scale = f" at {keys['scale']:.0%}" if keys.get("scale", 1) != 1 else ""
    return basis + scale + (f", {keys['year']}" if "year" in keys else "")


def _basis(result: Result, keys: Keys) -> str:
    if keys.get("basis") == "gompertz":
        basis = "Gompertz's law"
    elif files := _table_files(keys):
        improves = any("improvement" in one for one in (keys, keys.get("female", {}), keys.get("male", {})))
        basis = f"the life table in {files}{', with improvements' * improves}"
    else:
        basis = "lifepool's fit to the UK's official 2020-based projection"
    when = f", from {keys['year']}" if "year" in keys else ""
    scale = f", at {keys['scale']:.0%} of its rates" if keys.get("scale", 1) != 1 else ""
    return f"Deaths follow {basis}{when}{scale}{', unless a design differs' * _changed(result, 'mortality')}."


def _market(keys: Keys) -> str:
    market, returns = keys.get("market", {}), keys.get("returns", {})
    if "file" in returns:
        how = "resampled from" if returns.get("order") == "bootstrap" else "those of"
        return f"Returns are {how} {Path(returns['file']).name}."
    if not {"rate", "drift", "volatility"} <= market.keys():
        return "Returns differ between the designs."
    return (
        f"Over inflation, the safe asset earns {market['rate']:.1%} a year. The risky one earns {market['drift']:.1%} "
        f"on average, give or take {market['volatility']:.0%} in a typical year."
    )


def _terms(result: Result, keys: Keys) -> str:
    given = {
        f"{section}.{name}": value
        for section, names in _TERMS.items()
        for name in names
        if (value := keys.get(section, {}).get(name)) is not None and (value or name not in _ONLY_IF_SET)
    }
    if "rule" in keys.get("stored", {}).get("parts", {}):
        given.pop("pool.sharing", None)
    lead = "Unless a design differs, the pool has" if result.study == "sweep" else "The pool has"
    kind = keys.get("preferences", {}).get("kind")
    how = _KINDS.get(kind, "Members spend and invest as is best for their own dislike of risk.") if kind else ""
    own = _own_columns(keys) & {"kind", *_TERMS["preferences"]}
    words = [f"{lead} {design(given)}." * bool(given), how, "Some members have terms of their own." * bool(own)]
    return " ".join(filter(None, words))


def _funding(result: Result) -> str:
    summary = result.summary.get("found") or result.summary
    designs = result.tables["cases"] if result.study == "sweep" else pd.DataFrame([summary])
    designs = designs.reindex(columns=["wealth", "funding_level"]).astype(float).dropna(subset="wealth")
    levels = designs["funding_level"].fillna(1)
    if (abs(levels - 1) < _FULLY_FUNDED).all():
        return ""
    lowest, highest = percent(levels.min()), percent(levels.max())
    share = lowest if lowest == highest else f"from {lowest} to {highest}, by design,"
    assets = f", {money(designs['wealth'].max())}," if designs["wealth"].map(money).nunique() == 1 else ""
    listed = "pots in the member list"
    if "pension" in _own_columns(result.scenario):
        listed = "pensions in the member list, as they are priced here"
    return f"The assets{assets} meet {share} of the {listed}, so every member starts on that share."


def _own_columns(keys: Keys) -> set[str]:
    return {*keys.get("stored", {}).get("members", {})}


def _judges(keys: Keys) -> str:
    given = keys.get("preferences", {})
    if not given.get("other_income") or "alpha" not in given:
        return ""
    own = ", unless their row says otherwise" * bool(_own_columns(keys) & {"other_income", "alpha"})
    return (
        f"Each member also has a sure {money(given['other_income'])} a year from elsewhere, and a risk aversion of "
        f"{1 - given['alpha']:g}, where 1 is bold and 10 very cautious{own}."
    )


def _left_out(result: Result, keys: Keys) -> list[str]:
    stress = keys.get("stress", {})
    has_trend = "trend" in keys or stress.get("volatility") or _changed(result, "trend")
    has_stress = stress.get("scale", 1) != 1 or _changed(result, "stress")
    has_fee = keys["pool"].get("fee") or _changed(result, "pool.fee")
    risks = {
        "Everybody may live longer than expected. No pool can spread that, and it would lower every income.": has_trend,
        "These members may be healthier, or less so, than the life table says.": has_stress,
        "Markets may crash more often than this model allows, and interest rates may move.": "returns" in keys,
        "The future may be unlike the recorded returns.": "returns" not in keys,
        "Running the pool costs money, and no fee is taken here.": has_fee,
        "Members may want to leave, or to reach their savings, and laws and taxes may change.": False,
    }
    return [risk for risk, does_not_apply in risks.items() if not does_not_apply]
