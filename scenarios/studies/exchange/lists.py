"""The exchange between funds that have member lists."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....common import Array
from ....common.memory import require_memory
from ....fund import Measure, Outcome, Pool
from ....fund.capabilities import engine_for
from ....fund.diagnostics import first_decisions, stays_in_range
from ....fund.engine.run import simulate_side_by_side
from ....fund.exchange import Funds, Position, Terms, strike
from ....fund.exchange.deal import rough_benefits
from ....fund.longevity.cost import Costs, trend_costs
from ....fund.longevity.response import TrendResponse
from ....fund.measures.cuts import Cuts
from ....fund.measures.incomes import Incomes
from ....fund.measures.trading import Trading, paths_by_fund
from ....fund.measures.years import years_of
from ....mortality import Lives, step_hazards
from ...errors import InputError, named
from ...inputs.funds import build_funds
from ...inputs.job import Job, Options
from ...inputs.trends import reported_costs, trend_table
from ..pool import calibrated
from ..pool.figures import add_measured, as_read, wanted_measures
from ..pool.remarks import note_samples, warn_of_blanks
from ..study import Findings
from .years import years_table

_AGE_QUOTED = 65
_TINY = np.finfo(float).tiny
_BYTES_PER_FIGURE = 160  # for each fund, year and path, with the trade and without


class ListExchange(NamedTuple):
    """Funds, and how they are to be run."""

    funds: Funds
    engine: str
    measures: list[Measure]


class _Levels(NamedTuple):
    """The W at which life expectancy at 65, as the mean of the two sexes', is a year longer, and a year shorter."""

    longer: float
    shorter: float


def prepare(job: Job) -> ListExchange:
    funds = build_funds(job)
    measures = wanted_measures(job, [Trading(), Incomes(), Cuts()], ["price", "funds", "members", "trend"])
    return ListExchange(funds, engine_for(list(funds.pools), job.scenario.engine), measures)


def findings(job: Job, prepared: ListExchange, options: Options) -> Findings:
    funds = calibrated_funds(job, prepared.funds, options)
    if not all(map(stays_in_range, funds.pools)):
        raise InputError(
            f"at a Sharpe ratio of {job.market.sharpe:.3g} and these preferences, accounts leave the range of numbers. "
            "Check [market], or set market.max_risky_share."
        )
    if funds.pools[0].stress.applies:
        job.notes.append("Stress shows in the incomes and the years. Costs and benefits are those on the basis.")
    terms = _as_the_agents_find(job, funds) if job.parts.member_class else strike(funds)
    levels = _levels(job, funds.pools[0])
    summary = {"price": terms.price, "grid_error": None, "paths": job.scenario.paths, "engine": prepared.engine}
    summary |= {"members": funds.people, "trend_for_a_year_more": levels.longer}
    summary["trend_for_a_year_less"] = levels.shorter

    traded = _simulated(job, funds, prepared.measures, prepared.engine, options)
    by_fund: dict[str, list[pd.DataFrame]] = {"funds": []}
    for name, outcome, members in zip(funds.names, traded, _members(job, funds, terms, levels), strict=True):
        own = _fund(members, terms.price, levels)
        tables = {"members": members.drop(columns="invested").to_dict("series")}
        add_measured(outcome.totals, own, tables)
        warn_of_blanks(job, outcome)
        by_fund["funds"].append(pd.DataFrame([own]))
        for table, columns in tables.items():
            by_fund.setdefault(table, []).append(pd.DataFrame({"fund": name, **columns}))
    note_samples(job, traded[0])
    tables = {table: pd.concat(frames, ignore_index=True) for table, frames in by_fund.items()}
    if traded[0].has(Trading):
        untraded = _simulated(job, replace(funds, trading=False), [Trading()], prepared.engine, options)
        with_trade, without = (paths_by_fund([one[Trading] for one in outcomes]) for outcomes in (traded, untraded))
        tables["years"] = years_table(with_trade, dict(enumerate(funds.names)), without)
    return Findings(summary, tables | {"trend": trend_table(funds.pools[0].trend_response.trend)})


def _simulated(job: Job, funds: Funds, measures: list[Measure], engine: str, options: Options) -> list[Outcome]:
    """The run with trade is the first half of the work, and the run without it the second."""

    def progress(done: int, total: int) -> None:
        if options.progress:
            options.progress(done + total * (not funds.trading), 2 * total)

    seed, paths = job.scenario.seed, job.scenario.paths
    require_memory(_BYTES_PER_FIGURE * paths * sum(map(years_of, funds.pools)), "Use fewer paths.")
    return simulate_side_by_side(
        funds, measures, seed, paths, options.cluster or options.workers, progress, engine=engine
    )


def calibrated_funds(job: Job, funds: Funds, options: Options) -> Funds:
    return replace(funds, pools=[calibrated(job, pool, job.scenario.paths, options) for pool in funds.pools])


