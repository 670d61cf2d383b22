"""A sweep in words."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...scenarios import Result
from .parts import Cells, Format, Story, cells, counted, formatted, money, percent

_HEADINGS = {"ratio_min": "Lowest", "ratio_median": "Median", "ratio_max": "Highest", "typical_transfer": "Transfer"}
_MOST_ROWS, _MOST_COLUMNS = 14, 5


class Measure(NamedTuple):
    """A column to compare between cases, and perhaps two more that give a range around it."""

    title: str
    axis: str
    middle: str
    ends: tuple[str, ...] = ()
    share: bool = True
    caption: str = ""

    @property
    def columns(self) -> list[str]:
        return [*self.ends[:1], self.middle, *self.ends[1:]]


_POOL = [
    Measure(
        "Optimality ratios",
        "Share of a perfect pool's benefit",
        "ratio_median",
        ("ratio_min", "ratio_max"),
        caption="The median member, between the least served and the best.",
    ),
    Measure(
        "Fairness",
        "Typical transfer (share of wealth)",
        "typical_transfer",
        caption="The root mean square over members. Zero is fair.",
    ),
]
_LONGEVITY = [
    Measure("The cost of longevity risk", "Cost (share of wealth)", "cost"),
    Measure("Consumption at the start", "Share of wealth a year", "consumption_rate"),
]
_PRICE = Measure("The price of longevity risk", "Price (a year, per unit)", "price", share=False)
# Columns that a sweep takes from a study's tables, by how their names start.
_BY_PREFIX = {
    "outperformance_": ("Gain over an annuity, in a pool of {}", "Gain (share of wealth)", True),
    "benefit_": ("The benefit of trading to {}", "Benefit (share of wealth)", True),
    "mean_": ("The mean income secured: {}", "Income (money a year)", False),
}


def measures(result: Result) -> list[Measure]:
    found = {"pool": _POOL, "longevity": _LONGEVITY, "exchange": [_PRICE]}.get(result.summary["study"], []).copy()
    for column in result.tables["cases"].columns:
        for prefix, (title, axis, share) in _BY_PREFIX.items():
            if column.startswith(prefix):
                found.append(Measure(title.format(column.removeprefix(prefix)), axis, column, share=share))
    return found


def value_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return Path(value).name if isinstance(value, str) and Path(value).is_absolute() else str(value)


def story(result: Result) -> Story:
    cases, keys, compared = result.tables["cases"], result.summary["varied"], measures(result)
    columns: dict[str, tuple[str, Format]] = {key: (key, value_text) for key in keys}
    shown = [(column, measure) for measure in compared for column in measure.columns][-_MOST_COLUMNS:]
    for column, measure in shown:
        columns[column] = (
            _HEADINGS.get(column) or column.replace("outperformance_", "size ").replace("_", " "),
            formatted("z.1%") if measure.share else money,
        )
    table = cells(cases.head(_MOST_ROWS), columns)
    if len(cases) > _MOST_ROWS:
        table = Cells(table.header, [*table.rows, [f"({len(cases) - _MOST_ROWS:,} more)"]])
    answer = _pool_answer(cases, keys) if result.summary["study"] == "pool" else _range(cases, keys, shown[-1][1])
    glossary = [f"{measure.title}. {measure.caption}" for measure in compared if measure.caption]
    title = f"A sweep of the {result.summary['study']} study: {counted(len(cases), 'case')}, on the same random draws"
    return Story(title, [answer], table, glossary)


def _case(cases: pd.DataFrame, keys: list[str], row: Any) -> str:
    return ", ".join(f"{key} = {value_text(cases.at[row, key])}" for key in keys)


def _pool_answer(cases: pd.DataFrame, keys: list[str]) -> str:
    # A pool that shares nothing is fair for no credit.
    sharing = cases[cases["ratio_max"] != 0]["typical_transfer"].dropna()
    answer = ""
    if len(sharing):
        answer = (
            f"The fairest pool has {_case(cases, keys, sharing.idxmin())}, where a typical net transfer is "
            f"{formatted('.2%')(sharing.min())} of a member's wealth."
        )
    if cases["ratio_min"].isna().all():
        return answer
    best = _case(cases, keys, cases["ratio_min"].idxmax())
    share = percent(cases["ratio_min"].max())
    return f"The least served member does best with {best}, and gets {share} of a perfect pool's benefit. {answer}"


def _range(cases: pd.DataFrame, keys: list[str], measure: Measure) -> str:
    values, write = cases[measure.columns[0]].dropna(), percent if measure.share else money
    if len(values) == 0:
        return "No case has a figure to compare."
    low, high = (f"{write(values[row])} with {_case(cases, keys, row)}" for row in (values.idxmin(), values.idxmax()))
    return f"{measure.title}: from {low} to {high}."
