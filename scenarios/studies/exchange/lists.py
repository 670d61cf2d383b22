"""The exchange between funds that have member lists."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....common import Array
from ....fund import Pool
from ....fund.engine import choose_engine
from ....fund.exchange import Funds, Position, Terms, simulate_funds, strike
from ....fund.exchange.deal import rough_benefits
from ....fund.makeup import first_decisions, stays_in_range
from ....fund.trend import Costs, trend_costs
from ....mortality import Lives, step_hazards
from ...errors import InputError, named
from ...job import Job, Options
from ...study import Findings
from ...trends import reported_costs, trend_table
from ..pool import calibrated
from ..pool.figures import as_read
from .years import years_table

_AGE_QUOTED = 65


def findings(job: Job, prepared: Funds, options: Options) -> Findings:
    scenario, funds = job.scenario, calibrated_funds(job, prepared, options)
    if not all(map(stays_in_range, funds.pools)):
        raise InputError(
            f"at a Sharpe ratio of {job.market.sharpe:.3g} and these preferences, accounts leave the range of numbers. "
            "Check [market], or set market.max_risky_share."
        )
    engine = choose_engine(funds.pools[0], scenario.engine).name if job.parts.member_class else scenario.engine
    engine = "arrays" if engine == "auto" else engine
    terms = _as_the_agents_find(job, funds) if job.parts.member_class else strike(funds)
    level = _level_for_a_year_more(job, funds.pools[0])
    members = _members(job, funds, terms, level)

    def simulated(these: Funds, half: int) -> Any:
        def progress(done: int, total: int) -> None:
            if options.progress:
                options.progress(half * total + done, 2 * total)

        return simulate_funds(
            these, scenario.seed, scenario.paths, options.cluster or options.workers, progress, engine
        )

    traded, untraded = simulated(funds, 0), simulated(replace(funds, trading=False), 1)
    summary = {"price": terms.price, "grid_error": None, "paths": scenario.paths, "engine": engine}
    tables = {
        "funds": pd.DataFrame([_fund(own, terms.price, level) for _, own in members.groupby("fund", sort=False)]),
        "members": members.drop(columns="invested"),
        "years": years_table(traded, dict(enumerate(funds.names)), untraded),
        "trend": trend_table(funds.pools[0].outlook.trend),
    }
    return Findings(summary | {"members": funds.people, "trend_for_a_year_more": level}, tables)


def calibrated_funds(job: Job, funds: Funds, options: Options) -> Funds:
    return replace(funds, pools=[calibrated(job, pool, options) for pool in funds.pools])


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


def _level_for_a_year_more(job: Job, pool: Pool) -> float:
    """The W at which life expectancy at 65, as the mean of the two sexes', is a year longer."""
    keys = job.scenario.mortality
    if keys.last_age <= _AGE_QUOTED:
        return np.nan
    lives = Lives(np.full(2, float(_AGE_QUOTED)), np.array(["F", "M"]), np.full(2, keys.year), np.full(2, keys.scale))
    return pool.outlook.trend.level_for_a_year_more(step_hazards(pool.basis, lives, 1, keys.last_age), _AGE_QUOTED)


def _members(job: Job, funds: Funds, terms: Terms, level: float) -> pd.DataFrame:
    each = zip(funds.names, funds.pools, terms.positions, strict=True)
    members = pd.concat([_rows(*fund, level) for fund in each], ignore_index=True)
    costs = Costs(*map(np.concatenate, zip(*(trend_costs(pool.outlook) for pool in funds.pools), strict=True)))
    ids = (members["fund"] + ": " + members["id"]).tolist()
    members["trend_cost"] = reported_costs(job, costs, ids)
    if (rough := rough_benefits(funds) & members["benefit"].notna().to_numpy()).any():
        job.warn(
            f"The benefits of {named(ids, rough)} are rough, and may be out by over 10%. They are taken to second "
            "order in the trend's volatility, which is too little at this size of trend."
        )
    return members


def _rows(name: str, pool: Pool, position: Position, level: float) -> pd.DataFrame:
    income, risky_share = first_decisions(pool)
    response = pool.outlook.response(min(1, pool.steps - 1), np.array([level]))[0, pool.profiles.of_row]
    return pd.DataFrame(
        {
            "fund": name,
            **as_read(pool),
            "first_income": income,
            "risky_share": risky_share,
            "trend_cost": np.nan,
            **position._asdict(),
            "income_change": response * np.maximum(1 + np.nan_to_num(position.exposure) * level, 0) - 1,
            "income_change_untraded": response - 1,
        }
    )


def _fund(members: pd.DataFrame, price: float, level: float) -> dict[str, Any]:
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
        "payout": level * units if units else 0.0,
        "income_change": mean("income_change", income * at_the_start),
        "income_change_untraded": mean("income_change_untraded", income * at_the_start),
    }
