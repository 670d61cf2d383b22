"""What members' own plans are worth in the mean field of the others. It steers the particles, and is their control."""

from typing import NamedTuple

import numpy as np

from ....agents.solvers.bellman import LOG_VALUE, PAID, future_share
from ....agents.solvers.mean_field import MIXED, tables_among
from ....agents.strategy import size_column
from ....common import Array
from ...planning.mean_field import MeanField
from ...pool import Pool

# A mean says little of so few people, so their guide may be far out.
HANDFUL = 6


class Guides(NamedTuple):
    """For some members. The tables are [member, the fund's step, size column], and 0 outside a member's life."""

    rows: Array
    alpha: Array
    rho: Array
    risky_share: Array
    joins: Array
    last: Array  # the fund's step of their last payment
    at_entry: Array  # log z on joining a pool of its mean size
    value: Array  # log z
    mixed: Array  # the log certainty equivalent of the step's credit factor × the next step's z
    future: Array  # the share of z^ρ that does not come from the step's own payment

    def inside(self, step: int) -> Array:
        """Whether each member is in the pool at a step, and can live through it."""
        return (self.joins <= step) & (step < self.last)

    @classmethod
    def of(cls, rows: Array, pool: Pool, mean_field: MeanField) -> "Guides":
        profiles = pool.profiles
        joins, profile = pool.roster.joins[rows], profiles.of_row[rows]
        alpha, rho, risky_share, at_entry = np.zeros((4, len(rows)))
        value, mixed, future = np.zeros((3, len(rows), pool.steps + 1, pool.plans.n_max + 1))
        others = mean_field.of(rows)
        for group, solved in zip(profiles.groups, pool.plans.strategies, strict=True):
            for member in np.flatnonzero((profile >= group.profiles.start) & (profile < group.profiles.stop)):
                plan, who = solved.recursion, profile[member] - group.profiles.start
                assert plan is not None
                tables = tables_among(plan, who, others[member], mean_field.log_factorials, False)
                life = member, slice(joins[member], joins[member] + tables.shape[1])
                alpha[member], rho[member] = plan.parameters[who, :2]
                risky_share[member] = solved.risky_range(who, 1.0)[0]
                value[life], mixed[life] = tables[LOG_VALUE], tables[MIXED]
                future[life] = future_share(tables[PAID], tables[LOG_VALUE], rho[member])
                size = round(1 + others[member, 0]["number"])
                at_entry[member] = tables[LOG_VALUE, 0, size_column(size, pool.plans.n_max)]
        return cls(rows, alpha, rho, risky_share, joins, profiles.ends[profile] - 1, at_entry, value, mixed, future)
