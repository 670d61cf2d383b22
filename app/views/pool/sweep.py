"""What a sweep of pools compares."""

import pandas as pd

from ...words import formatted, percent
from ..view import Comparison


def comparisons(figures: pd.DataFrame) -> list[Comparison]:
    return [
        Comparison(
            "Optimality ratios",
            "Share of a perfect pool's benefit",
            "ratio_median",
            ("ratio_min", "ratio_max"),
            caption="The median member, between the least served and the best.",
            headings=("Lowest", "Median", "Highest"),
        ),
        Comparison(
            "Fairness",
            "Typical transfer (share of wealth)",
            "typical_transfer",
            caption="The root mean square over members. Zero is fair.",
            headings=("Transfer",),
        ),
    ]


def verdict(figures: pd.DataFrame, names: pd.Series) -> str:
    # A pool that shares nothing is fair for no credit.
    sharing = figures[figures["ratio_max"] != 0]["typical_transfer"].dropna()
    answer = ""
    if len(sharing):
        answer = (
            f"The fairest pool has {names[sharing.idxmin()]}, where a typical net transfer is "
            f"{formatted('.2%')(sharing.min())} of a member's wealth."
        )
    if figures["ratio_min"].isna().all():
        return answer
    best, share = names[figures["ratio_min"].idxmax()], percent(figures["ratio_min"].max())
    return f"The least served member does best with {best}, and gets {share} of a perfect pool's benefit. {answer}"
