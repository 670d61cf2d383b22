"""How prices move: the Black–Scholes parameters, and the `Market` agent that everybody shares."""

from typing import TYPE_CHECKING

from ..common import lazy_exports
from .black_scholes import BlackScholes

if TYPE_CHECKING:
    from .agent import Agent, Market

__all__ = ["Agent", "BlackScholes", "Market", "lazy_exports"]
__getattr__ = lazy_exports(__name__, {"Agent": ".agent", "Market": ".agent"})
