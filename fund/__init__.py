"""Pooling people's money: the parts of a step, `Fund` for one path, and the engines for many."""

from typing import TYPE_CHECKING

from ..common import lazy_exports
from .deaths import Stress
from .engine import Outcome, TooLarge, simulate
from .measures import MEASURES, Measure
from .pool import Pool
from .roster import Roster
from .sharing import RULES, SharingRule
from .step import Step

if TYPE_CHECKING:
    from .exchange.model import Exchange
    from .model import Fund

__all__ = [
    "MEASURES",
    "RULES",
    "Exchange",
    "Fund",
    "Measure",
    "Outcome",
    "Pool",
    "Roster",
    "SharingRule",
    "Step",
    "Stress",
    "TooLarge",
    "simulate",
]
__getattr__ = lazy_exports(__name__, {"Exchange": ".exchange.model", "Fund": ".model"})
