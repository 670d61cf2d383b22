"""The utility of one year's income, on a scale that keeps its powers in range."""

from typing import Any, NamedTuple

import numpy as np

from ...agents import Level
from ...common import Array
from ...common.lane_maths import exp, log
from ...common.lanes import formula
from ..pool import Pool

# A power this near 0 can't be told from the log, and rounding would swamp it.
_AS_LOG = 1e-7
# float32 holds logs up to 88, and loses the digits of an income that moves felicity by less than the second.
_WIDEST_LOG, _LEAST_CHANGE = 70, 0.005


@formula
def felicity(income: Any, alpha: Any) -> Any:
    """income^α, or 1 + log(income) at α = 0. The income is the total, in units of a `Judges.unit`."""
    log_income = log(income)
    return exp(log_income * alpha) + log_income * (1.0 * (alpha == 0))


class Judges(NamedTuple):
    """The rows with other income, and how each judges an income."""

    rows: Array
    alpha: Array
    log_beta: Array  # a step
    other_income: Array
    annuity_income: Array
    spouse_share: Array

    @classmethod
    def of(cls, pool: Pool) -> "Judges":
        roster, rows = pool.roster, np.flatnonzero(pool.other_income)
        people = (roster.preferences[row] for row in rows.tolist())
        alpha, beta = np.array([(one.alpha, one.beta) for one in people if isinstance(one, Level)], float).T
        return cls(
            rows=rows,
            alpha=np.where(np.abs(alpha) < _AS_LOG, 0, alpha),
            log_beta=np.log(beta) * pool.setting.dt,
            other_income=pool.other_income[rows],
            annuity_income=pool.annuity_income[rows],
            spouse_share=roster.spouse_shares[rows],
        )

    @property
    def unit(self) -> Array:
        """The total income with an annuity."""
        return self.annuity_income + self.other_income

    @property
    def fit_float32(self) -> bool:
        power = np.where(self.alpha == 0, 1, np.abs(self.alpha))
        span = np.log1p(self.annuity_income / self.other_income)
        return bool(
            (np.maximum(power, 1) * span < _WIDEST_LOG).all() & (power * np.minimum(span, 1) > _LEAST_CHANGE).all()
        )

    def score(self, mean_felicity: Array) -> Array:
        """log(1 + e / other income), for the equivalent income e."""
        in_units = np.where(self.alpha == 0, mean_felicity - 1, np.log(mean_felicity) / self.alpha)
        return np.maximum(in_units + np.log1p(self.annuity_income / self.other_income), 0)

    def income(self, score: Array) -> Array:
        return self.other_income * np.expm1(score)

    def utility(self, score: Array, years: Array) -> Array:
        """u(e + other income) × the discounted `years`. One that underflows is not known, and is not zero."""
        log_income = score + np.log(self.other_income)
        power = np.exp(self.alpha * log_income) / self.alpha
        return years * np.where(self.alpha == 0, log_income, np.where(np.isfinite(power) & (power != 0), power, np.nan))
