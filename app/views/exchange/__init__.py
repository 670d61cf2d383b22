"""The exchange study in words and charts."""

from types import ModuleType

import pandas as pd

from ....scenarios import Result
from ..view import Comparison, View, by_prefix
from . import clones, lists


def _kind(result: Result) -> ModuleType:
    return lists if "members" in result.summary else clones


def comparisons(figures: pd.DataFrame) -> list[Comparison]:
    return [
        Comparison("The price of longevity risk", "Price (a year, per unit)", "price", share=False),
        *by_prefix(figures, "premium_", "What {} pays", "Premium (money a year)", share=False),
        *by_prefix(figures, "benefit_", "The benefit of trading to {}", "Benefit (share of wealth)"),
    ]


VIEW = View(
    story=lambda result: _kind(result).story(result),
    charts=lambda result: _kind(result).charts(result),
    printed=lambda result: lists.printed(result) if _kind(result) is lists else {},
    comparisons=comparisons,
)
