"""What the pool is worth to its members, in words: in money first, and then against a perfect pool."""

import numpy as np
import pandas as pd

from ....fund.estimation.old_ages import OLD_AGE
from ....fund.estimation.ratios import clearly_below_zero
from ....scenarios import Result
from ...style.drawing import short
from ...style.words import Detail, counted, formatted, money, percent
from .fields import filled

_RATINGS = ["equivalent_income", "annuity_outperformance", "gain_over_alone", "optimality_ratio"]


def soundly_rated(result: Result) -> pd.DataFrame:
    """The members, without the ratings that rest on extreme old age, which would mislead as a headline."""
    members = result.tables["members"]
    if "rests_on_old_ages" not in members:
        return members
    names = [*_RATINGS, "gain_over_alone_error"]
    return members.assign(**members[names].astype(float).mask(members["rests_on_old_ages"].astype(bool)))


def mean_of(members: pd.DataFrame, name: str) -> float:
    """Over people."""
    return float(np.average(members[name].astype(float), weights=members["count"]))


def worth(members: pd.DataFrame) -> str:
    if not filled(members, ["equivalent_income"]):
        return ""
    rated = members.dropna(subset="equivalent_income")
    left_out = members["count"].sum() - rated["count"].sum()
    whom = (
        f"the average of {counted(rated['count'].sum(), 'member')}, leaving out {left_out:,}"
        if left_out
        else "the average member"
    )
    words = (
        f"To {whom}, this pool is as good as a sure {money(mean_of(rated, 'equivalent_income'))} a year; an annuity "
        f"pays {money(mean_of(rated, 'annuity_income'))}"
    )
    if rated["equivalent_income_alone"].notna().all():
        words += f", and going alone is worth {money(mean_of(rated, 'equivalent_income_alone'))}"
    return f"{words}. {_against_an_annuity(rated)}"


def _against_an_annuity(rated: pd.DataFrame) -> str:
    lead, error = (rated[name].astype(float) for name in ("annuity_outperformance", "annuity_outperformance_error"))
    if not (worse := rated["count"][clearly_below_zero(lead, error)].sum()):
        return "Nobody prefers the annuity." if lead.min() >= 0 else "Nobody clearly prefers the annuity."
    lowest = f"{percent(-lead.min())} less ({short(rated['id'][lead.idxmin()])})"
    return f"But {counted(worse, 'member')} would rather have the annuity: to them the pool is worth up to {lowest}."


def old_ages(result: Result) -> list[str]:
    if not (people := result.summary.get("resting_on_old_ages")):
        return []
    return [
        f"The rating of {counted(people, 'level member')} rests on ages over {OLD_AGE}, when an income with nothing "
        "beside it has dwindled, so only the table of members has it.",
        Detail("Set preferences.other_income to their sure yearly income from elsewhere, such as a state pension."),
    ]


def gains(members: pd.DataFrame) -> str:
    if not filled(members, ["gain_over_alone"]):
        return ""
    gain = members["gain_over_alone"].astype(float)
    lowest, highest = map(formatted("+z.0%"), (gain.min(), gain.max()))
    whom = "The" if gain.notna().all() else "To those who can be rated, the"
    span = lowest if lowest == highest else f"from {lowest} to {highest}"
    return f"{whom} pool is worth {span} of their wealth."


def benefit(members: pd.DataFrame) -> str:
    if not len(rated := members.dropna(subset="optimality_ratio")):
        return ""
    ratios = rated["optimality_ratio"].astype(float)
    lowest, median, highest = map(_share, np.quantile(ratios.repeat(rated["count"]), [0, 0.5, 1]))
    if unrated := members["count"].sum() - rated["count"].sum():
        return (
            f"There is no ratio {'to rely on ' * ('rests_on_old_ages' in members)}for {counted(unrated, 'member')}, "
            "who may do worse than any of the rest. The rest get "
            f"from {lowest} to {highest} of a perfect pool's benefit, and their median is {median}."
        )
    sentence = f"The median member gets {median} of a perfect pool's benefit."
    if ratios.min() < ratios.max():
        who = short(rated["id"][ratios.idxmin()])
        sentence += f" The least served ({who}) gets {lowest}, and the best {highest}."
    return sentence


def _share(ratio: float) -> str:
    """Far below zero, a share of the benefit means little to a reader. The table has it."""
    return percent(ratio) if ratio > -1 else "far less than nothing"
