"""The pool study in words."""

import pandas as pd

from ....scenarios import Result
from ...words import (
    Cells,
    Story,
    cells,
    change,
    counted,
    formatted,
    money,
    percent,
    plain,
    plain_cells,
    ratio,
    size,
    text,
    years,
)
from ..view import MOST_ROWS_PRINTED

_AT_EACH_END = 3
COLUMNS = {
    "id": ("Member", text),
    "age": ("Age", years),
    "sex": ("Sex", text),
    "wealth": ("Wealth", money),
    "first_income": ("First income", money),
    "optimality_ratio": ("Ratio", ratio),
    "standard_error": ("±", formatted(".4f")),
    "net_transfer": ("Transfer", change),
    "stable_years": ("Stable", years),
}
_MORE_COLUMNS = {
    "annuity_outperformance": ("Gain over an annuity", change),
    "risky_share": ("Risky share", percent),
    "kind": ("Kind", text),
    "count": ("People", size),
    "multiplier": ("Multiplier", ratio),
}
# Any other column or table comes from a user's own measure, and is printed as it is.
_LEFT_TO_FILES = {"joins", "utility", "utility_alone", "utility_infinite", "years", "trace"}


def printed(result: Result) -> dict[str, Cells]:
    members, columns = result.tables["members"], COLUMNS | _MORE_COLUMNS
    own = [name for name in members if name not in {*columns, *_LEFT_TO_FILES} and not name.endswith("_error")]
    columns |= {name: (name.replace("_", " ").capitalize(), plain) for name in own}
    filled = {name: form for name, form in columns.items() if name in members and members[name].notna().any()}
    tables = {
        name: table.head(MOST_ROWS_PRINTED) for name, table in result.tables.items() if name not in _LEFT_TO_FILES
    }
    return {name: cells(table, filled) if name == "members" else plain_cells(table) for name, table in tables.items()}


def story(result: Result) -> Story:
    summary, members = result.summary, result.tables["members"]
    parts = result.scenario.get("stored", {}).get("parts", {})
    rule = parts.get("rule") or result.scenario["pool"]["sharing"]
    title = f"A pool of {counted(summary['members'], 'member')}, {rule} rule, {counted(summary['paths'], 'path')}"
    if "member_class" in parts:
        title += f" of {parts['member_class']}"
    answer = [_benefit(result), _fairness(result)]
    if "tolerance_met" in summary and summary["ratio_median"] is not None:
        tolerance = result.scenario["tolerance"]
        met = f"Every ratio's standard error is within {tolerance:g}."
        answer.append(
            met if summary["tolerance_met"] else f"The paths ran out before the errors fell to {tolerance:g}."
        )
    glossary = [
        "Ratio: 0 is living alone, 1 is an infinite pool; ± is its standard error.",
        "Transfer: credits less forfeits, as a share of wealth; 0 is fair.",
        "Stable: the years that income keeps up with a perfect pool's, 9 times in 10.",
    ]
    return Story(title, [" ".join(answer)], _extremes(members), glossary)


def _benefit(result: Result) -> str:
    summary, members = result.summary, result.tables["members"]
    if summary["ratio_median"] is None:
        return "No member has an optimality ratio."
    sentence = f"The median member gets {percent(summary['ratio_median'])} of a perfect pool's benefit."
    if summary["ratio_min"] < summary["ratio_max"]:
        lowest, highest = percent(summary["ratio_min"]), percent(summary["ratio_max"])
        sentence += f" The least served gets {lowest}, and the best {highest}."
    if without := sum(members.loc[members.optimality_ratio.isna(), "count"]):
        sentence += f" There is no ratio for {counted(without, 'member')}."
    return sentence


def _fairness(result: Result) -> str:
    members, summary = result.tables["members"], result.summary
    if summary["unclaimed"] is None:
        return "These paths can't show who subsidises whom."
    transfers, error = members["net_transfer"], members["net_transfer_error"].max()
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


def _extremes(members: pd.DataFrame) -> Cells:
    if len(members) <= 2 * _AT_EACH_END + 2:
        return cells(members, COLUMNS)
    rated = members.dropna(subset="optimality_ratio")
    ranked = (rated if len(rated) > 2 * _AT_EACH_END else members).sort_values(["optimality_ratio", "net_transfer"])
    low, high = cells(ranked.head(_AT_EACH_END), COLUMNS), cells(ranked.tail(_AT_EACH_END), COLUMNS)
    return Cells(low.header, [*low.rows, [f"({len(members) - 2 * _AT_EACH_END:,} more)"], *high.rows])
