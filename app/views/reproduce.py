"""The papers' reproduction in words and charts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...scenarios import Result
from ..style.drawing import GREY, Chart, amounts, canvas, fan, legend, line, percentages
from ..style.words import Cells, Story, counted
from .view import View, printing

PAPERS = {
    "longevity": "Longevity risk",
    "epstein-zin": "Epstein–Zin",
    "post-retirement": "Post-retirement",
    "donnelly": "Donnelly",
}
_OTHER_CATEGORIES = {"sign": "Directions of trends", "arithmetic": "Arithmetic on constants"}


def story(result: Result) -> Story:
    summary, claims = result.summary, result.tables["claims"]
    # Release 0.1 stored no categories.
    categories = claims.get("category", pd.Series("computed", claims.index))
    computed = claims[categories == "computed"]
    agree, differ, undecided = _verdicts(computed)
    answer = [
        f"Of {counted(agree + differ, 'published result')} that the models can check, {agree} agree with ours and "
        f"{differ} differ. Each of ours was computed in this run."
    ]
    if undecided:
        reason = computed.loc[computed["agrees"].isna(), "reason"].iloc[0]
        answer.append(f"Another {undecided}, all Donnelly's, are not judged. {reason}")
    groups = {f"Results: {name}": computed[computed["paper"] == paper] for paper, name in PAPERS.items()}
    groups |= {name: claims[categories == category] for category, name in _OTHER_CATEGORIES.items()}
    rows = [[name, *map(str, (len(some), *_verdicts(some)))] for name, some in groups.items() if len(some)]
    glossary = [summary["rule"], "The table of claims, under --out or --json, gives a reason for each difference."]
    if repeats := (categories == "repeat").sum():
        glossary.append(f"{counted(repeats, 'claim')} that two papers both make are counted once.")
    table = Cells(["What is printed", "Numbers", "Agree", "Differ", "Not judged"], rows)
    return Story("The four papers, reproduced", answer, table, glossary)


def _verdicts(claims: pd.DataFrame) -> tuple[int, int, int]:
    return claims["agrees"].eq(True).sum(), claims["agrees"].eq(False).sum(), claims["agrees"].isna().sum()


_AGE, _INCOME, _YEARS = "Age (years)", "Income (£ a year)", "Time since 65 (years)"
_BANDS = "Each line in a band is a median, and the band runs from 5% to 95%."


class Plot(NamedTuple):
    """A figure made of rows of the tables `fans` and `curves`. A `y` in % is written as percentages."""

    paper: str
    figure: str
    subject: str
    caption: str = ""
    x: str = _AGE
    y: str = _INCOME
    oldest: float = np.inf  # incomes at ages that hardly anyone reaches would flatten the rest


_CHOSEN = "An infinite pool, from £126,636. The values of α and ρ are our choice."
_ALSO = f"{_CHOSEN} This stands for the post-retirement paper's Figure 4 too."
_SHARED = "An infinite pool, from £126,636, when everybody shares an uncertain force of mortality."
_ACCOUNT, _SHARE = "Target account (£, from 100)", "Risky share of the account (%)"
_COST = "The target account, G(t), is the riskless cost of the plan, whatever ε and σ are."
_SAME = "The curves coincide: with equal incomes before and after the horizon, it does not change the plan's cost."
_MULTIPLES = "Income and target are multiples of the no-risk income"
_BEFORE_MAPS = [
    Plot("longevity", "1a", "income for a bold member", f"α is positive. {_CHOSEN}", oldest=110),
    Plot("longevity", "1b", "income under power utility", _ALSO, oldest=110),
    Plot("longevity", "1c", "income for a cautious member", f"α is below ρ. {_ALSO}", oldest=110),
]
_AFTER_MAPS = [
    Plot("longevity", "4a", "the force of mortality", y="Force of mortality (% a year)"),
    Plot("longevity", "4b", "the age at death", "Averaged over futures of the force.", y="Deaths (% a year)"),
    Plot("longevity", "5", "a bold member's income", f"At α = ρ = 0.5. {_SHARED}"),
    Plot("longevity", "6", "a cautious member's income", f"At α = ρ = −0.5. {_SHARED}"),
    Plot("epstein-zin", "1", "the gain by pool size", "At α = ρ = −1.", "Pool size (members)", "Gain over annuity (%)"),
    Plot("post-retirement", "1", "the age at death", "On our uk basis, from 2019.", y="Deaths (% a year)"),
    Plot("post-retirement", "2", "income with an adequacy level", "From £126,636, with λ = 1.", oldest=110),
    Plot("post-retirement", "3", "income at a high aversion", "From £253,272, with λ = 50.", oldest=110),
    Plot("donnelly", "A.1", "the target account, by income", _COST, _YEARS, _ACCOUNT),
    Plot("donnelly", "A.2", "the target account, by horizon", _SAME, _YEARS, _ACCOUNT),
    *(
        Plot("donnelly", f"A.3{panel}", "the optimal risky share", f"{_MULTIPLES} (Table 5.1.{table}).", _YEARS, _SHARE)
        for table, panel in enumerate("abcd", 1)
    ),
]


def charts(result: Result) -> Iterator[Chart]:
    yield from (_drawn(plot, result) for plot in _BEFORE_MAPS)
    yield _ratios(result.tables["ratios"])
    yield _costs(result.tables["costs"])
    yield from (_drawn(plot, result) for plot in _AFTER_MAPS)


def _heading(paper: str, figure: str, subject: str) -> tuple[str, str]:
    return f"{paper}-{figure.replace('.', '').lower()}", f"{PAPERS[paper]}, Figure {figure}: {subject}"


def _series(table: pd.DataFrame, plot: Plot) -> dict[str, pd.DataFrame]:
    rows = table.loc[(table["paper"] == plot.paper) & (table["figure"] == plot.figure) & (table["x"] <= plot.oldest)]
    return {str(name): part for name, part in rows.groupby("series", sort=False)}


def _drawn(plot: Plot, result: Result) -> Chart:
    figure, axes = canvas(plot.x, plot.y)
    fans, curves = _series(result.tables["fans"], plot), _series(result.tables["curves"], plot)
    for number, (name, rows) in enumerate(fans.items()):
        fan(axes, rows["x"], rows, number, name)
    for number, (name, rows) in enumerate(curves.items(), len(fans)):
        axes.plot(rows["x"], rows["y"], label=name, **line(number))
    axes.locator_params("x", nbins=6, integer=True, steps=[1, 2, 5, 10])
    if fans or "%" not in plot.y:
        drawn = [rows[["p5", "p95"]] for rows in fans.values()] + [rows["y"] for rows in curves.values()]
        amounts(axes.yaxis, np.concatenate([np.ravel(values) for values in drawn]))
    if "%" in plot.y:
        percentages(axes.yaxis)
    legend(figure, columns=3 if len(fans) + len(curves) == 3 else 2)

    caption = [plot.caption, _BANDS * bool(fans)]
    if plot.paper == "donnelly" and result.summary["undecided"]:
        caption.append("The life table is not the paper's S1PMA.")
    return Chart(*_heading(plot.paper, plot.figure, plot.subject), " ".join(filter(None, caption)), figure)


def _ratios(members: pd.DataFrame) -> Chart:
    figure, axes = canvas("Optimality ratio (0% alone, 100% in a perfect pool)", "Members (number)")
    axes.hist(members["optimality_ratio"].dropna(), bins=16, color=line(0)["color"], edgecolor="white")
    axes.axvline(0.98, color=GREY, linestyle="--", label="98%, which the papers say nearly all exceed")
    axes.locator_params("y", nbins=5, integer=True)
    axes.locator_params("x", nbins=5)
    percentages(axes.xaxis)
    legend(figure)
    caption = "Our own draw of 100 members. This stands for the post-retirement paper's Figure 5 too."
    return Chart(*_heading("longevity", "2", "optimality ratios"), caption, figure)


def _costs(costs: pd.DataFrame) -> Chart:
    figure, axes = canvas("Taste for risk (α)", "Taste for an uneven income (ρ)", height=3.8)
    grid = costs.pivot(index="rho", columns="alpha", values="cost")
    axes.grid(False)
    axes.set_facecolor("black")
    # As one image: a vector cell for each point would outweigh all the other charts.
    cells = axes.pcolormesh(grid.columns, grid.index, grid, cmap="RdBu_r", vmin=-0.5, vmax=0.5, rasterized=True)
    percentages(figure.colorbar(cells, extend="both", label="Cost (% of wealth)").ax.yaxis)
    caption = "In the stylised model, with a = 4 and b = 1. Black marks where there is no optimum."
    return Chart(*_heading("longevity", "3", "the cost of longevity risk"), caption, figure)


VIEW = View(story, charts, printing("claims"))
