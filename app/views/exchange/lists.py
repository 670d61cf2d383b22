"""The exchange between member lists: who pays whom, how much, and what they get back."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ....scenarios import Result
from ...style.drawing import (
    COLOURS,
    GREY,
    Chart,
    amounts,
    benchmark,
    canvas,
    fan,
    label,
    legend,
    line,
    percentages,
    points,
    short,
)
from ...style.words import (
    Cells,
    Story,
    cells,
    change,
    counted,
    fine_percent,
    formatted,
    in_words,
    money,
    size,
    text,
    years,
)
from ..trend import trend_charts
from ..view import MOST_ROWS_PRINTED
from .years import YEARS, by_fund, trading_charts, with_income_fan

_WORTH = {
    "trend_cost": ("Risk costs", fine_percent),
    "benefit": ("Benefit", fine_percent),
    "benefit_inside": ("Inside", fine_percent),
}
_FUNDS = {
    "name": ("Fund", text),
    "members": ("Members", size),
    "wealth": ("Wealth", money),
    "premium": ("Pays a year", money),
    "payout": ("Gets back", money),
    **_WORTH,
}
_MEMBERS = {
    "fund": ("Fund", text),
    "id": ("Member", text),
    "age": ("Age", years),
    "sex": ("Sex", text),
    "wealth": ("Wealth", money),
    "count": ("People", size),
    "first_income": ("First income", money),
    "cut_chance": ("Cuts", formatted(".0%")),
    "exposure": ("Exposure", formatted("+z.5f")),
    **_WORTH,
    "income_change_untraded": ("Income if lives lengthen, without trade", change),
    "income_change": ("With trade", change),
}
_GLOSSARY = [
    "Pays a year: the premium at the start. Gets back: the lump sum if life expectancy at 65 rises by a year.",
    "Risk costs: the extra wealth that would make up for the risk that everybody lives longer, with no trade.",
    "Price: a unit of cover pays 1 when lives lengthen by a typical year's surprise, and costs this each year.",
    "Benefit: the extra wealth that would be as good as trading. Inside: as good as trading only within the fund.",
]
_SMALL, _MOST_NAMED, _MOST_INCOME_CHARTS, _MOST_POINTS = 0.01, 3, 4, 500


def story(result: Result) -> Story:
    funds, summary = result.tables["funds"], result.summary
    title = f"{len(funds)} funds, with {counted(summary['members'], 'member')}, trade longevity risk"
    paragraphs = filter(None, [_who_pays(funds, summary["price"]), _if_lives_lengthen(funds), _worth(result)])
    return Story(title, list(paragraphs), cells(funds, _FUNDS), _GLOSSARY)


def _names(funds: pd.DataFrame) -> str:
    names = [short(name, 40) for name in funds["name"][:_MOST_NAMED]]
    return in_words(names + [counted(len(funds) - _MOST_NAMED, "other")] * (len(funds) > _MOST_NAMED))


def _who_pays(funds: pd.DataFrame, price: float | None) -> str:
    buyers, sellers = funds[funds["units"] < 0], funds[funds["units"] > 0]
    if buyers.empty or sellers.empty:
        return "These funds don't trade with each other at the start: none wants insurance from another."
    premium, one = buyers["premium"].sum(), len(buyers) == 1
    fund, buys, pays, is_paid = ("fund", "buys", "pays", "is paid") if one else ("funds", "buy", "pay", "are paid")
    terms = f"{pays} {money(premium)} a year for it" if premium >= 0 else f"{is_paid} {money(-premium)} a year besides"
    return (
        f"The {fund} {_names(buyers)} {buys} insurance against longer lives from {_names(sellers)}, and {terms}, "
        f"at a price of {price:.4f} a unit."
    )


def _if_lives_lengthen(funds: pd.DataFrame) -> str:
    buyers = funds[(funds["units"] < 0) & funds["payout"].notna() & funds["income_change"].notna()]
    if buyers.empty:
        return ""

    def moves(fund: Any) -> str:
        return (
            f"{change(fund.income_change)} in {short(fund.name, 40)}, in place of {change(fund.income_change_untraded)}"
        )

    ends = funds.dropna(subset="income_change").sort_values("units").iloc[[0, -1]]
    return (
        f"If life expectancy at 65 rose by a year, {_names(buyers)} would get {money(buyers['payout'].sum())} back. "
        f"Incomes would then change by {', and by '.join(map(moves, ends.itertuples()))}."
    )


def _worth(result: Result) -> str:
    funds = result.tables["funds"].dropna(subset="benefit")
    members = result.tables["members"]
    if funds.empty or not funds["benefit"].any():
        return ""
    least, most = (funds.loc[row] for row in (funds["benefit"].idxmin(), funds["benefit"].idxmax()))
    opening = "The benefits are small. " if most["benefit"] < _SMALL else ""
    words = (
        f"{opening}Trading is worth {fine_percent(most['benefit'])} "
        f"of their wealth ({money(most['benefit'] * most['wealth'])}) to the members of {short(most['name'], 40)}"
    )
    if least["name"] != most["name"]:
        words += f", and {fine_percent(least['benefit'])} ({money(least['benefit'] * least['wealth'])}) to those of "
        words += short(least["name"], 40)
    if losers := members.loc[members["benefit"] < members["benefit_inside"], "count"].sum():
        words += f". {counted(losers, 'member')} would do better if trade stayed inside their own fund"
    return f"{words}."


def printed(result: Result) -> dict[str, Cells]:
    members = result.tables["members"].head(MOST_ROWS_PRINTED)
    return {"members": cells(members, {name: column for name, column in _MEMBERS.items() if name in members})}


def charts(result: Result) -> Iterator[Chart]:
    funds, members = result.tables["funds"], result.tables["members"]
    if funds["income_change"].notna().any():
        yield _shock_chart(funds)
    if members["benefit"].notna().any():
        yield _benefit_chart(members)
    for series, some in by_fund(result, least_alive=0.1)[:_MOST_INCOME_CHARTS]:
        yield _income_chart(series, some)
    yield from trading_charts(result)
    yield from trend_charts(result)


def _shock_chart(funds: pd.DataFrame) -> Chart:
    figure, axes = canvas("Change in income", "", height=max(3.3, 1 + 0.4 * len(funds)))
    places = np.arange(len(funds))
    axes.barh(places - 0.18, funds["income_change_untraded"], 0.34, color=GREY, label="Without trade")
    axes.barh(places + 0.18, funds["income_change"], 0.34, color=COLOURS[0], label="With trade")
    for bars in axes.containers:
        axes.bar_label(bars, fmt=change, padding=3, fontsize=9)  # pyright: ignore[reportArgumentType]
    axes.set_yticks(places, [short(name, 16) for name in funds["name"]], parse_math=False)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.margins(x=0.25)
    axes.invert_yaxis()
    percentages(axes.xaxis)
    legend(figure, columns=2)
    caption = "The lasting change in members' incomes, if that news came at once. In life it would build up over years."
    return Chart("shock", "If life expectancy at 65 rises by a year", caption, figure)


def _benefit_chart(members: pd.DataFrame) -> Chart:
    figure, axes = canvas("Age at entry (years)", "Benefit (share of wealth)")
    shown = members.iloc[:: len(members) // _MOST_POINTS + 1]
    for series, (name, some) in enumerate(shown.groupby("fund", sort=False)):
        look = points(series) | {"markersize": 6 if len(shown) < 50 else 3, "alpha": 0.8}
        axes.plot(some["age"], some["benefit"], linestyle="none", label=label(name), **look)
    benchmark(axes, 0)
    percentages(axes.yaxis)
    legend(figure, columns=2)
    caption = "The extra wealth that would be as good as being able to trade. Each point is a row of a member list"
    caption += "." if len(shown) == len(members) else f", for {len(shown):,} of the {len(members):,} rows."
    return Chart("benefit", "What trading is worth to each member", caption, figure)


def _income_chart(series: int, years: pd.DataFrame) -> Chart:
    figure, axes = canvas(YEARS, "Mean income (money a year)")
    fan(axes, years["year"], with_income_fan(years), name="With trade")
    for column, name in ("untraded", "Without trade"), ("untraded_p5", None), ("untraded_p95", None):
        axes.plot(years["year"], years[column], label=name, linewidth=1.5 if name else 0.8, **line(1))
    axes.set_ylim(bottom=0)
    amounts(axes.yaxis)
    legend(figure, columns=2)
    caption = (
        "The median over futures of the survivors' mean income, and its 5th and 95th percentiles, while 1 in 10 is "
        "alive. Markets make most of the spread."
    )
    return Chart(f"income_{series + 1}", f"Incomes in {short(years['name'].iloc[0], 60)}", caption, figure)
