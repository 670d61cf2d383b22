"""Lay a pool out as the tables that the kernel reads."""

from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import numpy as np

from ...agents import GriddedStrategies, ProportionalStrategies, TargetStrategies
from ...agents.proportional import LOG_VALUE, PAID
from ...agents.smoothing import least_weight
from ...common import Array
from ...market import BlackScholes, Recorded
from ..measures import Graph, Utility
from ..measures.incomes import Incomes
from ..measures.ruin import Ruin
from ..parts.deaths import spouses_lives
from ..people.profiles import Group
from ..pool import Pool
from .core import tables as layout
from .core.tables import MarketTerms, Records, RuleTerms, Tables
from .parts.indexation import pack_index
from .parts.trend import pack_trend
from .precision import precision


def money_unit(pool: Pool) -> float:
    return float(np.average(pool.roster.wealth, weights=pool.roster.count))


def pack_pool(pool: Pool, seed: int, measures: Mapping[type, Any] | None = None) -> Tables:
    """The `measures`, by kind, say which sums each row needs."""
    measures, profiles = measures or {}, pool.profiles
    packer = _Packer(pool)
    for group, solved, twins in zip(profiles.groups, pool.plans.strategies, pool.plans.twins, strict=True):
        PACKERS[type(solved).decide](packer, group, solved, twins)
    rows, real = packer.rows, packer.real
    if utility := measures.get(Utility):
        rows["estimator"] = utility.choice.estimator
        rows["tally_start"], rows["tally_stop"] = utility.tallies.start, utility.tallies.stop
    if graph := measures.get(Graph):
        rows["node"] = graph.node
    people = rows[pool.roster.row_of]
    people["spouse"] = spouses_lives(pool.roster)

    nobody = Tables.of_nobody(real)
    indexation = pool.indexation(seed, range(1))
    return nobody._replace(
        people=people,
        entrants=np.argsort(people["joins"], kind="stable").astype(np.uint32),
        joined=np.append(0, np.cumsum(np.bincount(people["joins"], minlength=pool.steps))),
        spans=np.column_stack([profiles.joins, profiles.ends]).astype(np.int64).view(layout.SPAN_DTYPE).ravel(),
        plans=packer.plans,
        curves=pool.curves,
        paid=_end_to_end(packer.paid, pool.plans.n_max + 1, real),
        grids=packer.grids,
        nonlinear_plans=packer.nonlinear_plans,
        policies=_end_to_end(packer.policies, 2, np.float32),
        twin_policies=_end_to_end(packer.twin_policies, 2, np.float32),
        glide_paths=packer.glide_paths,
        death_benefits=nobody.death_benefits if profiles.death_benefits is None else _cover(pool, real),
        trend=pack_trend(pool, real) if pool.trending else nobody.trend,
        indexation=pack_index(indexation, real) if indexation else nobody.indexation,
        market=_market_terms(pool, nobody.market),
        rule=_rule_terms(pool),
        watched=_watched(pool, measures, real),
        bands=utility.tallies.bands if utility else nobody.bands,
        cut=float(pool.cut),
        seed=seed,
        rows=len(rows),
        nodes=int(rows["node"].max()) + 2,
        n_max=pool.plans.n_max,
        small_from=pool.plans.small_from,
        steps_per_year=pool.setting.steps_per_year,
        tally_cells=utility.tallies.cells if utility else 0,
    )


def _cover(pool: Pool, real: Any) -> Array:
    assert pool.profiles.death_benefits is not None
    return np.ascontiguousarray(pool.profiles.on_the_clock(pool.profiles.death_benefits).T, real)


def _market_terms(pool: Pool, blank: MarketTerms) -> MarketTerms:
    market, dt, real = pool.real_returns, pool.setting.dt, blank.risky.dtype
    terms = blank._replace(cap=pool.setting.market.cap, fee=pool.setting.fee * dt)
    if isinstance(market, Recorded):
        return terms._replace(risky=np.array(market.risky, real), safe=np.array(market.safe, real))
    assert isinstance(market, BlackScholes)
    root = dt**0.5
    return terms._replace(rate=market.rate * dt, sharpe=market.sharpe * root, volatility=market.volatility * root)


