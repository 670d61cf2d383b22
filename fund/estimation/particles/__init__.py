"""Value a member by following copies of the whole pool, in the futures that weigh most with them.

This is a particle filter with importance sampling, and docs/estimators.md gives its equations. A mean-field `guide`
says roughly what the member's utility is. The `copies` then find what it misses, in `rounds` that go on until the
error is small.
"""

from .rounds import value_by_particles

__all__ = ["value_by_particles"]
