"""The step on 16 paths at once, in Numba. It is the `compiled` engine's accelerator, and defines nothing.

`packing` lays a pool out as `layout` describes, and `step` runs it. The kernel keeps its own sums for the usual
measures. For any other, it hands over a record of each step.
"""