def _rule_terms(pool: Pool) -> RuleTerms:
    rule, by_rule = pool.rule, pool.band is None
    is_fair = by_rule and not rule.is_a_weight
    return RuleTerms(
        forfeited=float(1 - pool.setting.bequest if rule.pools or not by_rule else 0),
        pays_estates=rule.pays_estates,
        stakes_accounts=float(rule.stakes_accounts),
        pools=rule.pools,
        has_estates=pool.has_estates,
        is_fair=is_fair,
        weighs_by_path=is_fair or (by_rule and pool.trending),
    )


def _watched(pool: Pool, measures: Mapping[type, Any], real: Any) -> Records:
    rows, unit = np.zeros(len(pool.roster), layout.watched_dtype(real)), money_unit(pool)
    if incomes := measures.get(Incomes):
        rows["first_cell"], per_payment, rows["on_joining"] = incomes.scales
        rows["per_payment"] = per_payment * unit
    if ruin := measures.get(Ruin):
        rows["drawn"], rows["risky_share"] = ruin.terms
    if (utility := measures.get(Utility)) and utility.rating:
        judges = utility.rating.judges
        rows["judged_per_payment"][judges.rows] = unit / (judges.unit * pool.setting.dt)
        rows["other_income"][judges.rows] = judges.other_income / judges.unit
        rows["alpha"][judges.rows] = judges.alpha
        rows["beta"][judges.rows] = np.exp(judges.log_beta)
    return rows


def _end_to_end(tables: list[Array], columns: int, real: Any) -> Array:
    """A lone table, which can be vast, is not copied."""
    return np.asarray(tables[0] if len(tables) == 1 else np.concatenate([np.empty((0, columns), real), *tables]), real)


class _Packer:
    """Gathers the tables of each group in turn."""

    def __init__(self, pool: Pool) -> None:
        self.pool, self.real = pool, precision(pool)
        profiles, wealth = pool.profiles, pool.roster.wealth / money_unit(pool)
        self.rows = np.zeros(len(pool.roster), layout.person_dtype(self.real))
        self.rows["row"], self.rows["profile"] = np.arange(len(pool.roster)), profiles.of_row
        self.rows["wealth"], self.rows["log_wealth"] = wealth, np.log(wealth)
        self.rows["joins"], self.rows["multiplier"] = pool.roster.joins, pool.row_multipliers
        self.rows["spouse_share"] = pool.roster.spouse_shares
        self.rows["least_weight"] = 1 if pool.smoothing is None else least_weight(pool.smoothing, pool.setting.dt)
        self.rows["table_row"] = layout.IGNORES_SIZE
        self.glide_paths = np.zeros((pool.steps * pool.glides, len(profiles)), self.real)
        self.plans = np.zeros((pool.steps, len(profiles)), layout.plan_dtype(self.real))
        for group in profiles.groups:
            credit_factors = np.exp(pool.setting.log_credits(group.hazards))
            self.plans["twin_credit_factor"][:, group.profiles] = self._by_step(group, credit_factors)
        self.plans["weight"] = profiles.on_the_clock(pool.rule.weights(-np.expm1(-profiles.hazards))).T
        self.grids = np.zeros(0, layout.grid_dtype(self.real))
        self.nonlinear_plans = np.zeros((pool.steps, 0), layout.nonlinear_plan_dtype(self.real))
        self.paid: list[Array] = []
        self.policies: list[Array] = []
        self.twin_policies: list[Array] = []

    def add_proportional(self, group: Group, solved: ProportionalStrategies, twins: ProportionalStrategies) -> None:
        self._set(group, risky_share=solved.risky_share[group.who], alpha=solved.alpha[group.who])
        if len(self.glide_paths):
            self.glide_paths[:, group.profiles] = self._by_step(group, solved.risky_shares)
        if solved.heeds_size:
            first_row = sum(map(len, self.paid)) + solved.rows[group.who]
            self._set(group, table_row=first_row - self.pool.roster.joins[group.rows])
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
