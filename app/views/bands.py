"""Which design is best for each band of age, in money."""

from collections.abc import Iterator, Mapping

import pandas as pd

from ...scenarios.execution.comparing import BANDS, EVERYBODY
from ..style.drawing import COLOURS, Chart, amounts, canvas, line, long_label, long_legend, points
from ..style.words import Cells, difference, first_few, in_words, money, size
from .view import MOST_ROWS_PRINTED

Names = Mapping[str, str]
_NOTICEABLE = 0.005


def by_band(bands: pd.DataFrame, column: str) -> pd.DataFrame:
    """As [case, band], each in its own order."""
    wide = bands.pivot(index="case", columns="band", values=column)
    return wide.reindex(index=bands["case"].unique(), columns=[band for band in BANDS if band in wide])


def _can_rank(bands: pd.DataFrame) -> bool:
    return bool((by_band(bands, "equivalent_income").count() > 1).any())


def verdict(bands: pd.DataFrame, names: Names, in_full: Names) -> list[str]:
    if not _can_rank(bands):
        return []
    ranked = {band: bands[bands["band"] == band].sort_values("behind") for band in by_band(bands, "behind")}
    everybody = ranked.pop(EVERYBODY)
    words = f"For the average member, {_winner(everybody, names)}."
    if pd.notna((top := everybody.iloc[0])["behind"]):
        words += f" With {in_full[top['case']]}, the pool is as good as a sure {money(top['equivalent_income'])} a year"
        words += f"; an annuity pays {money(top['annuity_income'])}."
    by_age = [f"For {_who(str(band), some)}, {_winner(some, names)}." for band, some in ranked.items()]
    return [words, " ".join(by_age)] if len(by_age) > 1 else [words]


def _who(band: str, rows: pd.DataFrame) -> str:
    people = size(rows["count"].max())
    return f"the {people} {band.lower()}" if band == BANDS[-1] else f"the {people} aged {band.lower()}"


def _winner(ranked: pd.DataFrame, names: Names) -> str:
    rated = ranked.dropna(subset="behind")
    if len(rated) < 2:
        return "the designs can't be ranked, since some members have no rating to rely on"
    top, second = rated.iloc[0], rated.iloc[1]
    if top["best"]:
        words = f"the best is {_some([names[top['case']]])}, by {difference(second['behind'])} a year"
    else:
        close = rated[~(rated["behind"] > 2 * rated["behind_error"])]
        words = f"{_some([names[case] for case in close['case']])} are too close to tell apart"
        if len(close) < len(rated):
            words += f", and lead by {difference(rated['behind'].drop(close.index).min())} a year"
    unrated = [names[case] for case in ranked["case"].drop(rated.index)]
    return words + (f", leaving out {_some(unrated)}, where some members have no rating" if unrated else "")


def reshared(bands: pd.DataFrame, names: Names) -> str:
    """Where a list gives pensions, a design that prices them differently shares out the same assets differently."""
    pots = by_band(bands, "wealth").drop(columns=BANDS[-1], errors="ignore")
    moves = pots.max() / pots.min() - 1
    if moves[EVERYBODY] > _NOTICEABLE or not moves.max() > _NOTICEABLE:
        return ""
    band = str(moves.idxmax())
    low, high = (f"{money(pots.at[case, band])} with {names[case]}" for case in pots[band].agg(["idxmin", "idxmax"]))
    return (
        "Each design puts its own price on members' pensions, which moves the same assets between them. For "
        f"{_who(band, bands[bands['band'] == band])}, the average pot is {low}, and {high}. Their worth, and "
        "their annuity, move with it."
    )


def _some(names: list[str]) -> str:
    """A name may hold "and" or commas, so each of several is quoted."""
    return names[0] if len(names) == 1 else in_words(first_few([f"“{name}”" for name in names]))


def table(bands: pd.DataFrame, names: Names) -> dict[str, Cells]:
    if not _can_rank(bands):
        return {}
    worth, best = by_band(bands, "equivalent_income").head(MOST_ROWS_PRINTED), by_band(bands, "best")
    rows = [
        [names[str(case)], *("★ " * bool(best.at[case, band] == 1) + money(income) for band, income in own.items())]
        for case, own in worth.iterrows()
    ]
    for title, column, write in ("An annuity", "annuity_income", money), ("Members", "count", size):
        same = by_band(bands, column).map(write)
        rows += [[title, *same.iloc[0]]] * bool((same.nunique() == 1).all())
    return {"worth a year, by age (★ is clearly the best)": Cells(["Design", *worth.columns], rows)}


def charts(bands: pd.DataFrame, names: Names) -> Iterator[Chart]:
    behind = by_band(bands, "behind").drop(columns=EVERYBODY).dropna(how="all")
    if not _can_rank(bands) or len(behind) > 2 * len(COLOURS) or len(behind.columns) < 2:
        return
    figure, axes = canvas("Age at the start (years)", "Beside the best (money a year)")
    ticks = [band.replace(" ", "\n", 1) if len(band) > 8 else band for band in behind.columns]
    for series, (case, own) in enumerate(behind.iterrows()):
        axes.plot(ticks, -own.to_numpy(), label=long_label(names[str(case)]), **line(series) | points(series))
    amounts(axes.yaxis)
    long_legend(figure)
    caption = "What each design is worth to the average member of an age, less what the best for that age is worth."
    yield Chart("by_age", "Which design is best, for whom", caption, figure)
