"""What Armstrong's three papers share: one retiree, one table and one mixed pool."""

import math
from typing import Any

import numpy as np

from ..execution.running import run
from ..loading.sources import load
from ..results.result import Result
from .ledger import COMPUTED, REPEAT, SIGN, Ledger

YEAR, BUDGET, SEED = 2019, 126_636, 0
OTHER_MORTALITY = "The paper uses the CMI's licensed mortality model, and we use our own fit to ONS data."

# Table 1 of two of the papers: an (α, ρ) inside each of its cases, and the trend in an infinite pool and alone.
_TRENDS = {
    "α < ρ < 0": (-2, -1, "1", "-1"),
    "α < 0 < ρ": (-1, 0.5, "1", "1"),
    "0 < α < ρ": (0.25, 0.5, "-1", "-1"),
    "α = ρ < 0": (-1, -1, "0", "-1"),
    "0 < α = ρ": (0.5, 0.5, "0", "-1"),
}


def retiree(preferences: dict[str, Any], sizes: list[float], wealth: float = BUDGET, **sections: Any) -> Result:
    """The strategy study of a woman who is 65 in 2019. The default market is the papers'."""
    keys = {"study": "strategy", "seed": SEED, "paths": 20_000, "mortality": {"year": YEAR}}
    keys |= {"preferences": preferences, "member": {"wealth": wealth}, "strategy": {"sizes": sizes}}
    return run(load(keys | sections))


def consumption_trends(first: Ledger, second: Ledger) -> None:
    for case, (alpha, rho, *printed) in _TRENDS.items():
        fan = retiree({"alpha": alpha, "rho": rho}, [math.inf, 1], market={"rate": 0, "drift": 0}).tables["fan"]
        for size, where, trend in zip((math.inf, 1), ("pooled", "alone"), printed, strict=True):
            incomes = np.asarray(fan.loc[fan["size"] == size, "p50"], float)
            # The mean sign is 1 or −1 only if income moves the same way in every year.
            ours = np.sign(np.diff(np.log(incomes)).round(6)).mean() + 0.0
            item = f"Table 1: income trend, {case}, {where} (1 rising, 0 level, −1 falling)"
            first.claim(item, trend, ours, category=SIGN)
            second.claim(item, trend, ours, category=REPEAT)


def mixed_pool(post_retirement: Ledger, longevity: Ledger) -> None:
    """The authors' own hundred members are not published, so ours are drawn by their recipe."""
    members = run(load({"seed": SEED, "paths": 200_000, "mortality": {"year": YEAR}})).tables["members"]
    ratios = members["optimality_ratio"].to_numpy()
    reason = (
        "Sharing by q × account credits those most likely to die with less than they put at risk. "
        "Our members and mortality also differ from the paper's."
    )
    for ledger, figure, category in (longevity, "2", COMPUTED), (post_retirement, "5", REPEAT):
        item = f"Figure {figure}: share of ratios above 0.98, with 'almost always' read as 0.9"
        ledger.at_least(item, 0.9, np.mean(ratios > 0.98), reason, category)
    post_retirement.at_least("Introduction: mean optimality ratio of 100 members", 0.98, ratios.mean(), reason)
    longevity.pieces.append(("ratios", members.loc[:, ["age", "sex", "wealth", "optimality_ratio", "standard_error"]]))
