"""Many paths of a pool, by one of three engines, on every core or a cluster."""

from ...common.memory import TooLarge
from ...common.progress import Progress
from ..capabilities import Unsupported
from .agents import UnbalancedBooks
from .outcome import Outcome
from .run import ENGINES, Spread, choose_engine, simulate, trace_pack

__all__ = [
    "ENGINES",
    "Outcome",
    "Progress",
    "Spread",
    "TooLarge",
    "UnbalancedBooks",
    "Unsupported",
    "choose_engine",
    "simulate",
    "trace_pack",
]
