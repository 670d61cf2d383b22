"""How one person decides: preferences, the solvers that turn them into strategies, and `Member`."""

from typing import TYPE_CHECKING

from ..common import lazy_exports
from .adequacy import Adequacy
from .epstein_zin import EpsteinZin
from .gridded import GriddedStrategies
from .level import Level
from .proportional import ProportionalStrategies
from .strategy import Decision, InvalidPreference, Preferences, Setting, Strategies, Strategy, Unsolvable
from .target import Target, TargetStrategies

if TYPE_CHECKING:
    from .member import Member

KINDS: dict[str, type[Preferences]] = {kind.kind: kind for kind in (EpsteinZin, Adequacy, Level, Target)}

__all__ = [
    "KINDS",
    "Adequacy",
    "Decision",
    "EpsteinZin",
    "GriddedStrategies",
    "InvalidPreference",
    "Level",
    "Member",
    "Preferences",
    "ProportionalStrategies",
    "Setting",
    "Strategies",
    "Strategy",
    "Target",
    "TargetStrategies",
    "Unsolvable",
]
__getattr__ = lazy_exports(__name__, {"Member": ".member"})
