"""Value a member by following copies of the whole pool, in the futures that weigh most with them.

This is a particle filter with importance sampling. A mean-field `guide` says roughly what the member's utility is. The
`copies` then find what it misses, in `rounds` that go on until the error is small.

1. The member never dies, and the market's shocks have the mean α a σ √dt. Their survival and their own growth then stay
   exact.
2. A guide gives a first value ẑ: the member's plan, valued among the average of the others.
3. Each copy takes an ordinary step, in which the others' deaths are tilted to what the member fears.
4. A copy's weight is multiplied by (X/Y)^α ẑ(t + dt, m)^α over what the guide expected, and by the likelihood ratio of
   the tilt. The copies are then resampled, in strata that keep some at each small size, and in booms and slumps.
5. The tallies' recursion runs backwards over the copies.

The copies form 16 independent islands, and the error is the jackknife's.
"""

from .rounds import value_by_particles

__all__ = ["value_by_particles"]
