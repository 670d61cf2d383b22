"""The exchange between member lists: who pays whom, how much, and what it is worth to them."""

from collections.abc import Iterator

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
    UNDEFINED,
    Cells,
    Format,
    Story,
    cells,
    change,
    counted,
    fine_percent,
    money,
    percent,
    size,
    text,
    years,
)
from ..trend import trend_charts
from ..view import MOST_ROWS_PRINTED
from .outcomes import both_ways, hidden_by_means, names
from .years import YEARS, by_fund, exposure, trading_charts, with_income_fan


def _paid_or_got(received: float) -> str:
    """A sign would leave the reader to work out which way the money goes."""
    if pd.isna(received):
        return UNDEFINED
    return f"{'gets' if received > 0 else 'pays'} {money(abs(received))}" if received else money(0)


_WORTH = {
    "trend_cost": ("Risk costs", fine_percent),
    "benefit": ("Benefit", fine_percent),
    "benefit_inside": ("Inside", fine_percent),
}
_FUNDS = {
    "name": ("Fund", text),
    "premium": ("Each year", lambda premium: _paid_or_got(-premium)),
    "payout": ("If lives lengthen", _paid_or_got),
    "payout_if_shorter": ("If lives shorten", _paid_or_got),
    **_WORTH,
}
_SIZES = {"name": ("Fund", text), "members": ("Members", size), "wealth": ("Wealth", money)}
_MEMBERS = {
    "fund": ("Fund", text),
    "id": ("Member", text),
    "age": ("Age", years),
    "sex": ("Sex", text),
    "wealth": ("Wealth", money),
    "count": ("People", size),
    "first_income": ("First income", money),
    "cut_chance": ("Cuts", percent),
    "exposure": ("Exposure", exposure),
    **_WORTH,
    "income_change_untraded": ("Income if lives lengthen, without trade", change),
    "income_change": ("With trade", change),
    "income_change_if_shorter": ("If lives shorten, with trade", change),
}
_GLOSSARY = [
    "Each year: the premium at the start. If lives lengthen, or shorten: the lump sum if life expectancy at 65 moves "
    "by a year.",
    "Risk costs: the extra wealth that would make up for the risk that everybody lives longer, with no trade.",
    "Price: a unit of cover pays 1 when lives lengthen by a typical year's surprise, and costs this each year.",
    "Benefit: the extra wealth that would be as good as trading. Inside: as good as trading only within the fund.",
]
_SMALL, _MOST_INCOME_CHARTS, _MOST_POINTS = 0.01, 4, 500


def story(result: Result) -> Story:
    funds, summary = result.tables["funds"], result.summary
    title = f"{len(funds)} funds, with {counted(summary['members'], 'member')}, trade longevity risk"
    paragraphs = [_who_pays(funds, summary["price"]), *both_ways(funds), hidden_by_means(result), _worth(result)]
    return Story(title, list(filter(None, paragraphs)), _cells(funds, _FUNDS), _GLOSSARY)


def _cells(table: pd.DataFrame, columns: dict[str, tuple[str, Format]]) -> Cells:
    """An older result lacks some columns."""
    return cells(table, {name: column for name, column in columns.items() if name in table})


def _who_pays(funds: pd.DataFrame, price: float | None) -> str:
    buyers, sellers = funds[funds["units"] < 0], funds[funds["units"] > 0]
    if buyers.empty or sellers.empty:
        return "These funds don't trade with each other at the start: none wants insurance from another."
    premium, one = buyers["premium"].sum(), len(buyers) == 1
    fund, buys, pays, is_paid = ("fund", "buys", "pays", "is paid") if one else ("funds", "buy", "pay", "are paid")
    terms = f"{pays} {money(premium)} a year for it" if premium >= 0 else f"{is_paid} {money(-premium)} a year besides"
    return (
        f"The {fund} {names(buyers)} {buys} insurance against longer lives from {names(sellers)}, and {terms}, "
        f"at a price of {price:.4f} a unit."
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
    shown = {"funds": _SIZES, "members": _MEMBERS}
    return {name: _cells(result.tables[name].head(MOST_ROWS_PRINTED), columns) for name, columns in shown.items()}


def charts(result: Result) -> Iterator[Chart]:
    funds, members = result.tables["funds"], result.tables["members"]
    for name, field, moves in ("shock", "income_change", "rises"), ("shorter", "income_change_if_shorter", "falls"):
        if field in funds and funds[field].notna().any():
            yield _shock_chart(funds, name, field, moves)
    if members["benefit"].notna().any():
        yield _benefit_chart(members)
    for series, some in by_fund(result, least_alive=0.1)[:_MOST_INCOME_CHARTS]:
        yield _income_chart(series, some)
    yield from trading_charts(result)
    yield from trend_charts(result)


def _shock_chart(funds: pd.DataFrame, name: str, field: str, moves: str) -> Chart:
    figure, axes = canvas("Change in income", "", height=max(3.3, 1 + 0.4 * len(funds)))
    places = np.arange(len(funds))
    axes.barh(places - 0.18, funds[f"{field}_untraded"], 0.34, color=GREY, label="Without trade")
    axes.barh(places + 0.18, funds[field], 0.34, color=COLOURS[0], label="With trade")
    for bars in axes.containers:
        axes.bar_label(bars, fmt=change, padding=3, fontsize=9)  # pyright: ignore[reportArgumentType]
    axes.set_yticks(places, [short(fund, 16) for fund in funds["name"]], parse_math=False)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.margins(x=0.25)
    axes.invert_yaxis()
    percentages(axes.xaxis)
    legend(figure, columns=2)
    caption = "The lasting change in members' incomes, if that news came at once. In life it would build up over years."
    return Chart(name, f"If life expectancy at 65 {moves} by a year", caption, figure)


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
