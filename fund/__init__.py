"""Pooling people's money: `Fund` for one path, and the engine for millions."""

from typing import TYPE_CHECKING

from ..common import lazy_exports
from .engine import Outcome, TooLarge, simulate
from .pool import Pool, Roster, Stress
from .sharing import RULES, SharingRule

if TYPE_CHECKING:
    from .longevity.model import Exchange
    from .model import Fund

__all__ = ["RULES", "Exchange", "Fund", "Outcome", "Pool", "Roster", "SharingRule", "Stress", "TooLarge", "simulate"]
__getattr__ = lazy_exports(__name__, {"Exchange": ".longevity.model", "Fund": ".model"})
