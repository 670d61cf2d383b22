"""What a sweep of pools compares."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....fund.estimation.old_ages import OLD_AGE
from ...style.drawing import Chart, canvas, long_label, long_legend, percentages, points
from ...style.words import change, counted, fine_percent, first_few, money, percent
from ..view import Comparison
from .fields import filled, own_figures

_IN_MONEY = [
    Comparison(
        "First income",
        "First income (money a year)",
        "first_income",
        share=False,
        caption="What the average member is paid at the start.",
        headings=("First income",),
    ),
    Comparison(
        "Worth",
        "Equivalent income (money a year)",
        "equivalent_income",
        share=False,
        caption="The sure, level income that the average member would like as well as the design.",
        headings=("Worth",),
    ),
]
_ANNUITY = Comparison(
    "An annuity",
    "Income from an annuity (money a year)",
    "annuity_income",
    share=False,
    caption="The sure, level income that the average member's pot would buy from an insurer.",
    headings=("Annuity",),
    is_drawn=False,
)
_WORTH = Comparison(
    "Beside an annuity",
    "Worth, beyond an annuity's income",
    "outperformance_mean",
    caption="Each rated member's worth over their annuity, averaged. A small pot counts as much as a large one, so "
    "it is not the ratio of the two sums of money.",
    headings=("Over annuity",),
)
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
        caption="The share of years in which income falls by over a set share, which is a tenth by default.",
        headings=("Cuts",),
    ),
    Comparison(
        "Falls",
        "Years with a fall",
        "fall_chance",
        caption="The share of years in which income falls at all.",
        headings=("Falls",),
    ),
    Comparison(
        "The worst start",
        "Lowest income (share of the first)",
        "worst_income",
        caption="The lowest that the median survivor's income falls to, from any start year.",
        headings=("Worst start",),
    ),
    Comparison(
        "Fairness",
        "Typical transfer (share of wealth)",
        "typical_transfer",
        caption="The root mean square of members' net transfers. Zero is fair.",
        headings=("Transfer",),
    ),
]
_LATER = Comparison(
    "Later income",
    "Income (share of the first)",
    "later_p50",
    ("later_p5", "later_p95"),
    caption="A survivor's income in year {}, over their first: the median, and the 5th and 95th percentiles.",
    headings=("Later: low", "median", "high"),
)
_MOST_LABELS = 14
_SPREAD_ERROR = 0.01  # roughly, of a ratio of two percentiles between cases on the same draws
_IF_ANY = [
    Comparison(
        "Worse off than alone",
        "Members (people)",
        "worse_than_alone",
        share=False,
        caption="The members who would clearly do better alone.",
        headings=("Worse off",),
    ),
    Comparison("Members with no ratio", "Members (people)", "unrated", share=False, headings=("Unrated",)),
]


def comparisons(figures: pd.DataFrame) -> list[Comparison]:
    own = own_figures(figures.select_dtypes("number"))
    rated = figures["ratio_median"].notna().any()
    later = [_LATER._replace(caption=_LATER.caption.format(_later_year(figures)))] if _compares_designs(figures) else []
    money_first = [one for one in _IN_MONEY if _all_rated(figures) and filled(figures, [one.middle])]
    # A product's table has no room for both money and ranges, which are left to the charts.
    product = "other_income" in figures and money_first
    always = [one.unlisted() if product and one.ends else one for one in _ALWAYS]
    # Beside two sums of money, a mean of percentages would be taken for their ratio.
    annuity = [_ANNUITY, _WORTH.unlisted()] if money_first and filled(figures, [_ANNUITY.middle]) else [_WORTH]
    return [
        *(money_first if product else money_first[1:]),
        *annuity * _all_rated(figures),
        *(one for one in always if filled(figures, [one.middle]) and not (later and one.ends)),
        *later,
        *(one for one in _IF_ANY if rated and not later and one.middle in figures and figures[one.middle].any()),
        *(Comparison(heading, heading, name, share=False, headings=(heading,)) for name, heading in own.items()),
    ]


def verdict(figures: pd.DataFrame, names: pd.Series) -> str:
    parts = [_steadiest] if _compares_designs(figures) else [_worst_off, _least_served]
    if "other_income" in figures and not _compares_designs(figures):
        parts = [_steadiest, _worst_off]
    return " ".join(
        filter(None, [part(figures, names) for part in (_best, _first_income, *parts, _old_ages, _fairest)])
    )


def _ran(figures: pd.DataFrame) -> pd.DataFrame:
    return figures.dropna(subset="members")


def _all_rated(figures: pd.DataFrame) -> bool:
    """Whether every case has a mean that can be set beside the others'."""
    if "outperformance_mean" not in figures or "resting_on_old_ages" in figures:
        return False
    return bool(_ran(figures)["outperformance_mean"].notna().all()) and figures["unrated"].nunique() == 1


