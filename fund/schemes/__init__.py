"""The parts of schemes as they are sold: spouses, and shared indexation. Smoothing is each member's own affair."""

from .households import Households
from .indexation import Indexation, IndexedPensions

__all__ = ["Households", "Indexation", "IndexedPensions"]
