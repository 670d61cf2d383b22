"""Millions of paths of the model that `Fund` steps through, compiled and on every core."""

from ...common.memory import TooLarge
from ...common.progress import Progress
from .outcome import Outcome
from .run import Spread, simulate, trace_pack

__all__ = ["Outcome", "Progress", "Spread", "TooLarge", "simulate", "trace_pack"]
