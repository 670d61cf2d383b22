"""Pooling people's money: the parts of a step, `Fund` for one path, and the engines for many."""

from typing import TYPE_CHECKING

from ..common import lazy_exports
from . import released as released
from .engine import Outcome, TooLarge, simulate
from .measures import MEASURES, Measure
from .parts.deaths import Stress
from .parts.step import Step
from .people.roster import Roster
from .pool import Pool
from .sharing.rules import RULES, SharingRule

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
