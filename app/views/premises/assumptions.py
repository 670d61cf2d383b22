"""What a run assumes, a sentence or two at a time."""

from collections.abc import Callable
from pathlib import Path

from ....scenarios import Result
from ....scenarios.keys.schema import INDEXED, PoolSection
from ...style.designs import design
from ...style.words import change, in_words, money, percent
from .designs import Keys, designs_of, keys_of, listed_columns, summaries_of
from .funding import funding
from .risks import has_trend

_TERMS = {
    "pool": ("sharing", "fee", "bequest"),
    "preferences": (
        *("assumed_rate", "risky_share", "late_risky_share"),
        *("smoothing", "death_benefit", "death_benefit_years"),
    ),
}
_ONLY_IF_SET = ("bequest", "smoothing", "death_benefit")


def assumptions(result: Result, designs: list[Keys]) -> list[str]:
    keys = keys_of(result)
    indexed = [one for one in designs if one.get("pool", {}).get("sharing") == INDEXED]
    is_a_pool = "pool" in keys
    lines = [
        _across(designs, _basis),
        _across(designs, _market),
        _terms(result, keys) if is_a_pool else "",
        f"{_across(designs, _incomes)} {_across(indexed, _indexation)}".strip(),
        _who(result, _across(designs, _joiners)) if is_a_pool else "",
        funding(result),
        _across(designs, _judges),
        "All money is at today's prices, before tax.",
    ]
    return list(filter(None, lines))


def _across(designs: list[Keys], sentence: Callable[[Keys], str]) -> str:
    said = dict.fromkeys(map(sentence, designs))
    first = next(filter(None, said), "")
    return first and first + " Some designs differ in that." * (len(said) > 1)


def basis_in_brief(result: Result) -> str:
    """The mortality basis, for a study that has one."""
    first, *others = dict.fromkeys(map(_in_brief, designs_of(result)))
    return "mortality differs between designs" if others else first


def _in_brief(keys: Keys) -> str:
    if not (mortality := keys.get("mortality")):
        return ""
    basis = f"mortality from {files}" if (files := _table_files(mortality)) else "built-in UK mortality"
    basis = "Gompertz mortality" if mortality.get("basis") == "gompertz" else basis
    scale = f" at {mortality['scale']:.0%}" if mortality.get("scale", 1) != 1 else ""
    year = f", {mortality['year']}" if "year" in mortality else ""
    return basis + scale + year + f", stressed to {_stress(keys):.0%}" * (_stress(keys) != 1)


def _stress(keys: Keys) -> float:
    return keys.get("stress", {}).get("scale", 1)


def _sections(mortality: Keys) -> list[Keys]:
    return [mortality, mortality.get("female", {}), mortality.get("male", {})]


def _table_files(mortality: Keys) -> str:
    return in_words(list(dict.fromkeys(Path(one["file"]).name for one in _sections(mortality) if one.get("file"))))


def _basis(keys: Keys) -> str:
    if "longevity" in keys:
        return "Everybody is 65, and has the same chance of dying, which moves at random over the years."
    mortality = keys.get("mortality", {})
    if mortality.get("basis") == "gompertz":
        basis = "Gompertz's law"
    elif files := _table_files(mortality):
        basis = f"the life table in {files}"
    else:
        basis = "lifepool's fit to the UK's official 2020-based projection"
    basis += ", with improvements" * any("improvement" in one for one in _sections(mortality))
    when = f", from 1 January {mortality['year']}" if "year" in mortality else ""
    scale = f", at {mortality['scale']:.0%} of its rates" if mortality.get("scale", 1) != 1 else ""
    words = f"Deaths follow {basis}{when}{scale}."
    if _stress(keys) != 1:
        words = f"Incomes are set on {basis}{when}{scale}, but deaths come at {_stress(keys):.0%} of that."
    return words + " Everybody's lives may also lengthen or shorten together, at random." * has_trend(keys)


def _market(keys: Keys) -> str:
    market, returns = keys.get("market", {}), keys.get("returns", {})
    if "file" in returns:
        how = "resampled from" if returns.get("order") == "bootstrap" else "those of"
        years = ", for {} to {}".format(*returns["years"]) if "years" in returns else ""
        start = f" Every future starts in {returns['start']}, and has the same returns." if "start" in returns else ""
        return f"Returns are {how} {Path(returns['file']).name}{years}.{start}"
    if not {"rate", "drift", "volatility"} <= market.keys():
        return ""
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
    if "priced_on" in keys["pool"]:
        given["pool.priced_on"] = [key for key in keys["pool"]["priced_on"] if key in ("sex", *listed_columns(keys))]
    if "rule" in keys.get("stored", {}).get("parts", {}):
        given.pop("pool.sharing", None)
    lead = "Unless a design differs, the pool has" if result.study == "sweep" else "The pool has"
    own = not listed_columns(keys).keys().isdisjoint(["kind", *_TERMS["preferences"]])
    words = [f"{lead} {design(given)}." * bool(given), "Some members have terms of their own." * own]
    if (cut := keys["pool"].get("cut")) not in (None, PoolSection().cut):
        words.append(f"A cut is a fall of over {percent(cut)} in a year.")
    return " ".join(filter(None, words))


def _incomes(keys: Keys) -> str:
    kind, pool = keys.get("preferences", {}).get("kind"), keys.get("pool", {})
    if kind == "target":
        return "Members invest to reach a target income."
    if kind != "level":
        return "Members spend and invest as is best for their own dislike of risk." * bool(kind)
    if pool.get("sharing") == "none" or pool.get("bequest"):
        return "Incomes are set as if all that the dead leave were shared. It is not, so they tend to fall with age."
    return "Incomes stay about level if the fund earns the assumed rate after fees, and otherwise rise or fall."


def _indexation(keys: Keys) -> str:
    low, high = map(change, keys["pool"].get("band") or PoolSection().band)
    return f"With shared indexation all move by one rate, from {low} to {high} a year, or by more if need be."


def _joiners(keys: Keys) -> str:
    if "entrants" in keys["pool"] or any(listed_columns(keys).get("joins", ())):
        return "New members join in later years."
    return "Nobody new joins, so the pool thins out, and incomes are least sure for its last survivors."


def _who(result: Result, joiners: str) -> str:
    if "figures" in result.scenario:
        return joiners
    covered = summaries_of(result, "design")["design"].astype(str).str.contains("spouses").any()
    return f"{'Some incomes go' if covered else 'No income goes'} on to a spouse. {joiners}"


def _judges(keys: Keys) -> str:
    given, own = keys.get("preferences", {}), listed_columns(keys)
    if "alpha" in given and "alpha" not in own:
        aversion = f"a risk aversion of {1 - given['alpha']:g}, where 1 is bold and 10 very cautious"
    elif "beta" in given:
        aversion = "each member's own dislike of risk"
    else:  # a result keeps neither key where nobody is rated
        return ""
    other = ""
    if "other_income" in own:
        other = ", and on their own sure income from elsewhere"
    elif given.get("other_income"):
        other = f", and on a sure {money(given['other_income'])} a year from elsewhere"
    return f"What an income is worth rests on {aversion}{other}."
