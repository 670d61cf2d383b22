"""How prices move: models of returns, and the `Market` agent that everybody shares."""

from typing import TYPE_CHECKING

from ..common import lazy_exports
from .black_scholes import BlackScholes, Held
from .recorded import Bootstrap, History, Recorded, Scenarios
from .returns import Move, Returns, moves

if TYPE_CHECKING:
    from .agent import Agent, Market

__all__ = [
    "Agent",
    "BlackScholes",
    "Bootstrap",
    "Held",
    "History",
    "Market",
    "Move",
    "Recorded",
    "Returns",
    "Scenarios",
    "lazy_exports",
    "moves",
]
__getattr__ = lazy_exports(__name__, {"Agent": ".agent", "Market": ".agent"})
