"""Lay a pool out as the arrays that the kernel reads."""

from itertools import product
from typing import Any

import numpy as np

from ...agents import GriddedStrategies, ProportionalStrategies, Strategies, TargetStrategies
from ...agents.proportional import LOG_VALUE, PAID
from ...common import Array
from ..measures import graph_nodes
from ..pool import Group, Pool
from ..sharing import SharingRule
from . import estimators, layout
from .details import detailed_packs
from .layout import Model, Records, Returns, Sharing
from .tallies import size_bands, steps_tallied


def pack_pool(pool: Pool, seed: int, details: bool = True) -> Model:
    rule = pool.rule
    if type(rule).credits is not SharingRule.credits:
        raise TypeError(f"{type(rule).__name__} has credits of its own, so Fund can run it, but the engine can't")
    packer = _Packer(pool)
    for group, solved, twins, best in zip(pool.groups, pool.strategies, pool.twins, pool.benchmarks, strict=True):
        packer.rows["estimator"][group.rows] = estimators.choose(pool, group, twins, optimal=best is twins)
        packer.add(group, solved, twins)

    rows, bands, market, dt = packer.rows, size_bands(pool), pool.real_market, pool.setting.dt
    rows["tally_steps"] = steps_tallied(pool, bands, rows["estimator"] == layout.TALLIES)
    before = bands["start"][rows["joins"]]
    cells = bands["start"][rows["tally_steps"]] - before
    rows["tally_start"] = np.cumsum(cells) - cells - before
    rows["node"] = graph_nodes(pool.roster)[0]
    joins, forfeited = pool.roster.joins[pool.row_of], (1 - pool.setting.bequest) * rule.pools
    stress_scale, stress_volatility = pool.stress.per_step(dt)
    returns = market.rate * dt, market.sharpe * dt**0.5, market.volatility * dt**0.5, market.cap
    return Model(
        people=rows[pool.row_of],
        entrants=np.argsort(joins, kind="stable").astype(np.uint32),
        joined=np.append(0, np.cumsum(np.bincount(joins, minlength=pool.steps))),
        plans=packer.plans,
        hazards=pool.hazards.astype(np.float32),
        paid=_end_to_end(packer.paid, pool.largest_finite + 1, packer.real),
        followers=packer.followers,
        courses=packer.courses,
        policies=_end_to_end(packer.policies, 2, np.float32),
        twin_policies=_end_to_end(packer.twin_policies, 2, np.float32),
        bands=bands,
        returns=Returns(*map(float, (*returns, pool.setting.fee * dt))),
        sharing=Sharing(float(forfeited), float(rule.pays_estates), float(rule.stakes_accounts), rule.pools),
        stress_scale=stress_scale,
        stress_volatility=stress_volatility,
        seed=seed,
        rows=len(rows),
        nodes=int(rows["node"].max()) + 2,
        n_max=pool.largest_finite,
        small_from=pool.small_from,
        steps_per_year=pool.setting.steps_per_year,
        tally_cells=int(cells.sum()),
        detailed_packs=detailed_packs(pool.people) if details else 0,
    )


