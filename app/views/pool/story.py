"""The pool study in words: what members are paid, how often it falls, and who gains and who loses."""

import numpy as np
import pandas as pd

from ....scenarios import Result
from ....scenarios.studies.pool.figures import later_income
from ...style.drawing import short
from ...style.words import Cells, Story, cells, change, counted, fine_percent, formatted, money, percent, plain
from .fields import COLUMNS, filled, own_figures
from .incomes import annuity_basis
from .losers import losers
from .starts import worst_start

_AT_EACH_END, _MOST_LISTED = 2, 8
_WHO = ["id", "age", "wealth", "first_income"]
_FIGURES = [
    "annuity_income",
    "cut_chance",
    "gain_over_alone",
    "gain_over_alone_error",
    "optimality_ratio",
    "trend_cost",
]
# For results that were stored before there were gains.
_EARLIER_FIGURES = ["optimality_ratio", "standard_error", "stable_years"]
_MEANINGS = {
    "gain_over_alone": "Gain: the extra wealth needed to do as well alone; ± is its standard error.",
    "optimality_ratio": "Ratio: 0 is going alone, 1 is a perfect pool: endless, and all alike.",
    "trend_cost": "Trend costs: the extra wealth that would make up for the risk that everybody lives longer.",
    "net_transfer": "Transfer: credits less forfeits, as a share of wealth; 0 is fair.",
    "stable_years": "Stable years: for how long income keeps up with a perfect pool's, 9 times in 10.",
}
_whole = formatted("z.0%")


def story(result: Result) -> Story:
    summary, members = result.summary, result.tables["members"]
    parts = result.scenario.get("stored", {}).get("parts", {})
    rule = parts.get("rule") or result.scenario["pool"]["sharing"]
    terms = [f"{rule} rule" * (rule != "indexed"), summary.get("design"), counted(summary["paths"], "path")]
    title = f"A pool of {counted(summary['members'], 'member')}, {', '.join(filter(None, terms))}"
    if "member_class" in parts:
        title += f" of {parts['member_class']}"
    winners = " ".join(
        filter(
            None,
            [
                _trend(result),
                _gains(result),
                _benefit(result),
                _generations(result),
                _fairness(result),
                _tolerance(result),
            ],
        )
    )
    own = " ".join(f"{heading}: {plain(summary[name])}." for name, heading in own_figures(summary).items())
    figures = _FIGURES if "gain_over_alone" in members else _EARLIER_FIGURES
    shown = filled(members, [*_WHO, *figures, "net_transfer"])
    paragraphs = filter(None, [worst_start(result), _pay(result), _later(result), losers(result), winners, own])
    glossary = [meaning for name, meaning in _MEANINGS.items() if name in shown]
    return Story(title, list(paragraphs), _extremes(members, shown), glossary)


def _pay(result: Result) -> str:
    members, cuts = result.tables["members"], result.summary.get("cut_chance")
    if "annuity_income" not in members:
        return ""

    def mean(name: str) -> float:
        return float(np.average(members[name].astype(float), weights=members["count"]))

    first, alone = money(mean("first_income")), money(mean("alone_income"))
    words = (
        f"The average member brings {money(mean('wealth'))} and starts on {first} a year, "
        f"against {money(mean('annuity_income'))} from a level annuity{annuity_basis(result)}"
        # A level member starts on the same alone, and the difference comes later.
        + ("." if alone == first else f" and {alone} going alone.")
    )
    if cuts is not None:
        words += (
            f" Income falls by over {100 * result.scenario['pool']['cut']:g}% in {_whole(cuts)} of years. Drawing that "
            f"first income with no pool, {_whole(mean('drawdown_ruin'))} would outlive their pot."
        )
    return words


def _has_no_benchmark(result: Result) -> bool:
    """Whether the pool was never meant to have ratios."""
    return "trend" in result.tables or "returns" in result.scenario or "design" in result.summary


def _later(result: Result) -> str:
    """Where there are no gains to tell of, the range of later income takes their place."""
    later = later_income(result.tables["years"])
    if not _has_no_benchmark(result) or not later["later_year"] or pd.isna(later["later_p95"]):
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


def _gains(result: Result) -> str:
    summary, members = result.summary, result.tables["members"]
    if summary.get("gain_median") is None:
        return ""
    lowest, highest = (formatted("+z.0%")(summary[name]) for name in ("gain_min", "gain_max"))
    whom = "" if members["gain_over_alone"].notna().all() else "To those who can be rated, "
    span = lowest if lowest == highest else f"from {lowest} to {highest}"
    return f"{whom}{'the' if whom else 'The'} pool is worth {span} of their wealth."


def _benefit(result: Result) -> str:
    summary, members = result.summary, result.tables["members"]
    if summary["ratio_median"] is None:
        return "" if _has_no_benchmark(result) else "No member has an optimality ratio."
    lowest, median, highest = (_share(summary[f"ratio_{name}"]) for name in ("min", "median", "max"))
    if unrated := members.loc[members["optimality_ratio"].isna(), "count"].sum():
        return (
            f"There is no ratio for {counted(unrated, 'member')}, who may do worse than any of the rest. The rest get "
            f"from {lowest} to {highest} of a perfect pool's benefit, and their median is {median}."
        )
    sentence = f"The median member gets {median} of a perfect pool's benefit."
    if summary["ratio_min"] < summary["ratio_max"]:
        who = short(members["id"][members["optimality_ratio"].idxmin()])
        sentence += f" The least served gets {lowest}, and the best {highest}. The lowest is {who}."
    return sentence


def _share(ratio: float) -> str:
    """Far below zero, a share of the benefit means little to a reader. The table has it."""
    return percent(ratio) if ratio > -1 else "far less than nothing"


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
    rated = members.dropna(subset=order).sort_values(order)
    unrated = members[members[order].isna()]
    ranked = pd.concat([unrated.head(1), rated])
    if len(rated) < 2 * _AT_EACH_END:
        ranked = pd.concat([unrated, rated])
    low = cells(ranked.head(_AT_EACH_END + (len(unrated) > 0)), columns)
    high = cells(ranked.tail(_AT_EACH_END), columns)
    return Cells(low.header, [*low.rows, [f"({len(members) - len(low.rows) - _AT_EACH_END:,} more)"], *high.rows])
