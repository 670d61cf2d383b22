"""Funds of different people trade a contract on the trend. docs/trend.md has the equations."""

from .deal import Position, Terms, strike
from .funds import Funds
from .paths import simulate_funds

__all__ = ["Funds", "Position", "Terms", "simulate_funds", "strike"]
