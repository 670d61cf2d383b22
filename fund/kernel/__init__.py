"""The step on 16 paths at once, in Numba. It is the `compiled` engine's accelerator, and defines nothing.

A step is a list of short passes over the people, which `programme` picks for a pool, and runs. Each pass is compiled
on its own, so a pool pays only for those that it has. Every pool has those in `core`. Those in `parts` are its other
features, and those in `sums` take the usual measures. Any other measure is handed a record of each step.

`packing` lays a pool out as the tables that they read.
"""
