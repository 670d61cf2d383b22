"""What is learnt from the steps: one module for each measure."""

from pkgutil import resolve_name

from .base import Measure
from .graph import Graph
from .stability import Stability
from .transfers import Transfers
from .utility import Utility
from .years import Years

# Every run of a pool takes these, and their columns come in this order. Each names a module here, and a class in it.
_IN_EVERY_RUN = [
    "utility:Utility",
    "transfers:Transfers",
    "graph:Graph",
    "stability:Stability",
    "years:Years",
    "incomes:Incomes",
    "cuts:Cuts",
    "ruin:Ruin",
]
MEASURES: list[Measure] = [resolve_name(f"{__name__}.{name}")() for name in _IN_EVERY_RUN]

__all__ = ["MEASURES", "Graph", "Measure", "Stability", "Transfers", "Utility", "Years"]
