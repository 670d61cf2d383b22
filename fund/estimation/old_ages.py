"""Whose rating rests on extreme old age, when a level income with nothing beside it has dwindled."""

import numpy as np

from ...agents import Level
from ...agents.solvers.bellman import LOG_VALUE
from ...agents.solvers.mean_field import tables_among
from ...agents.strategy import size_column
from ...common import Array
from ..planning.mean_field import MeanField
from ..pool import Pool

OLD_AGE = 105
# In a longer list, a row goes by the nearest in α and age of those that are worked out.
_MOST_ROWS = 500


def rests_on_old_ages(pool: Pool, rated: Array) -> Array:
    """By row, whether it is a level member's with no other income, and ages over 105 carry over half of its utility."""
    roster, profiles, found = pool.roster, pool.profiles, np.zeros(len(pool.roster), bool)
    asked = rated & (pool.other_income == 0) & (pool.last_ages > OLD_AGE)
    for number, (group, solved) in enumerate(zip(profiles.groups, pool.plans.strategies, strict=True)):
        rows = group.rows[asked[group.rows] & (solved.alpha[group.who] != 0)]
        if isinstance(group.preferences[0], Level) and solved.recursion and len(rows):
            alpha = solved.alpha[profiles.of_row[rows] - group.profiles.start]
            rows = rows[np.lexsort((roster.lives.age[rows], alpha))]
            stride = 1 + (len(rows) - 1) // _MOST_ROWS
            found[rows] = np.repeat(_old_ages_shares(pool, number, rows[::stride]) > 0.5, stride)[: len(rows)]
    return found


def _old_ages_shares(pool: Pool, group: int, rows: Array) -> Array:
    """The part of each row's utility that goes if life ends at that age, among the mean field of the others."""
    plans, profiles = pool.plans, pool.profiles
    terms = plans.terms(pool.row_multipliers)
    mean_field = MeanField.among(terms._replace(bequest=1.0) if plans.alone else terms)
    whole = plans.strategies[group].recursion
    assert whole is not None
    ages = pool.roster.lives.age[profiles.examples[profiles.groups[group].profiles], None]
    too_old = ages + pool.setting.dt * np.arange(whole.hazards.shape[1]) > OLD_AGE
    shortened = whole._replace(hazards=np.where(too_old, np.inf, whole.hazards))

    shares = []
    for row, others in zip(rows, mean_field.of(rows), strict=True):
        who = profiles.of_row[row] - profiles.groups[group].profiles.start
        first = LOG_VALUE, 0, size_column(round(1 + others[0]["number"]), plans.n_max)
        long, short = (tables_among(plan, who, others, mean_field.log_factorials, False) for plan in (whole, shortened))
        shares.append(1 if too_old[who, 0] else -np.expm1(whole.parameters[who, 0] * (short[first] - long[first])))
    return np.array(shares)
