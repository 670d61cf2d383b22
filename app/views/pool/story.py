"""The pool study in words: what members are paid, how often it falls, and who gains and who loses."""

from functools import partial

import numpy as np
import pandas as pd

from ....scenarios import Result
from ....scenarios.studies.pool.figures import later_income
from ...style.words import Cells, Detail, Story, cells, change, counted, fine_percent, formatted, money, percent, plain
from ..premises import against_today
from .cohorts import cohort_words, has_entrants, todays
from .fields import COLUMNS, filled, own_figures
from .incomes import annuity_basis
from .losers import losers
from .ratings import benefit, gains, mean_of, old_ages, soundly_rated, worth
from .starts import worst_start

_AT_EACH_END, _MOST_LISTED = 2, 8
_WHO = ["id", "age", "wealth", "first_income"]
_FIGURES = [
    "equivalent_income",
    "annuity_income",
    "cut_chance",
    "gain_over_alone",
    "gain_over_alone_error",
    "optimality_ratio",
    "trend_cost",
]
# A table that is too wide for the screen does without these, in turn.
_SCREEN, _FIRST_TO_GO = 80, ["cut_chance", "wealth", "age"]
# For results that were stored before there were gains.
_EARLIER_FIGURES = ["optimality_ratio", "standard_error", "stable_years"]
_FREE_BENCHMARKS = "A ratio is against spending and investing freely, so simple rules lower it too."
_MEANINGS = {
    "equivalent_income": "Worth: the sure, level income for life that they would like as well.",
    "gain_over_alone": "Gain: the extra wealth needed to do as well alone; ± is its standard error.",
    "optimality_ratio": "Ratio: 0% is going alone, 100% is a perfect pool: endless, and all alike.",
    "trend_cost": "Trend costs: the extra wealth that would make up for the risk that everybody lives longer.",
    "net_transfer": "Transfer: credits less forfeits, as a share of wealth; 0% is fair.",
    "stable_years": "Stable years: for how long income keeps up with a perfect pool's, 9 times in 10.",
}
_whole = formatted("z.0%")


def story(result: Result) -> Story:
    summary, members = result.summary, soundly_rated(result)
    parts = result.scenario.get("stored", {}).get("parts", {})
    rule = parts.get("rule") or result.scenario["pool"]["sharing"]
    terms = [
        f"{rule} rule" * (rule != "indexed"),
        summary.get("design", "").replace(" and ", ", "),
        counted(summary["paths"], "path"),
    ]
    title = f"A pool of {counted(summary['members'], 'member')}, {', '.join(filter(None, terms))}"
    if "member_class" in parts:
        title += f" of {parts['member_class']}"
    nobody = "No member has an optimality ratio." * (summary["ratio_median"] is None and not _has_no_benchmark(result))
    shares = gains(members), benefit(members), nobody
    winners = " ".join(filter(None, [*shares, _generations(result), _fairness(result), _tolerance(result)]))
    own = " ".join(f"{heading}: {plain(summary[name])}." for name, heading in own_figures(summary).items())
    figures = _FIGURES if "gain_over_alone" in members else _EARLIER_FIGURES
    shown = filled(members, [*_WHO, *figures, "net_transfer"])
    table = _extremes(members, shown)
    for name in _FIRST_TO_GO:
        if name in shown and table.width > _SCREEN:
            shown.remove(name)
            table = _extremes(members, shown)
    today = todays(result, members)
    facts = [worst_start(result), _pay(result, today), " ".join(filter(None, [_later(result), _trend(result)]))]
    opening = [*facts, *caveat, worth(today)] if (caveat := old_ages(result)) else [worth(today), *facts]
    paragraphs = filter(None, [*opening, cohort_words(result, members), *losers(result), Detail(winners), own])
    glossary = [meaning for name, meaning in _MEANINGS.items() if name in shown]
    if "other_income" in members and "optimality_ratio" in shown:
        glossary.insert(glossary.index(_MEANINGS["optimality_ratio"]) + 1, _FREE_BENCHMARKS)
    return Story(title, list(paragraphs), table, glossary)


def _pay(result: Result, members: pd.DataFrame) -> str:
    if "annuity_income" not in members:
        return ""

    mean = partial(mean_of, members)
    first, alone = money(mean("first_income")), money(mean("alone_income"))
    # A level member starts on the same alone, and the difference comes later.
    others = [f"{alone} going alone"] * (alone != first)
    told_already = "equivalent_income" in members and members["equivalent_income"].notna().all()
    if annuity_basis(result) or not told_already:
        others.insert(0, f"{money(mean('annuity_income'))} from a level annuity{annuity_basis(result)}")
    against = f", against {' and '.join(others)}" * bool(others)
    words = f"The average member brings {money(mean('wealth'))} and starts on {first} a year{against}."
    words = f"{words} {against_today(result, mean('first_income'))}".rstrip()
    cuts, falls = (result.summary.get(name) for name in ("cut_chance", "fall_chance"))
    if has_entrants(result) and members["cut_chance"].notna().all():
        cuts, falls = mean("cut_chance"), mean("fall_chance")
    if cuts is not None:
        deeply = f"by over {100 * result.scenario['pool']['cut']:g}% in {_whole(cuts)}"
        words += (
            f" Income falls {deeply} of years."
            if falls is None
            else f" Income falls in {_whole(falls)} of years, and {deeply} of years."
        )
        words += f" Drawing that first income with no pool, {_whole(mean('drawdown_ruin'))} would outlive their pot."
    if filled(members, ["estate_value"]) and (estates := members["estate_value"] * members["wealth"]).any():
        words += f" What their estate gets is worth {money(np.average(estates, weights=members['count']))} today."
    return words


