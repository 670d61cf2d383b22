"""Funds trade a contract on longevity: member lists in `funds`, `contract` and `deal`, and the papers' in `clones`.

docs/model.md has the equations.
"""

from .deal import Position, Terms, strike
from .funds import Funds

__all__ = ["Funds", "Position", "Terms", "strike"]
