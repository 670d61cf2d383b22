"""What a sweep of pools compares."""

import pandas as pd

from ...words import counted, formatted, percent
from ..view import Comparison
from .fields import own_figures

_ALWAYS = [
    Comparison(
        "Gains",
        "Gain over going alone (share of wealth)",
        "gain_median",
        ("gain_min", "gain_max"),
        caption="The extra wealth needed to do as well alone: the median, lowest and highest of those rated.",
        headings=("Lowest gain", "", ""),
    ),
    Comparison(
        "Optimality ratios",
        "Share of a perfect pool's benefit",
        "ratio_median",
        ("ratio_min", "ratio_max"),
        caption="The share of a perfect pool's benefit: the median, lowest and highest of those rated.",
        headings=("Lowest ratio", "Median ratio", ""),
    ),
    Comparison(
        "Cuts",
        "Years with a cut",
        "cut_chance",
        caption="The share of years in which income is cut.",
        headings=("Cuts",),
    ),
    Comparison(
        "Fairness",
        "Typical transfer (share of wealth)",
        "typical_transfer",
        caption="The root mean square of members' net transfers. Zero is fair.",
        headings=("Transfer",),
    ),
]
_IF_ANY = [
    Comparison("Worse off than alone", "Members (people)", "worse_than_alone", share=False, headings=("Worse off",)),
    Comparison("Members with no ratio", "Members (people)", "unrated", share=False, headings=("Unrated",)),
]


def comparisons(figures: pd.DataFrame) -> list[Comparison]:
    own = own_figures(figures.select_dtypes("number"))
    return [
        *(one for one in _ALWAYS if one.middle in figures),
        *(one for one in _IF_ANY if one.middle in figures and figures[one.middle].any()),
        *(Comparison(heading, heading, name, share=False, headings=(heading,)) for name, heading in own.items()),
    ]


def verdict(figures: pd.DataFrame, names: pd.Series) -> str:
    return " ".join(filter(None, [_worst_off(figures, names), _least_served(figures, names), _fairest(figures, names)]))


def _worst_off(figures: pd.DataFrame, names: pd.Series) -> str:
    if "worse_than_alone" not in figures or not (worse := figures["worse_than_alone"]).any():
        return ""
    return (
        f"Some members would be better off alone in {(worse > 0).sum():,} of {counted(len(figures), 'case')}: "
        f"at most {worse.max():,.0f}, with {names[worse.idxmax()]}."
    )


def _least_served(figures: pd.DataFrame, names: pd.Series) -> str:
    """Nobody is called that in a case where others are unrated, nor in an older result, which does not say."""
    lowest = figures["ratio_min"].dropna()
    if lowest.empty:
        return ""
    whole = lowest[figures["unrated"][lowest.index] == 0] if "unrated" in figures else lowest.head(0)
    who, lowest = ("least served member", whole) if len(whole) else ("lowest of the members who are rated", lowest)
    best, share = names[lowest.idxmax()], percent(lowest.max())
    words = f"The {who} does best with {best}, and gets {share} of a perfect pool's benefit."
    if left_out := len(figures) - len(lowest):
        words += f" That leaves out {counted(left_out, 'case')} with members who have no ratio."
    return words


def _fairest(figures: pd.DataFrame, names: pd.Series) -> str:
    # A pool that shares nothing is fair for no credit.
    sharing = figures[figures["ratio_max"] != 0]["typical_transfer"].dropna()
    if sharing.empty:
        return ""
    return (
        f"The fairest pool has {names[sharing.idxmin()]}, where a typical net transfer is "
        f"{formatted('.2%')(sharing.min())} of a member's wealth."
    )
