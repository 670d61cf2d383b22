"""How prices move: the Black–Scholes parameters, and the `Market` agent that everybody shares."""

from typing import TYPE_CHECKING

from .black_scholes import BlackScholes
from .lazy import lazy_exports

if TYPE_CHECKING:
    from .agent import Agent, Market

__all__ = ["Agent", "BlackScholes", "Market", "lazy_exports"]
__getattr__ = lazy_exports(__name__, {"Agent": ".agent", "Market": ".agent"})