def _best(figures: pd.DataFrame, names: pd.Series) -> str:
    if not _all_rated(figures):
        return ""
    best = _lowest(-figures["outperformance_mean"].dropna(), _errors(figures, "outperformance_mean"))
    lead = change(figures["outperformance_mean"].max())
    but = f", leaving out {counted(int(unrated), 'member')}" if (unrated := figures["unrated"].max()) else ""
    return f"The average member does best with {_either(names[best])}: {lead} on an annuity's income{but}."


def _old_ages(figures: pd.DataFrame, names: pd.Series) -> str:
    if "resting_on_old_ages" not in figures:
        return ""
    return (
        f"The ratings of up to {counted(int(figures['resting_on_old_ages'].max()), 'level member')} rest on ages over "
        f"{OLD_AGE}. To rank the cases, set preferences.other_income."
    )


def _first_income(figures: pd.DataFrame, names: pd.Series) -> str:
    if not filled(figures, ["first_income"]):
        return ""
    lowest, highest = (money(end) for end in (figures["first_income"].min(), figures["first_income"].max()))
    span = f"{lowest} a year in every case" if lowest == highest else f"from {lowest} to {highest} a year, by the case"
    return f"The average member's first income is {span}."


def _compares_designs(figures: pd.DataFrame) -> bool:
    """Whether cases must be judged by their incomes, because some have no ratios to rely on."""
    unrated = _ran(figures)["ratio_median"].isna()
    unfit = unrated.all() or ("design" in figures and unrated.any()) or "resting_on_old_ages" in figures
    return "later_p50" in figures and bool(unfit)


def _later_year(figures: pd.DataFrame) -> str:
    return " or ".join(f"{year:.0f}" for year in sorted(figures["later_year"].dropna().unique()))


def _trade_offs(figures: pd.DataFrame) -> pd.DataFrame:
    """The chance of a cut, and how many times a low later income a high one is."""
    if "later_p5" not in figures:
        return pd.DataFrame()
    low, high, cuts = (figures[name].astype(float) for name in ("later_p5", "later_p95", "cut_chance"))
    return pd.DataFrame({"cuts": cuts, "spread": high / low.where(low > 0)}).dropna()


def _steadiest(figures: pd.DataFrame, names: pd.Series) -> str:
    if (cases := _trade_offs(figures)).empty:
        return ""
    rarest = _lowest(cases["cuts"], _errors(figures, "cut_chance"))
    narrowest = _lowest(cases["spread"], cases["spread"] * _SPREAD_ERROR)
    cuts, spread = cases.loc[rarest[0]]
    words = (
        f"Cuts are rarest with {_either(names[rarest])}, in {percent(cuts)} of years. A high income in year "
        f"{_later_year(figures)} is then {spread:.1f} times a low one."
    )
    if rarest[0] in narrowest:
        return f"{words} No case has a clearly narrower spread."
    cuts, spread = cases.loc[narrowest[0]]
    return (
        f"{words} That spread is narrowest with {_either(names[narrowest])}, at {spread:.1f} times. With "
        f"{names[narrowest[0]] if len(narrowest) > 1 else 'that'}, cuts come in {percent(cuts)} of years."
    )


