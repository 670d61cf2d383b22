"""Who is worse off than alone, why, and what to try."""

import pandas as pd

from ....fund.estimation.ratios import clearly_below_zero
from ....scenarios import Result
from ....scenarios.errors import listing
from ...style.drawing import short
from ...style.words import Detail, counted, percent
from ..anonymity import is_anonymous
from .ratings import soundly_rated

_MOST_NAMED = 10

_FEE = "the fee costs them more than the pool gives, since nobody pays one alone. Try a lower pool.fee."
_PLAN = (
    "they plan as if the others were just like them, and count on credits that this pool can't pay, so they would "
    "be left with next to nothing if they lived very long. Try --set pool.plan=actual."
)
_LEVEL = (
    "they take a level income, which runs low in old age, and are compared with the best that they could do alone. "
    "Try a lower preferences.assumed_rate, or the kind epstein-zin with pool.plan=actual."
)
_RULES = (
    "the pool's rules, fee and terms cost them more than its credits give, beside spending and investing freely "
    "alone. An estate counts for nothing in that."
)
_OWN = "your own parts pay them less than their best strategy would alone. Compare a run without those parts."
_GROUP = "the group rule takes from them for as long as older members live on. Try --set pool.sharing=nominal-gain."
_BOOM = "a long boom could hand the pool's money and credits to bolder members. Try a lower market.max_risky_share."
_COMPANY = "they count on more credits than this pool can pay. Try a pool with more members of their age and wealth."


def worse_off(members: pd.DataFrame) -> pd.DataFrame:
    """The worst first."""
    if "gain_over_alone" not in members:
        return members.head(0)
    gain, error = (members[name].astype(float) for name in ("gain_over_alone", "gain_over_alone_error"))
    return members[clearly_below_zero(gain, error)].sort_values("gain_over_alone")


def losers(result: Result) -> list[str]:
    """Who, and then why."""
    if not len(worse := worse_off(soundly_rated(result))):
        return []
    worst = worse.head(_MOST_NAMED)
    names = [f"{short(name)} ({gain:+.1%})" for name, gain in zip(worst["id"], worst["gain_over_alone"], strict=True)]
    if others := worse["count"][_MOST_NAMED:].sum():
        names.append(f"and {others:,} more")
    by_how_much = f", by up to {percent(-worse['gain_over_alone'].min())} of their wealth"
    who = f"{counted(worse['count'].sum(), 'member')} would be better off alone"
    who += f"{by_how_much}." if is_anonymous(result) else f": {', '.join(names)}."
    causes = pd.Series([_cause(result, row) for row in worse.to_dict("records")], worse.index)
    why = []
    for cause, some in worse.groupby(causes, sort=False):
        whom = "those who are better off alone"
        if causes.nunique() > 1:
            whom = (
                counted(some["count"].sum(), "member") if is_anonymous(result) else listing(map(short, some["id"]), 3)
            )
        why.append(f"For {whom}: {cause}")
    return [who, Detail(" ".join(why))]


def _cause(result: Result, row: dict) -> str:
    keys = result.scenario["pool"]
    parts = result.scenario.get("stored", {}).get("parts", {})
    # A fee costs about its rate over the years for which money is held, which for the cautious is twice an annuity's.
    # A level income is paid out sooner.
    if (
        row["gain_over_alone"]
        > -(0.5 if row.get("other_income") else 2) * keys["fee"] * row["wealth"] / row["annuity_income"]
    ):
        return _FEE
    if "member_class" in parts:
        return _OWN
    if row["kind"] == "level":
        return _RULES if row.get("other_income") else _LEVEL
    if row["kind"] == "epstein-zin" and keys.get("plan") == "identical":
        return _PLAN
    if "rule" in parts:
        return _OWN
    if keys["sharing"] == "group":
        return _GROUP
    return _BOOM if result.tables["members"]["risky_share"].abs().max() > 3 * abs(row["risky_share"]) else _COMPANY
