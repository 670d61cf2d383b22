"""The fields of a pool's result, as they are printed."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ....fund.estimation.old_ages import OLD_AGE
from ....scenarios import Result
from ...style.words import (
    Cells,
    Format,
    cells,
    change,
    difference,
    fine_percent,
    formatted,
    money,
    number,
    percent,
    plain,
    plain_cells,
    ratio,
    size,
    text,
    years,
)
from ..view import MOST_ROWS_PRINTED


def _share(value: float, write: Format) -> str:
    """A ratio can run to minus millions."""
    return f"{number(100 * value)}%" if abs(value) >= 10 else write(value)


COLUMNS = {
    "id": ("Member", text),
    "age": ("Age", years),
    "sex": ("Sex", text),
    "wealth": ("Wealth", money),
    "spouse_age": ("Spouse's age", years),
    "spouse_share": ("Spouse's share", formatted(".0%")),
    "first_income": ("First income", money),
    "other_income": ("Other income", money),
    "equivalent_income": ("Worth", money),
    "equivalent_income_error": ("±", difference),
    "annuity_income": ("Annuity", money),
    "equivalent_income_alone": ("Worth alone", money),
    "equivalent_income_infinite": ("Worth in a perfect pool", money),
    "rests_on_old_ages": (f"Rests on ages over {OLD_AGE}", plain),
    "alone_income": ("Alone", money),
    "cut_chance": ("Cuts", formatted(".0%")),
    "fall_chance": ("Falls", formatted(".0%")),
    "drawdown_ruin": ("Ruin in drawdown", formatted(".0%")),
    "gain_over_alone": ("Gain", change),
    "gain_over_alone_error": ("±", percent),
    "gain_infinite": ("Gain in a perfect pool", change),
    "optimality_ratio": ("Ratio", lambda value: _share(value, percent)),
    "standard_error": ("±", lambda value: _share(value, fine_percent)),
    "trend_cost": ("Trend costs", fine_percent),
    "net_transfer": ("Transfer", change),
    "estate_value": ("Estate", percent),
    "stable_years": ("Stable years", years),
    "annuity_outperformance": ("Gain over an annuity", change),
    "risky_share": ("Risky share", percent),
    "kind": ("Kind", text),
    "count": ("People", size),
    "multiplier": ("Multiplier", ratio),
}
_INCOMES = {
    "id": ("Member", text),
    "year": ("Year", size),
    "age": ("Age", years),
    "alive": ("Alive", formatted(".0%")),
    "p5": ("Low (5%)", money),
    "p50": ("Median", money),
    "p95": ("High (95%)", money),
    "alone_p50": ("Median alone", money),
}
_STARTS = {
    "start": ("Start", formatted(".0f")),
    "years": ("Recorded years", size),
    "lowest": ("Lowest income, over the first", percent),
    "lowest_year": ("In year", formatted(".0f")),
}
# Any other column, table or figure comes from a user's own measure, and is printed as it is.
_LEFT_TO_FILES = {
    "joins",
    "group",
    "utility",
    "utility_alone",
    "utility_infinite",
    "years",
    "trace",
    "trend",
    "spouse_sex",
    "start_incomes",
}
_SUMMARY = {
    *("members", "paths", "engine", "effective_size", "graph_paths", "income_paths", "tolerance_met"),
    *(f"{name}_{end}" for name in ("ratio", "gain") for end in ("min", "median", "max")),
    *("unrated", "worse_than_alone", "cut_chance", "unclaimed", "typical_transfer", "design"),
    *("fall_chance", "outperformance_mean", "outperformance_min", "worse_than_annuity", "resting_on_old_ages"),
    *("wealth", "funding_level", "other_income", "equivalent_income", "annuity_income"),
    *("first_income", "later_year", "later_p5", "later_p50", "later_p95", "worst_start", "worst_income"),
}
# An income is shown until this few are alive to be paid it.
_FEW_ALIVE = 0.01


def own_figures(names: Iterable[str]) -> dict[str, str]:
    """The headings of those summary figures that come from a user's own measures."""
    return _headings(names, _SUMMARY)


def _headings(names: Iterable[str], known: set[str]) -> dict[str, str]:
    own = (name for name in names if name not in known and not name.endswith("_error"))
    return {name: name.replace("_", " ").capitalize() for name in own}


def filled(members: pd.DataFrame, names: Iterable[str]) -> list[str]:
    """Those of some columns that a result has, and that say anything."""
    return [name for name in names if name in members and members[name].notna().any()]


def printed(result: Result) -> dict[str, Cells]:
    members, found = result.tables["members"], {}
    own = _headings(members, {*COLUMNS, *_LEFT_TO_FILES})
    columns = COLUMNS | {name: (heading, plain) for name, heading in own.items()}
    if "alone_income" in members and np.allclose(members["alone_income"], members["first_income"]):
        del columns["alone_income"]
    if "estate_value" in members and not members["estate_value"].any():
        del columns["estate_value"]
    for name, table in result.tables.items():
        if name == "members":
            found[name] = cells(table.head(MOST_ROWS_PRINTED), {key: columns[key] for key in filled(members, columns)})
        elif name == "incomes":
            every_tenth = table[(table["year"] % 10 == 0) & (table["alive"] >= _FEW_ALIVE)]
            found[name] = cells(every_tenth.head(2 * MOST_ROWS_PRINTED), _INCOMES)
        elif name == "starts":
            found[name] = cells(table.head(MOST_ROWS_PRINTED), _STARTS)
        elif name not in _LEFT_TO_FILES:
            found[name] = plain_cells(table.head(MOST_ROWS_PRINTED))
    return found