def _end_to_end(tables: list[Array], columns: int, real: Any) -> Array:
    """A lone table, which can be vast, is not copied."""
    return np.asarray(tables[0] if len(tables) == 1 else np.concatenate([np.empty((0, columns), real), *tables]), real)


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
        self.rows["joins"], self.rows["multiplier"] = pool.roster.joins, pool.row_multipliers
        self.plans = np.zeros((pool.steps, len(pool.hazards)), layout.plan_dtype(self.real))
        self.plans["weight"] = pool.on_the_clock(pool.rule.weights(-np.expm1(-pool.hazards))).T
        self.paid: list[Array] = []
        self.followers = np.zeros(0, layout.follower_dtype(self.real))
        self.courses = np.zeros((pool.steps, 0), layout.course_dtype(self.real))
        self.policies: list[Array] = []
        self.twin_policies: list[Array] = []

    def add(self, group: Group, solved: Strategies, twins: Any) -> None:
        if isinstance(solved, ProportionalStrategies):
            self._add_proportional(group, solved, twins)
            return
        followers = np.zeros(len(group.hazards), self.followers.dtype)
        courses = np.zeros((self.pool.steps, len(followers)), self.courses.dtype)
        courses["twin_windfall"] = self._by_step(group, np.exp(self.pool.setting.log_credits(group.hazards)))
        if isinstance(solved, TargetStrategies):
            self._set(group, form=layout.AIMING)
            for (whose, tables), name in product({"own": solved, "twin": twins}.items(), layout.AIM):
                courses[whose][name] = self._by_step(group, getattr(tables, name))
        elif isinstance(solved, GriddedStrategies):
            self._add_gridded(group, solved, twins, followers, courses)
        else:
            raise TypeError(f"the engine can't run {type(solved).__name__}; Fund can")
        self._set(group, follower=len(self.followers) + group.who)
        self.followers = np.concatenate([self.followers, followers], dtype=followers.dtype)
        self.courses = np.concatenate([self.courses, courses], axis=1, dtype=courses.dtype)

    def _add_proportional(self, group: Group, solved: ProportionalStrategies, twins: ProportionalStrategies) -> None:
        market, dt, share = self.pool.real_market, self.pool.setting.dt, solved.risky_share[group.who]
        self._set(
            group,
            drift=(market.certain_growth(share) - self.pool.setting.fee) * dt,
            volatility=share * market.volatility * dt**0.5,
            alpha=solved.alpha[group.who],
            table_row=sum(map(len, self.paid)) + solved.rows[group.who] - self.pool.roster.joins[group.rows],
        )
        self.paid.append(solved.finite[PAID])
        plans, payments = self.plans[:, group.profiles], np.clip(twins.log_payments(), -700, 700)
        alpha, log_value = twins.alpha[:, None], twins.infinite[LOG_VALUE, :, :1]
        scale = np.where(alpha == 0, np.log(twins.lifetime)[:, None], 0)
        discount = twins.log_beta[:, None] * np.arange(payments.shape[1])
        plans["paid"], plans["twin_payment"] = (
            self._by_step(group, solved.infinite[PAID]),
            self._by_step(group, payments),
        )
        plans["twin_paid"] = self._by_step(group, twins.infinite[PAID])
        plans["twin_weight"] = self._by_step(group, discount + alpha * (payments - log_value) - scale)

    def _add_gridded(
        self, group: Group, solved: GriddedStrategies, twins: GriddedStrategies, followers: Records, courses: Records
    ) -> None:
        pool, grid, tastes = self.pool, solved.grid, solved.tastes
        self._set(group, form=layout.GRIDDED, twin_score=twins.score(group.who, np.inf, pool.roster.wealth[group.rows]))
        unit = tastes.unit / money_unit(pool)
        waited = pool.joins[group.profiles] * grid.points
        earlier, earlier_twins = (sum(map(len, tables)) for tables in (self.policies, self.twin_policies))
        followers["infinite"] = earlier + solved.infinite - waited
        followers["finite"] = earlier + solved.finite - waited * (solved.n_max + 1)
        followers["twin"] = earlier_twins + twins.infinite - waited
        followers["points"], followers["density"] = grid.points, 1 / grid.spacing
        followers["origin"], followers["per_payment"] = grid.origin + np.log(unit), 1 / (unit * pool.setting.dt)
        followers["rho"], followers["weight"] = tastes.rho, tastes.weight * pool.setting.dt
        courses["pension"] = self._by_step(group, tastes.pensions)
        self.policies.append(solved.policies)
        self.twin_policies.append(twins.policies)

    def _by_step(self, group: Group, own: Array) -> Array:
        return self.pool.on_the_clock(own, group.profiles).T

    def _set(self, group: Group, **fields: Array | int) -> None:
        for name, values in fields.items():
            self.rows[name][group.rows] = values


def _precision(pool: Pool) -> Any:
    """float32, unless amounts or their powers could leave its range, or their differences its precision."""
    if pool.returns is not None:
        return np.float64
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
    return np.float32 if spread + pool.setting.fee * pool.steps * pool.setting.dt < 40 else np.float64
