"""Who subsidises whom: net transfers by age, by sex, and by wealth."""

import numpy as np
import pandas as pd

from ....scenarios import Result
from ....scenarios.execution.comparing import BANDS, band_of
from ...style.drawing import COLOURS, GREY, Chart, canvas, percentages
from ...style.words import signed
from ..anonymity import is_anonymous

_SEXES = {"F": "Women", "M": "Men"}
_POTS = ["Smallest third of pots", "Middle third", "Largest third"]


def transfer_chart(result: Result) -> Chart:
    members = result.tables["members"]
    parts = [_totals(result, groups) for groups in _groupings(members)]
    parts = [part for part in parts if len(part) > 1] or parts[:1]
    groups = pd.concat(parts)
    # An empty row parts one way of grouping from the next.
    rows = np.arange(len(groups)) + np.repeat(np.arange(len(parts)), list(map(len, parts))) * 0.7
    share, error = (groups[name] / groups["wealth"] for name in ("transfer", "error"))

    figure, axes = canvas("Net transfer (share of wealth)", "Members", height=1.1 + 0.27 * (rows[-1] + 1))
    colours = np.where(share < 0, COLOURS[1], COLOURS[0])
    axes.barh(rows, share, xerr=2 * error.fillna(0), color=colours, error_kw={"elinewidth": 1, "ecolor": GREY})
    axes.axvline(0, color=GREY, linewidth=1)
    axes.set_yticks(rows, groups.index, fontsize=9)
    axes.invert_yaxis()
    axes.locator_params("x", nbins=4)
    percentages(axes.xaxis)
    caption = "A group to the left of zero pays the others, over its members' lives, at market value."
    if not is_anonymous(result):
        pot = members["wealth"].median()
        each = [signed(amount, pot) for amount in groups["transfer"] / groups["count"]]
        right = axes.secondary_yaxis("right")
        right.set_yticks(rows, each, fontsize=9, parse_math=False)
        right.tick_params(length=0)
        right.spines["right"].set_visible(False)
        caption += " The amounts are for each member."
    caption += " The thin bars are roughly two standard errors each way. What nobody survives to claim is paid by all."
    return Chart("transfers", "Who subsidises whom", caption, figure)


def _groupings(members: pd.DataFrame) -> list[pd.Categorical]:
    sexes = members["sex"].map(_SEXES).fillna("No sex given")
    people = members["count"].groupby(members["wealth"]).sum()
    poorer = (people.cumsum() - people / 2) / people.sum()  # equal pots stay together
    thirds = (members["wealth"].map(poorer) * len(_POTS)).astype(int)
    ages = pd.Categorical(band_of(members), BANDS).rename_categories(lambda band: f"Aged {band.lower()}")
    ages = ages.rename_categories({f"Aged {BANDS[-1].lower()}": BANDS[-1]})
    return [ages, pd.Categorical(sexes), pd.Categorical.from_codes(thirds, pd.Index(_POTS))]


def _totals(result: Result, groups: pd.Categorical) -> pd.DataFrame:
    members = result.tables["members"]
    joins = members["joins"].astype(float)
    wealth = (members["wealth"] * members["count"]).astype(float) * np.exp(-result.scenario["market"]["rate"] * joins)
    by_row = {
        "count": members["count"],
        "wealth": wealth,
        "transfer": members["net_transfer"] * wealth,
        "variance": (members["net_transfer_error"] * wealth) ** 2,
    }
    totals = pd.DataFrame(by_row).groupby(groups, observed=True).sum(min_count=1)
    return totals.assign(error=totals["variance"] ** 0.5).rename(index=str)
