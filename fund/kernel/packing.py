"""Lay a pool out as the tables that the kernel reads."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from ...agents import GriddedStrategies, ProportionalStrategies, TargetStrategies
from ...agents.proportional import LOG_VALUE, PAID
from ...common import Array
from ...market import BlackScholes
from ..estimation.tallies import BAND_DTYPE
from ..measures import Graph, Utility
from ..people.profiles import Group
from ..pool import Pool
from . import layout
from .layout import MarketTerms, Records, RuleTerms, Tables

# float32 holds logs up to 88.
_WIDEST_LOG_POWER, _WIDEST_LOG_SPREAD = 85, 40


def money_unit(pool: Pool) -> float:
    return float(np.average(pool.roster.wealth, weights=pool.roster.count))


def pack_pool(pool: Pool, seed: int, utility: Utility | None = None, graph: Graph | None = None) -> Tables:
    """The two measures, where they are taken, say which sums each row needs."""
    packer = _Packer(pool)
    for group, solved, twins in zip(pool.profiles.groups, pool.plans.strategies, pool.plans.twins, strict=True):
        PACKERS[type(solved).decide](packer, group, solved, twins)
    rows = packer.rows
    if utility:
        rows["estimator"] = utility.choice.estimator
        rows["tally_start"], rows["tally_stop"] = utility.tallies.start, utility.tallies.stop
    if graph:
        rows["node"] = graph.node

    market, rule, dt = packer.market, pool.rule, pool.setting.dt
    joins = pool.roster.joins[pool.roster.row_of]
    return Tables(
        people=rows[pool.roster.row_of],
        entrants=np.argsort(joins, kind="stable").astype(np.uint32),
        joined=np.append(0, np.cumsum(np.bincount(joins, minlength=pool.steps))),
        plans=packer.plans,
        curves=pool.curves,
        paid=_end_to_end(packer.paid, pool.plans.n_max + 1, packer.real),
        grids=packer.grids,
        nonlinear_plans=packer.nonlinear_plans,
        policies=_end_to_end(packer.policies, 2, np.float32),
        twin_policies=_end_to_end(packer.twin_policies, 2, np.float32),
        bands=utility.tallies.bands if utility else np.zeros(pool.steps, BAND_DTYPE),
        market=MarketTerms(
            rate=market.rate * dt,
            sharpe=market.sharpe * dt**0.5,
            volatility=market.volatility * dt**0.5,
            cap=pool.setting.market.cap,
            fee=pool.setting.fee * dt,
        ),
        rule=RuleTerms(
            forfeited=float(1 - pool.setting.bequest if rule.pools else 0),
            pays_estates=float(rule.pays_estates),
            stakes_accounts=float(rule.stakes_accounts),
            pools=rule.pools,
            has_estates=pool.has_estates,
        ),
        seed=seed,
        rows=len(rows),
        nodes=int(rows["node"].max()) + 2,
        n_max=pool.plans.n_max,
        small_from=pool.plans.small_from,
        steps_per_year=pool.setting.steps_per_year,
        tally_cells=utility.tallies.cells if utility else 0,
    )


def _end_to_end(tables: list[Array], columns: int, real: Any) -> Array:
    """A lone table, which can be vast, is not copied."""
    return np.asarray(tables[0] if len(tables) == 1 else np.concatenate([np.empty((0, columns), real), *tables]), real)


class _Packer:
    """Gathers the tables of each group in turn."""

    def __init__(self, pool: Pool) -> None:
        assert isinstance(pool.real_returns, BlackScholes)
        self.pool, self.market, self.real = pool, pool.real_returns, _precision(pool)
        profiles, wealth = pool.profiles, pool.roster.wealth / money_unit(pool)
        self.rows = np.zeros(len(pool.roster), layout.person_dtype(self.real))
        self.rows["row"], self.rows["profile"] = np.arange(len(pool.roster)), profiles.of_row
        self.rows["wealth"], self.rows["log_wealth"] = wealth, np.log(wealth)
        self.rows["joins"], self.rows["multiplier"] = pool.roster.joins, pool.row_multipliers
        self.plans = np.zeros((pool.steps, len(profiles)), layout.plan_dtype(self.real))
        self.plans["weight"] = profiles.on_the_clock(pool.rule.weights(-np.expm1(-profiles.hazards))).T
        self.grids = np.zeros(0, layout.grid_dtype(self.real))
        self.nonlinear_plans = np.zeros((pool.steps, 0), layout.nonlinear_plan_dtype(self.real))
        self.paid: list[Array] = []
        self.policies: list[Array] = []
        self.twin_policies: list[Array] = []

    def add_proportional(self, group: Group, solved: ProportionalStrategies, twins: ProportionalStrategies) -> None:
        setting, share = self.pool.setting, solved.risky_share[group.who]
        self._set(
            group,
            risky_share=share,
            drift=(self.market.certain_growth(share) - setting.fee) * setting.dt,
            volatility=share * self.market.volatility * setting.dt**0.5,
            alpha=solved.alpha[group.who],
            table_row=sum(map(len, self.paid)) + solved.rows[group.who] - self.pool.roster.joins[group.rows],
        )
        self.paid.append(solved.finite[PAID])
        # The log of `felicity` at the twin's median payment, and at α = 0 of the factor on the payment's log.
        payments, alpha, log_value = twins.typical_payments, twins.alpha[:, None], twins.infinite[LOG_VALUE, :, :1]
        weight = twins.log_beta[:, None] * np.arange(payments.shape[1]) + alpha * (payments - log_value)
        weight -= np.where(alpha == 0, np.log(twins.lifetime)[:, None], 0)
        plans = self.plans[:, group.profiles]
        plans["paid"] = self._by_step(group, solved.infinite[PAID])
        plans["twin_paid"] = self._by_step(group, twins.infinite[PAID])
        plans["twin_payment"], plans["twin_weight"] = self._by_step(group, payments), self._by_step(group, weight)

    def add_aiming(self, group: Group, solved: TargetStrategies, twins: TargetStrategies) -> None:
        _, plans = self._add_nonlinear(group, layout.AIMING)
        for (whose, tables), name in product({"aim": solved, "twin_aim": twins}.items(), layout.AIM):
            plans[whose][name] = self._by_step(group, getattr(tables, name))

    def add_gridded(self, group: Group, solved: GriddedStrategies, twins: GriddedStrategies) -> None:
        pool, grid, parameters = self.pool, solved.grid, solved.parameters
        grids, plans = self._add_nonlinear(group, layout.GRIDDED)
        self._set(group, twin_score=twins.score(group.who, np.inf, pool.roster.wealth[group.rows]))
        plans["pension"] = self._by_step(group, parameters.pensions)

        # The kernel counts the fund's steps, so the tables of those who join late seem to start earlier.
        waited = pool.profiles.joins[group.profiles] * grid.points
        earlier, earlier_twins = (sum(map(len, tables)) for tables in (self.policies, self.twin_policies))
        grids["infinite"] = earlier + solved.infinite - waited
        grids["finite"] = earlier + solved.finite - waited * (solved.n_max + 1)
        grids["twin"] = earlier_twins + twins.infinite - waited
        self.policies.append(solved.policies)
        self.twin_policies.append(twins.policies)

        unit = parameters.unit / money_unit(pool)
        grids["points"], grids["density"], grids["origin"] = grid.points, 1 / grid.spacing, grid.origin + np.log(unit)
        grids["per_payment"] = 1 / (unit * pool.setting.dt)
        grids["rho"], grids["weight"] = parameters.rho, parameters.weight * pool.setting.dt

    def _add_nonlinear(self, group: Group, form: int) -> tuple[Records, Records]:
        """Make room for a group, and return its part of `grids` and of `nonlinear_plans`."""
        first, number = len(self.grids), len(group.hazards)
        self._set(group, form=form, nonlinear=first + group.who)
        grids = np.zeros(first + number, self.grids.dtype)
        plans = np.zeros((self.pool.steps, first + number), self.nonlinear_plans.dtype)
        grids[:first], plans[:, :first] = self.grids, self.nonlinear_plans
        self.grids, self.nonlinear_plans = grids, plans
        plans["twin_credit_factor"][:, first:] = self._by_step(
            group, np.exp(self.pool.setting.log_credits(group.hazards))
        )
        return grids[first:], plans[:, first:]

    def _by_step(self, group: Group, own: Array) -> Array:
        return self.pool.profiles.on_the_clock(own, group.profiles).T

    def _set(self, group: Group, **fields: Array | int) -> None:
        for name, values in fields.items():
            self.rows[name][group.rows] = values


# The strategies that the kernel knows. They go by `decide`, which leaves out a subclass that has its own.
PACKERS: dict[Any, Callable[..., None]] = {
    ProportionalStrategies.decide: _Packer.add_proportional,
    TargetStrategies.decide: _Packer.add_aiming,
    GriddedStrategies.decide: _Packer.add_gridded,
}


def _precision(pool: Pool) -> Any:
    """float32, unless amounts or their powers could leave its range, or their differences its precision."""
    wealth, years = pool.roster.wealth, pool.steps * pool.setting.dt
    spread = np.log(wealth.max() * pool.people / wealth.min())
    fits = pool.returns is None and spread + pool.setting.fee * years < _WIDEST_LOG_SPREAD
    for twins in pool.plans.twins:
        fits = fits and twins.fits_float32(_WIDEST_LOG_POWER, spread, years)
    return np.float32 if fits else np.float64