def _as_the_agents_find(job: Job, funds: Funds) -> Terms:
    """The start of path 0, for members of the user's own."""
    from ....agents import Member
    from ....fund import Exchange

    job.warn("No benefits are given, because your members may not demand what is best for them.")
    exchange = Exchange(funds, job.scenario.seed, 0, job.parts.member_class or Member)
    exchange.market.step()
    for fund in exchange.funds:
        fund.pay_and_invest()
    exchange.find_price()
    positions = []
    for fund, pool in zip(exchange.funds, funds.pools, strict=True):
        by_person = np.zeros((2, pool.people))
        by_person[:, pool.roster.joins[pool.roster.row_of] == 0] = [m.invested for m in fund.living], fund.holdings
        invested, units = pool.roster.by_row(by_person)
        unknown = np.full(len(invested), np.nan)
        positions.append(Position(invested / pool.roster.count, units / invested, unknown, unknown))
    return Terms(exchange.price, positions)


def _levels(job: Job, pool: Pool) -> _Levels:
    keys = job.scenario.mortality
    if keys.last_age <= _AGE_QUOTED:
        return _Levels(np.nan, np.nan)
    lives = Lives(np.full(2, float(_AGE_QUOTED)), np.array(["F", "M"]), np.full(2, keys.year), np.full(2, keys.scale))
    trend, curves = pool.trend_response.trend, (step_hazards(pool.basis, lives, 1, keys.last_age), _AGE_QUOTED)
    return _Levels(trend.level_for_a_year_more(*curves), trend.level_for_a_year_less(*curves))


def _members(job: Job, funds: Funds, terms: Terms, levels: _Levels) -> list[pd.DataFrame]:
    each = zip(funds.names, funds.pools, terms.positions, strict=True)
    members = pd.concat([_rows(*fund, levels) for fund in each], ignore_index=True)
    costs = Costs(*map(np.concatenate, zip(*(trend_costs(pool.trend_response) for pool in funds.pools), strict=True)))
    ids = (members["fund"] + ": " + members["id"]).tolist()
    members["trend_cost"] = reported_costs(job, costs, ids)
    if (rough := rough_benefits(funds) & members["benefit"].notna().to_numpy()).any():
        job.warn(
            f"The benefits of {named(ids, rough)} are rough, and may be out by over 10%. They are taken to second "
            "order in the trend's volatility, which is too little at this size of trend."
        )
    return [own.reset_index(drop=True) for _, own in members.groupby("fund", sort=False)]


def _rows(name: str, pool: Pool, position: Position, levels: _Levels) -> pd.DataFrame:
    income, risky_share = first_decisions(pool)
    response, step, of_row = pool.trend_response, min(1, pool.steps - 1), pool.profiles.of_row
    longer, shorter = (_solved_factor(response, step, level)[of_row] for level in levels)
    return pd.DataFrame(
        {
            "fund": name,
            **as_read(pool),
            "first_income": income,
            "risky_share": risky_share,
            "trend_cost": np.nan,
            **position._asdict(),
            **_income_changes("income_change", longer, position, levels.longer),
            **_income_changes("income_change_if_shorter", shorter, position, levels.shorter),
        }
    )


def _solved_factor(response: TrendResponse, step: int, level: float) -> Array:
    """By profile. With a small trend, a year's change lies beyond the grid of W on which `factor` interpolates."""
    if np.isnan(level):
        return np.full(len(response.responds), np.nan)
    paid, usual = (np.maximum(held.paid[:, step], _TINY) for held in (response.held(level), response.at_zero))
    return paid / usual


def _income_changes(name: str, response: Array, position: Position, level: float) -> dict[str, Array]:
    """If W moved to a level at once, with the trade and without. `response` multiplies the share that is paid."""
    account = np.maximum(1 + np.nan_to_num(position.exposure) * level, 0)
    return {name: response * account - 1, f"{name}_untraded": response - 1}


def _fund(members: pd.DataFrame, price: float, levels: _Levels) -> dict[str, Any]:
    """A fund's figures are its members', weighted by wealth, by what they invest, or by income."""
    count, at_the_start = members["count"].to_numpy(), (members["joins"] == 0).to_numpy()
    wealth, invested, income = (count * members[name].to_numpy() for name in ("wealth", "invested", "first_income"))

    def mean(name: str, weights: Array) -> float:
        values = members[name].to_numpy()
        known = np.isfinite(values) & (weights > 0)
        return float(np.average(values[known], weights=weights[known])) if known.any() else np.nan

    units = float(invested @ np.nan_to_num(members["exposure"]))
    units *= abs(units) > 1e-12 * invested.sum()
    return {
        "name": members["fund"].iloc[0],
        "benefit": mean("benefit", wealth),
        "exposure": units / invested.sum() + 0.0 if invested.any() else np.nan,
        "consumption_rate": income.sum() / wealth.sum(),
        "risky_share": mean("risky_share", wealth),
        "members": count.sum(),
        "wealth": wealth.sum(),
        "trend_cost": mean("trend_cost", wealth),
        "benefit_inside": mean("benefit_inside", wealth),
        "units": units + 0.0,
        "premium": -price * units if units else 0.0,
        "payout": levels.longer * units if units else 0.0,
        "income_change": mean("income_change", income * at_the_start),
        "income_change_untraded": mean("income_change_untraded", income * at_the_start),
        "payout_if_shorter": levels.shorter * units if units else 0.0,
        "income_change_if_shorter": mean("income_change_if_shorter", income * at_the_start),
        "income_change_if_shorter_untraded": mean("income_change_if_shorter_untraded", income * at_the_start),
    }
