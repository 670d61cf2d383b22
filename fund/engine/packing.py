"""Lay a pool out as the arrays that the kernel reads."""

import math
from typing import Any

import numpy as np

from ...agents import GriddedStrategies, ProportionalStrategies, Strategies, TargetStrategies
from ...agents.proportional import LOG_VALUE, PAID
from ...mortality import Array
from ..pool import Group, Pool
from . import estimators, layout
from .layout import Model, Records, Returns
from .tallies import size_bands, steps_tallied


def pack_pool(pool: Pool, seed: int) -> Model:
    packer = _Packer(pool)
    for group, solved, twins, best in zip(pool.groups, pool.strategies, pool.twins, pool.benchmarks, strict=True):
        packer.rows["estimator"][group.rows] = estimators.choose(pool, group, twins, optimal=best is twins)
        packer.add(group, solved, twins)

    rows, bands, market, dt = packer.rows, size_bands(pool), pool.setting.market, pool.setting.dt
    rows["tally_steps"] = steps_tallied(pool, bands, rows["estimator"] == layout.TALLIES)
    cells = bands["start"][rows["tally_steps"]]
    rows["tally_start"] = np.cumsum(cells) - cells
    returns = market.rate * dt, market.sharpe * dt**0.5, market.volatility * dt**0.5, market.capped(math.inf)
    return Model(
        people=rows[pool.row_of],
        plans=packer.plans,
        hazards=pool.hazards.astype(np.float32),
        paid=np.concatenate(packer.paid, dtype=packer.real),
        followers=packer.followers,
        courses=packer.courses,
        policies=packer.policies,
        twin_policies=packer.twin_policies,
        bands=bands,
        returns=Returns(*map(float, returns)),
        seed=seed,
        rows=len(rows),
        n_max=pool.largest_finite,
        small_from=pool.small_from,
        steps_per_year=pool.setting.steps_per_year,
        tally_cells=int(cells.sum()),
    )


def money_unit(pool: Pool) -> float:
    return float(np.average(pool.roster.wealth, weights=pool.roster.count))


class _Packer:
    """Gathers the tables of each group in turn."""

    def __init__(self, pool: Pool) -> None:
        self.pool, self.real = pool, _precision(pool)
        self.rows = np.zeros(len(pool.roster), layout.person_dtype(self.real))
        self.rows["row"], self.rows["profile"] = np.arange(len(pool.roster)), pool.profile_of
        wealth = pool.roster.wealth / money_unit(pool)
        self.rows["wealth"], self.rows["log_wealth"] = wealth, np.log(wealth)
        self.plans = np.zeros((pool.steps, len(pool.hazards)), layout.plan_dtype(self.real))
        self.plans["weight"] = pool.rule.weight(-np.expm1(-pool.hazards)).T
        self.paid = [np.empty((0, pool.largest_finite + 1))]
        self.followers = np.zeros(0, layout.follower_dtype(self.real))
        self.courses = np.zeros((pool.steps, 0), layout.course_dtype(self.real))
        self.policies = self.twin_policies = np.empty((0, 2), np.float32)

    def add(self, group: Group, solved: Strategies, twins: Any) -> None:
        if isinstance(solved, ProportionalStrategies):
            self._add_proportional(group, solved, twins)
            return
        followers = np.zeros(len(group.hazards), self.followers.dtype)
        courses = np.zeros((self.pool.steps, len(followers)), self.courses.dtype)
        courses["twin_windfall"] = np.exp(np.where(np.isinf(group.hazards), 0, group.hazards)).T
        if isinstance(solved, TargetStrategies):
            self._set(group, form=layout.AIMING)
            for name in layout.AIM:
                courses["own"][name], courses["twin"][name] = getattr(solved, name).T, getattr(twins, name).T
        elif isinstance(solved, GriddedStrategies):
            self._add_gridded(group, solved, twins, followers, courses)
        else:
            raise TypeError(f"the engine can't run {type(solved).__name__}; Fund can")
        self._set(group, follower=len(self.followers) + group.who)
        self.followers = np.concatenate([self.followers, followers], dtype=followers.dtype)
        self.courses = np.concatenate([self.courses, courses], axis=1, dtype=courses.dtype)

    def _add_proportional(self, group: Group, solved: ProportionalStrategies, twins: ProportionalStrategies) -> None:
        market, dt, share = self.pool.setting.market, self.pool.setting.dt, solved.risky_share[group.who]
        self._set(
            group,
            drift=market.certain_growth(share) * dt,
            volatility=share * market.volatility * dt**0.5,
            alpha=solved.alpha[group.who],
            table_row=sum(map(len, self.paid)) + solved.rows[group.who],
        )
        self.paid.append(solved.finite[PAID])
        plans, payments = self.plans[:, group.profiles], np.clip(twins.log_payments(), -700, 700)
        alpha, log_value = twins.alpha[:, None], twins.infinite[LOG_VALUE, :, :1]
        scale = np.where(alpha == 0, np.log(twins.lifetime)[:, None], 0)
        discount = twins.log_beta[:, None] * np.arange(len(plans))
        plans["paid"], plans["twin_payment"] = solved.infinite[PAID].T, payments.T
        plans["twin_weight"] = (discount + alpha * (payments - log_value) - scale).T

    def _add_gridded(
        self, group: Group, solved: GriddedStrategies, twins: GriddedStrategies, followers: Records, courses: Records
    ) -> None:
        pool, grid, tastes = self.pool, solved.grid, solved.tastes
        self._set(group, form=layout.GRIDDED, twin_score=twins.score(group.who, np.inf, pool.roster.wealth[group.rows]))
        unit = tastes.unit / money_unit(pool)
        followers["infinite"], followers["finite"], followers["twin"] = solved.infinite, solved.finite, twins.infinite
        followers["points"], followers["density"] = grid.points, 1 / grid.spacing
        followers["origin"], followers["per_payment"] = grid.origin + np.log(unit), 1 / (unit * pool.setting.dt)
        followers["rho"], followers["weight"] = tastes.rho, tastes.weight * pool.setting.dt
        courses["pension"] = tastes.pensions.T
        self.policies, self.twin_policies = solved.policies, twins.policies

    def _set(self, group: Group, **fields: Array | int) -> None:
        for name, values in fields.items():
            self.rows[name][group.rows] = values


def _precision(pool: Pool) -> Any:
    """float32, unless amounts or their powers could leave its range, or their differences its precision."""
    wealth = pool.roster.wealth
    spread = np.log(wealth.max() * pool.people / wealth.min())
    for solved in pool.twins:
        if not isinstance(solved, ProportionalStrategies):
            continue
        swing = np.abs(solved.risky_share) * pool.setting.market.volatility * (pool.steps * pool.setting.dt) ** 0.5
        furthest = np.abs(np.hstack([solved.log_payments(), solved.log_payments(infinite=False)])).max(axis=1)
        reach = (furthest + 5 * swing + spread) * np.maximum(np.abs(solved.alpha), 1)
        kept = 1 - solved.finite[PAID]
        nearly_log = (solved.alpha != 0) & (np.abs(solved.alpha) < 0.02)
        if reach.max() > 85 or nearly_log.any() or ((kept > 0) & (kept < 0.01)).any():
            return np.float64
    return np.float32 if spread < 40 else np.float64
