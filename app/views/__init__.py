"""One view for each study: its words and its charts."""

from ..style.drawing import Chart, canvas
from ..style.words import Cells, Story, cells, money, percent
from . import exchange, longevity, pool, reproduce, search, strategy, sweep, table, target
from .view import VIEWS, Comparison, View, view_of

VIEWS["pool"] = pool.VIEW
VIEWS["strategy"] = strategy.VIEW
VIEWS["target"] = target.VIEW
VIEWS["longevity"] = longevity.VIEW
VIEWS["exchange"] = exchange.VIEW
VIEWS["sweep"] = sweep.VIEW
VIEWS["optimise"] = search.VIEW
VIEWS["table"] = table.VIEW
VIEWS["reproduce"] = reproduce.VIEW

__all__ = ["VIEWS", "Cells", "Chart", "Comparison", "Story", "View", "canvas", "cells", "money", "percent", "view_of"]
