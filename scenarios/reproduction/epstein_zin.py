"""Armstrong and Buescu, "Collectivised Pension Investment with Homogeneous Epstein–Zin Preferences"."""

import math

import numpy as np

from ...agents import EpsteinZin, Setting
from ...common import Array
from ...market import BlackScholes
from ...mortality import Lives, UKBasis, annuity_price, step_hazards
from .common import OTHER_MORTALITY, YEAR
from .ledger import Ledger

_LARGEST = 100
_RECURSION = (
    "The paper's own recursion gives our figure on our mortality, and the gap is far too wide for mortality to explain."
)


def _outperformance(market: BlackScholes) -> Array:
    """By pool size, with the infinite pool at 0."""
    hazards = step_hazards(UKBasis(), Lives.one(65, "F", YEAR))
    solved = EpsteinZin.solve([EpsteinZin(-1.0)], hazards, Setting(market), _LARGEST)
    incomes = np.array([solved.income_as_good(0, size, 1.0) for size in (math.inf, *range(1, _LARGEST + 1))])
    return incomes * annuity_price(hazards, market.rate, 1.0)[0] - 1


def outperformance(ledger: Ledger) -> None:
    by_size = _outperformance(BlackScholes())
    pooled, alone = by_size[:2]
    bonds, barren = (_outperformance(BlackScholes(rate, rate))[0] for rate in (0.027, 0.0))
    ledger.claim("Table 3: outperformance, infinite pool", "59.1%", pooled, _RECURSION)
    ledger.claim("Table 3: outperformance, alone", "20.5%", alone, _RECURSION)
    ledger.claim("Table 3: outperformance, μ = r = 0.027", "1.3%", bonds, OTHER_MORTALITY)
    ledger.claim("Table 3: outperformance, μ = r = 0", "0%", barren)

    derived = "It is worked out from rows of Table 3 that do not follow from the paper's recursion."
    ledger.claim("Section 7.2: improvement from pooling", "32%", (1 + pooled) / (1 + alone) - 1, derived)
    ledger.claim("Section 7.2: improvement from stocks", "57%", (1 + pooled) / (1 + bonds) - 1, derived)
    ledger.claim("Section 7.2: improvement from substitution", "1.3%", (1 + bonds) / (1 + barren) - 1, OTHER_MORTALITY)

    item = "Figure 1: share of pooling's benefit that 40 members get, with 'most' read as 0.5"
    ledger.at_least(item, 0.5, (by_size[40] - alone) / (pooled - alone))
    ledger.curve("1", "Pool of this size", range(1, _LARGEST + 1), by_size[1:])
    ledger.curve("1", "Infinite pool", (1, _LARGEST), pooled)
