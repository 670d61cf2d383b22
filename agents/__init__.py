"""How one person decides: preferences, the solvers that turn them into strategies, and `Member`."""

from typing import TYPE_CHECKING

from ..market import lazy_exports
from .epstein_zin import EpsteinZin
from .proportional import ProportionalStrategies
from .strategy import Decision, InvalidPreference, Preferences, Setting, Strategies, Strategy, Unsolvable

if TYPE_CHECKING:
    from .member import Member

KINDS: dict[str, type[Preferences]] = {kind.kind: kind for kind in (EpsteinZin,)}

__all__ = [
    "KINDS",
    "Decision",
    "EpsteinZin",
    "InvalidPreference",
    "Member",
    "Preferences",
    "ProportionalStrategies",
    "Setting",
    "Strategies",
    "Strategy",
    "Unsolvable",
]
__getattr__ = lazy_exports(__name__, {"Member": ".member"})
