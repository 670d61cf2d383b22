"""Lay a pool out as the arrays that the kernel reads."""

from typing import Any, cast

import numpy as np

from ...agents import ProportionalStrategies
from ...agents.proportional import LOG_VALUE, PAID
from ..pool import Pool
from . import estimators
from .layout import TALLIES, Model, person_dtype, plan_dtype
from .tallies import size_bands, steps_tallied


def pack_pool(pool: Pool, seed: int) -> Model:
    real = _precision(pool)
    roster, market, dt = pool.roster, pool.setting.market, pool.setting.dt
    rows = np.zeros(len(roster), person_dtype(real))
    rows["row"], rows["profile"] = np.arange(len(roster)), pool.profile_of
    wealth = roster.wealth / money_unit(pool)
    rows["wealth"], rows["log_wealth"] = wealth, np.log(wealth)
    plans = np.zeros((pool.steps, len(pool.hazards)), plan_dtype(real))
    plans["weight"] = pool.rule.weight(-np.expm1(-pool.hazards)).T

    (group,) = pool.groups
    solved, benchmark = (cast(ProportionalStrategies, s[0]) for s in (pool.strategies, pool.benchmarks))
    share = solved.risky_share[group.who]
    rows["drift"] = market.certain_growth(share) * dt
    rows["volatility"] = share * market.volatility * dt**0.5
    rows["alpha"], rows["table_row"] = solved.alpha[group.who], solved.rows[group.who]
    rows["estimator"] = estimators.choose(pool, group, benchmark)
    plans["paid"] = solved.infinite[PAID].T
    _plan_twins(plans, benchmark)

    bands = size_bands(pool)
    rows["tally_steps"] = steps_tallied(pool, bands, rows["estimator"] == TALLIES)
    cells = bands["start"][rows["tally_steps"]]
    rows["tally_start"] = np.cumsum(cells) - cells
    return Model(
        people=rows[pool.row_of],
        plans=plans,
        hazards=pool.hazards.astype(np.float32),
        paid=solved.finite[PAID].astype(real, copy=False),
        bands=bands,
        seed=seed,
        rows=len(roster),
        n_max=pool.largest_finite,
        small_from=pool.small_from,
        steps_per_year=pool.setting.steps_per_year,
        tally_cells=int(cells.sum()),
        density_drift=-(market.rate + market.sharpe**2 / 2) * dt,
        density_volatility=-market.sharpe * dt**0.5,
    )


def money_unit(pool: Pool) -> float:
    return float(np.average(pool.roster.wealth, weights=pool.roster.count))


def _plan_twins(plans: Any, benchmark: ProportionalStrategies) -> None:
    payments = np.clip(benchmark.log_payments(), -700, 700)
    alpha, log_value = benchmark.alpha[:, None], benchmark.infinite[LOG_VALUE, :, :1]
    scale = np.where(alpha == 0, np.log(benchmark.lifetime)[:, None], 0)
    discount = benchmark.log_beta[:, None] * np.arange(len(plans))
    plans["twin_payment"] = payments.T
    plans["twin_weight"] = (discount + alpha * (payments - log_value) - scale).T


def _precision(pool: Pool) -> Any:
    """float32, unless amounts or their powers could leave its range, or their differences its precision."""
    wealth = pool.roster.wealth
    spread = np.log(wealth.max() * pool.people / wealth.min())
    for solved in cast(list[ProportionalStrategies], pool.benchmarks):
        swing = np.abs(solved.risky_share) * pool.setting.market.volatility * (pool.steps * pool.setting.dt) ** 0.5
        furthest = np.abs(np.hstack([solved.log_payments(), solved.log_payments(infinite=False)])).max(axis=1)
        reach = (furthest + 5 * swing + spread) * np.maximum(np.abs(solved.alpha), 1)
        kept = 1 - solved.finite[PAID]
        nearly_log = (solved.alpha != 0) & (np.abs(solved.alpha) < 0.02)
        if reach.max() > 85 or nearly_log.any() or ((kept > 0) & (kept < 0.01)).any():
            return np.float64
    return np.float32
