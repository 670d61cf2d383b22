"""Where release 0.1 kept the exchange's agents."""

from ..exchange.model import Exchange
from .clones import CloneFund as TradingFund
from .clones import Mandate

__all__ = ["Exchange", "Mandate", "TradingFund"]