def _has_no_benchmark(result: Result) -> bool:
    """Whether the pool has ratios only for members with other income."""
    return "trend" in result.tables or "returns" in result.scenario or "design" in result.summary


def _later(result: Result) -> str:
    """In a scheme as it is sold, or another world, the range of later income."""
    later = later_income(result.tables["years"])
    if has_entrants(result) or not _has_no_benchmark(result) or not later["later_year"] or pd.isna(later["later_p95"]):
        return ""
    low, middle, high = (_whole(later[f"later_{name}"]) for name in ("p5", "p50", "p95"))
    return (
        f"After {counted(later['later_year'], 'year')}, the median survivor is paid {middle} of their first income, "
        f"and 9 in 10 are paid from {low} to {high}."
    )


def _generations(result: Result) -> str:
    """The net transfers of those born after, and before, the mean member."""
    members = result.tables["members"]
    born = (members["joins"] - members["age"]).astype(float)
    if not _has_no_benchmark(result) or members["net_transfer"].isna().any() or born.nunique() < 2:
        return ""
    wealth = (members["wealth"] * members["count"]).astype(float)
    older = born < np.average(born, weights=wealth)
    young, old = (change(np.average(members["net_transfer"][half], weights=wealth[half])) for half in (~older, older))
    return f"Between generations, net transfers are {young} of the younger members' wealth, and {old} of the older."


def _trend(result: Result) -> str:
    members = result.tables["members"]
    if not filled(members, ["trend_cost"]):
        return ""
    costs = members["trend_cost"].astype(float)
    lowest = fine_percent(costs.min())
    highest = fine_percent(costs.max())
    left_out = members["count"][costs.isna()].sum()
    span = lowest if lowest == highest else f"from {lowest} to {highest}"
    but = f", leaving out {counted(left_out, 'member')} with no figure" if left_out else ""
    return f"The risk that everybody lives longer costs members {span} of their wealth{but}."


def _fairness(result: Result) -> str:
    members, summary = result.tables["members"], result.summary
    if summary["unclaimed"] is None:
        return "" if "returns" in result.scenario else "These paths can't show who subsidises whom."
    transfers = members["net_transfer"]
    error = members["net_transfer_error"].max()
    sentence = "These paths show no clear subsidy."
    if transfers.abs().max() > 8 * error:
        sentence = (
            f"Net transfers run from {change(transfers.min())} to {change(transfers.max())} of a member's wealth."
        )
    elif (summary["typical_transfer"] or 0) > members["net_transfer_error"].median():
        sentence = f"A typical net transfer is {percent(summary['typical_transfer'])} of a member's wealth."
    return (
        f"{sentence} {percent(summary['unclaimed'])} of the money goes unclaimed, and the pool spreads risk like "
        f"{summary['effective_size']:,.0f} equal members."
    )


def _tolerance(result: Result) -> str:
    if "tolerance_met" not in result.summary or result.summary["ratio_median"] is None:
        return ""
    tolerance = result.scenario["tolerance"]
    if result.summary["tolerance_met"]:
        return f"Every ratio's standard error is within {tolerance:g}."
    return f"The paths ran out before the errors fell to {tolerance:g}."


def _extremes(members: pd.DataFrame, shown: list[str]) -> Cells:
    """Everybody, or else those who do worst and best. Anybody who is unrated could be the worst, so one comes first."""
    columns = {name: COLUMNS[name] for name in shown} | {"first_income": ("Income", money)}
    if len(members) <= _MOST_LISTED:
        return cells(members, columns)
    order = next((name for name in ("gain_over_alone", "optimality_ratio", "net_transfer") if name in shown), "age")
    members = members[list({*columns, order})]  # each step below takes time for every column
    rated = members.dropna(subset=order).sort_values(order)
    unrated = members[members[order].isna()]
    ranked = pd.concat([unrated.head(1), rated])
    if len(rated) < 2 * _AT_EACH_END:
        ranked = pd.concat([unrated, rated])
    low = cells(ranked.head(_AT_EACH_END + (len(unrated) > 0)), columns)
    high = cells(ranked.tail(_AT_EACH_END), columns)
    return Cells(low.header, [*low.rows, [f"({len(members) - len(low.rows) - _AT_EACH_END:,} more)"], *high.rows])
