"""Millions of paths of the model that `Fund` steps through, compiled and on every core."""

from .memory import TooLarge
from .outcome import Outcome
from .run import Progress, Spread, simulate, trace_pack

__all__ = ["Outcome", "Progress", "Spread", "TooLarge", "simulate", "trace_pack"]
