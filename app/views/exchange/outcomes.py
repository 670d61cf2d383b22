"""What the contract does to each side, if lives lengthen and if they shorten."""

from typing import Any

import pandas as pd

from ....scenarios import Result
from ...style.drawing import short
from ...style.words import change, counted, first_few, in_words, money
from ..anonymity import is_anonymous

_MOST_NAMED = 3
# A mean misleads those whose own change in income is this much worse.
_MISLEADING = 0.02


def names(funds: pd.DataFrame) -> str:
    return in_words(first_few([short(name, 40) for name in funds["name"]]))


def both_ways(funds: pd.DataFrame) -> list[str]:
    """A paragraph for a year more of life, and one for a year less."""
    buyers, sellers = funds[funds["units"] < 0], funds[funds["units"] > 0]
    if buyers.empty or sellers.empty:
        return []
    paragraphs = []
    if buyers["payout"].notna().all():
        paragraphs.append(
            f"If life expectancy at 65 rose by a year, {names(sellers)} would pay {money(buyers['payout'].sum())} to "
            f"{names(buyers)}.{_incomes(funds, 'income_change')}"
        )
    # Releases before 0.3 stored no figures for a year less.
    if "payout_if_shorter" in buyers and buyers["payout_if_shorter"].notna().all():
        owed = money(-buyers["payout_if_shorter"].sum())
        shorter = (
            f"If life expectancy at 65 fell by a year, {names(buyers)} would pay {owed} to {names(sellers)}."
            + _incomes(funds, "income_change_if_shorter")
        )
    else:
        shorter = f"If lives shortened, {names(buyers)} would pay {names(sellers)}."
    return [*paragraphs, f"The contract works both ways. {shorter}"]


def _incomes(funds: pd.DataFrame, field: str) -> str:
    """Of the largest buyer and the largest seller."""
    known = funds.dropna(subset=field).sort_values("units").to_dict("records")
    moves = [
        f"{change(fund[field])} in {short(fund['name'], 40)}, in place of {change(fund[f'{field}_untraded'])}"
        for fund in known[:1] + known[1:][-1:]
    ]
    return f" Incomes would then change by {', and by '.join(moves)}." if moves else ""


def hidden_by_means(result: Result) -> str:
    """Those who fare much worse than their fund's mean says, starting with the widest gap."""
    members, means = result.tables["members"], result.tables["funds"].set_index("name")["income_change"]
    members = members.assign(gap=members["income_change"] - members["fund"].map(means))
    hidden = members.loc[(members["gap"] < -_MISLEADING) & (members["joins"] == 0)].sort_values("gap", kind="stable")
    named = 0 if is_anonymous(result) else _MOST_NAMED
    sentences = [
        f"In {short(fund, 40)}, the mean of {change(means[fund])} hides {_worst(rows, named)}."
        for fund, rows in list(hidden.groupby("fund", sort=False))[:_MOST_NAMED]
    ]
    if others := hidden["fund"].nunique() - len(sentences):
        sentences.append(f"The like is true of {counted(others, 'other fund')}.")
    return " ".join(["If lives lengthen, some fare worse than their fund's mean.", *sentences]) if sentences else ""


def _worst(rows: pd.DataFrame, named: int) -> str:
    def one(row: Any) -> str:
        people = f" ({counted(row['count'], 'member')})" if row["count"] > 1 else ""
        return f"{change(row['income_change'])} for {short(row['id'], 40)}{people}"

    parts = [one(row) for row in rows.iloc[:named].to_dict("records")]
    if len(rest := rows.iloc[named:]):
        people = counted(int(rest["count"].to_numpy().sum()), "other member" if parts else "member")
        parts.append(f"{change(rest['income_change'].max())} or worse for {people}")
    return in_words(parts)
