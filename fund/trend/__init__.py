"""A pool's members under the trend: how they heed it, and what it costs them. docs/trend.md has the equations."""

from .cost import Costs, trend_costs
from .heeding import HeedingPolicy, HeedingStrategy
from .lifetimes import TrendingLifetimes
from .outlook import Outlook

__all__ = ["Costs", "HeedingPolicy", "HeedingStrategy", "Outlook", "TrendingLifetimes", "trend_costs"]
