"""How members' start compares with what their list gives them today."""

import numpy as np

from ....scenarios import Result
from ...style.words import money, percent
from .designs import listed_columns, summaries_of

_NO_CHANGE = 0.0005


def funding(result: Result) -> str:
    designs = summaries_of(result, "wealth", "funding_level").astype(float)
    levels = designs["funding_level"].fillna(1)
    if (abs(levels - 1) < _NO_CHANGE).all():
        return ""
    lowest, highest = percent(levels.min()), percent(levels.max())
    share = lowest if lowest == highest else f"from {lowest} to {highest}, by design,"
    assets = f", {money(designs['wealth'].max())}," if designs["wealth"].map(money).nunique() == 1 else ""
    listed = "pots in the member list"
    if np.isnan(np.array(listed_columns(result.scenario).get("wealth", []), float)).any():
        listed = "pensions in the member list, as they are priced here"
    return f"The assets{assets} meet {share} of the {listed}, so each of today's members starts on that share."


def against_today(result: Result, first_income: float) -> str:
    """The average member's start, where the list gives every member's pension and nobody joins later."""
    stored = result.scenario.get("stored", {})
    if "entrants" in stored or any("members" in case for case in stored.get("cases", ())):
        return ""
    listed = listed_columns(result.scenario)
    pensions, joins, people = (np.array(listed.get(name, [None]), float) for name in ("pension", "joins", "count"))
    if not (pensions > 0).all() or (joins > 0).any():
        return ""
    today = float(np.average(pensions, weights=np.broadcast_to(np.nan_to_num(people, nan=1), pensions.shape)))
    if not abs(step := first_income / today - 1) >= _NO_CHANGE:
        return ""
    what = f"cut of {percent(-step)}, which the figures on cuts leave out" if step < 0 else f"rise of {percent(step)}"
    return f"Today's pensions average {money(today)}, so a start on {money(first_income)} is a {what}."
