"""The step on 16 paths at once, in Numba. It is the `compiled` engine's accelerator, and defines nothing.

A step is a list of short passes over the people, which `programme` picks for a pool, and runs. Each pass is compiled
on its own, so a pool pays only for those that it has. Every pool has those in `core`. Those in `parts` are its other
features, and those in `sums` take the usual measures. Any other measure is handed a record of each step.

`packing` lays a pool out as the tables that they read.

`common/lanes.py` gives Numba a type that holds 16 paths' numbers, so the kernel reads as scalar code and compiles to
vector instructions. A pass is compiled the first time that any pool needs it, and is called by its address, so a new
combination compiles nothing.

A part's formula, such as `spread` for smoothing, is one function that NumPy and the lanes both call. What is known
before the first path is a table. Under a trend that includes the rule's weight, at every 0.1% of the hazard.

Accounts are float32, so the engines differ at two edges. An income at the very edge of a cut may count on one engine
only. What is left of an account that a fixed income has all but emptied is a small difference, and agrees to 10⁻⁴ of
that income.
"""
