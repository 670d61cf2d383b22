"""What is learnt from the steps: one module for each measure."""

from .base import Measure
from .graph import Graph
from .stability import Stability
from .transfers import Transfers
from .utility import Utility
from .years import Years

# Every run of a pool takes these, and their columns come in this order.
MEASURES: list[Measure] = [
    Utility(),
    Transfers(),
    Graph(),
    Stability(),
    Years(),
]

__all__ = ["MEASURES", "Graph", "Measure", "Stability", "Transfers", "Utility", "Years"]
