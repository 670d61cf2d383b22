"""Incomes in money, for a few members who span the pool."""

from collections.abc import Iterator

import pandas as pd

from ....scenarios import Result
from ...style.drawing import Chart, amounts, benchmark, canvas, fan, legend, line, short
from ...style.words import money
from .losers import worse_off
from .ratings import mean_of, soundly_rated

_MOST_CHARTS, _WORST_OFF = 4, "The worst off"
# The credits of the last few survivors would dwarf the rest.
_FEW_ALIVE = 0.1
_PEOPLE = {"F": ("a woman", "women"), "M": ("a man", "men")}


def annuity_basis(result: Result) -> str:
    """Beside recorded returns, the safe rate is fitted to them unless it is set, and the annuity moves with it."""
    market = result.scenario["market"]
    terms = [
        f"at the safe rate of {market['rate']:.2%} that goes with these returns" * ("returns" in result.scenario),
        f"with a loading of {100 * market['annuity_loading']:g}%" if market.get("annuity_loading") else "",
    ]
    return f" (priced {', and '.join(filter(None, terms))})" * any(terms)


def income_charts(result: Result) -> Iterator[Chart]:
    if "incomes" not in result.tables:
        return
    members, incomes = soundly_rated(result), result.tables["incomes"]
    node = members["group" if "group" in members else "id"]
    totals = members[["age", "wealth", "annuity_income"]].astype(float).mul(members["count"], axis=0)
    means = totals.groupby(node).sum().div(members["count"].groupby(node).sum(), axis=0)
    for number, (name, role) in enumerate(_spanning(means, node[worse_off(members).index]).items(), 1):
        own = incomes[(incomes["id"] == name) & (incomes["alive"] >= _FEW_ALIVE)].dropna(subset="p50")
        if len(own) < 2:
            continue
        figure, axes = canvas("Age (years)", "Income (money a year)")
        fan(axes, own["age"], own, name="In the pool")
        axes.plot(own["age"], own["alone_p50"], label="Alone", **line(1))
        benchmark(axes, means.at[name, "annuity_income"], "Level annuity")
        axes.set_ylim(0, min(axes.get_ylim()[1], 3 * max(own["p50"].max(), means.at[name, "annuity_income"])))
        axes.locator_params("x", integer=True)
        amounts(axes.yaxis)
        legend(figure)
        pot = money(means.at[name, "wealth"])
        who = f"with {pot} each, on average" if "group" in members else f"{short(name, 60)}, with {pot}"
        among = f"Among {role[0].lower()}{role[1:]}" if "group" in members and role.startswith("The") else role
        caption = (
            f"{among}: {who}. The lines are medians, and the band holds 9 "
            f"futures in 10, for as long as 1 in {1 / _FEW_ALIVE:.0f} is alive."
        )
        if basis := annuity_basis(result):
            caption += f" The annuity is level{basis}."
        if (members["kind"][node == name] == "level").all():
            caption += " “Alone” is the same rule with no pool. Ratings compare with spending and investing freely."
        elif role == _WORST_OFF:
            caption += " Their loss may lie at later ages than these."
        yield Chart(f"member_income_{number}", _title(members[node == name]), caption, figure)


def _title(some: pd.DataFrame) -> str:
    one, many = _PEOPLE.get(some["sex"].iloc[0], ("a member", "members"))
    youngest, oldest = (f"{age // 1:.0f}" for age in (some["age"].min(), some["age"].max()))
    if some["count"].sum() == 1:
        return f"What {one} of {youngest} is paid"
    roughly = float(format(mean_of(some, "wealth"), ".2g"))
    pot = f" with about {money(roughly)}" * ("group" in some)
    return f"What {many} of {youngest}{f' to {oldest}' * (oldest != youngest)}{pot} are paid"


def _spanning(means: pd.DataFrame, worse: pd.Series) -> dict[str, str]:
    """A few names, each with the reason why it is shown."""
    by_age = means.sort_values(["age", "wealth"]).index
    candidates = [
        *((name, _WORST_OFF) for name in worse.head(1)),
        (by_age[0], "The youngest"),
        (by_age[len(by_age) // 2], "Of middle age for this pool"),
        (by_age[-1], "The oldest"),
        (means["wealth"].idxmax(), "The richest"),
        (means["wealth"].idxmin(), "The poorest"),
    ]
    chosen: dict[str, str] = {}
    for name, role in candidates:
        chosen.setdefault(str(name), role if len(means) > 1 else "Every member")
    return dict(list(chosen.items())[:_MOST_CHARTS])
