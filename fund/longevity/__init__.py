"""The risk that everybody lives longer: its cost to one fund, and two funds that trade insurance against it."""

from .answers import Deal, Risk, price_risk, strike_deal
from .fans import fans
from .paths import Paths, simulate_exchange
from .trading import Cohort, Trade

__all__ = ["Cohort", "Deal", "Paths", "Risk", "Trade", "fans", "price_risk", "simulate_exchange", "strike_deal"]