def trade_off(figures: pd.DataFrame, names: pd.Series) -> Iterator[Chart]:
    if len(cases := _trade_offs(figures)) < 2:
        return
    year = _later_year(figures)
    figure, axes = canvas("Years with a cut", f"High over low income in year {year} (times)", height=3.8)
    labelled = len(cases) <= _MOST_LABELS
    for series, (case, cuts, spread) in enumerate(cases.itertuples()):
        look = points(series * labelled) | {"markerfacecolor": "none", "markeredgewidth": 1.8, "markersize": 8}
        axes.plot(cuts, spread, linestyle="none", label=long_label(names[case]), **look)
    axes.margins(0.15)
    axes.set_xlim(left=0)
    percentages(axes.xaxis)
    if labelled:
        long_legend(figure)
    caption = (
        "Each point is a case, and the best are low and to the left. A design that puts off its cuts leaves later "
        "income more to chance. High and low are the 95th and 5th percentiles."
    )
    yield Chart("trade_off", "Cuts now, or a wider spread later", caption, figure)


def _worst_off(figures: pd.DataFrame, names: pd.Series) -> str:
    if "worse_than_alone" not in figures or not (worse := figures["worse_than_alone"]).any():
        return ""
    return (
        f"Some members would be better off alone in {(worse > 0).sum():,} of {counted(len(_ran(figures)), 'case')}: "
        f"at most {worse.max():,.0f}, with {_named(names[worse == worse.max()], 'and')}."
    )


def _least_served(figures: pd.DataFrame, names: pd.Series) -> str:
    """Nobody is called that in a case where others are unrated, nor in an older result, which does not say."""
    lowest = figures["ratio_min"].dropna()
    if lowest.empty:
        return ""
    whole = lowest[figures["unrated"][lowest.index] == 0] if "unrated" in figures else lowest.head(0)
    who, lowest = ("least served member", whole) if len(whole) else ("lowest of the members who are rated", lowest)
    best = _either(names[_lowest(-lowest, _errors(figures, "ratio_min"))])
    share = percent(lowest.max())
    words = f"The {who} does best with {best}, and gets {share} of a perfect pool's benefit."
    if left_out := len(_ran(figures)) - len(lowest):
        words += f" That leaves out {counted(left_out, 'case')} with members who have no ratio."
    return words


def _fairest(figures: pd.DataFrame, names: pd.Series) -> str:
    # A pool that shares nothing is fair for no credit.
    sharing = figures[figures["ratio_max"] != 0]["typical_transfer"].dropna()
    if sharing.empty:
        return ""
    fairest = _lowest(sharing, _errors(figures, "typical_transfer"))
    least, most = (fine_percent(end) for end in sharing[fairest].iloc[[0, -1]])
    if len(fairest) == 1:
        return f"Sharing is fairest with {names[fairest[0]]}: a typical net transfer is {least} of a member's wealth."
    where = "in every case" if len(fairest) == len(figures) else f"with {_named(names[fairest], 'and')}"
    span = least if least == most else f"from {least} to {most}"
    return f"These paths can't tell which is fairest: a typical net transfer is {span} of a member's wealth {where}."


def _errors(figures: pd.DataFrame, name: str) -> pd.Series:
    """An older result may have none."""
    return figures.get(f"{name}_error", 0 * figures[name]).astype(float)


def _lowest(values: pd.Series, errors: pd.Series) -> pd.Index:
    """The lowest case, and then those that are not over two standard errors above it."""
    ordered = values.astype(float).sort_values(kind="stable")
    errors = errors[ordered.index]
    return ordered.index[~(ordered - ordered.iloc[0] > 2 * np.hypot(errors, errors.iloc[0]))]


def _either(names: pd.Series) -> str:
    return _named(names, "or") + " (too close to tell apart)" * (len(names) > 1)


def _named(names: pd.Series, joint: str) -> str:
    """A case's name may hold commas, so each of several is quoted."""
    if len(names) == 1:
        return names.iloc[0]
    return f" {joint} ".join(first_few([f"“{name}”" for name in names]))
