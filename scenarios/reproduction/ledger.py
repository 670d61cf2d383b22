"""Where a paper's numbers and figures are written down, and the rule for agreement."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ...fund.measures.years import FAN

# One allowance for every claim: our mortality, grids and draws are not the authors'.
ALLOWANCE = 0.01
RULE = f"A number agrees if ours is within its printed rounding plus {ALLOWANCE:.0%} of it, or meets a stated bound."

_UNKNOWN = "The cause is not known."

# What a claim tests: a result of the models, the direction of a trend, or arithmetic on a paper's own constants.
# A repeat is a claim that another paper has made already.
COMPUTED, SIGN, ARITHMETIC, REPEAT = CATEGORIES = "computed", "sign", "arithmetic", "repeat"


def read_printed(printed: str) -> tuple[float, float]:
    """A number as printed, such as "59.1%" or "5.1e3", and half a unit of its last digit."""
    number = Decimal(printed.removesuffix("%")).scaleb(-2 * printed.endswith("%"))
    return float(number), 10.0 ** int(number.as_tuple().exponent) / 2


@dataclass
class Ledger:
    paper: str
    undecided: str | None = None  # why none of this paper's claims can be judged
    claims: list[dict[str, Any]] = field(default_factory=list)
    pieces: list[tuple[str, pd.DataFrame]] = field(default_factory=list)  # each with its table's name

    def claim(self, item: str, printed: str, ours: Any, reason: str = _UNKNOWN, category: str = COMPUTED) -> None:
        """`reason` is kept only if the two differ."""
        published, rounding = read_printed(printed)
        agrees = abs(ours - published) <= rounding + ALLOWANCE * abs(published)
        self._judge(item, published, ours, agrees, reason, category)

    def at_least(self, item: str, bound: float, ours: Any, reason: str = _UNKNOWN, category: str = COMPUTED) -> None:
        self._judge(f"{item} (at least)", bound, ours, ours >= bound, reason, category)

    def _judge(self, item: str, published: float, ours: Any, agrees: Any, reason: str, category: str) -> None:
        self.claims.append(
            {
                "paper": self.paper,
                "item": item,
                "published": published,
                "ours": float(ours),
                "agrees": None if self.undecided else bool(agrees),
                "reason": self.undecided or (None if agrees else reason),
                "category": category,
            }
        )

    def curve(self, figure: str, series: str, x: Iterable[float], y: Any) -> None:
        self._plot("curves", figure, series, x, {"y": y})

    def fan(self, figure: str, series: str, x: Iterable[float], quantiles: pd.DataFrame) -> None:
        self._plot("fans", figure, series, x, {name: quantiles[name].to_numpy() for name in FAN})

    def _plot(self, table: str, figure: str, series: str, x: Iterable[float], values: dict[str, Any]) -> None:
        keys = {"paper": self.paper, "figure": figure, "series": series, "x": np.fromiter(x, float)}
        self.pieces.append((table, pd.DataFrame(keys | values)))
