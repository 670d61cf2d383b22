"""Each member's utility, and how it compares with living alone and with an infinite pool. See docs/estimators.md."""

from .measure import Utility

__all__ = ["Utility"]
