"""The `compiled` engine: an accelerator, in Numba, for the parts that most pools are made of.

`packing` lays a pool out as `layout` describes, and `kernel` steps 16 paths of it at once. The kernel keeps its own
sums for the usual measures. For any other, it hands over a record of each step.
"""

from .engine import CompiledEngine

__all__ = ["CompiledEngine"]
