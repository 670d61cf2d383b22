"""The pool study: what share of a perfect pool's benefit does each member get?"""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...agents.strategy import MOST_LEVERAGE
from ...common import Array
from ...common.memory import require_memory
from ...fund import RULES, Outcome, Pool, SharingRule, Stress, simulate
from ...fund.calibration import calibrate
from ...fund.engine.memory import require_room_to_solve
from ...fund.measures import effective_size, held_back, too_large
from ..errors import listing, shown
from ..job import Findings, Job, Options, Prepared
from ..loading import Source
from ..people import pool_members
from ..running import explained, job_for_model
from ..transfers import describe
from . import FAN

if TYPE_CHECKING:
    from ...agents import Member
    from ...fund import Fund

_BYTES_PER_TRACE_ROW = 1500


def prepare(job: Job) -> Prepared:
    return partial(_run, job, build_pool(job))


def build_pool(job: Job) -> Pool:
    roster, basis = pool_members(job)
    scenario, rule = job.scenario, RULES[job.scenario.pool.sharing]
    stress = Stress(scenario.stress.scale, scenario.stress.volatility)
    if not rule.pools:
        job.ignore(["pool.n_max"], "members plan as if alone when nothing is shared")
    return Pool(roster, basis, job.setting, scenario.mortality.last_age, scenario.pool.n_max, rule, stress)


def build_fund(
    scenario: Source = None,
    path: int = 0,
    *,
    rule: SharingRule | None = None,
    member_class: "type[Member] | None" = None,
) -> "Fund":
    """The scenario's pool as a Mesa model, on one of the engine's paths. A rule or class of your own may stand in."""
    from ...agents import Member
    from ...fund import Fund

    job = job_for_model(scenario, "pool", path)
    with explained():
        pool = build_pool(job)
        pool = replace(pool, rule=rule or pool.rule, any_size=member_class is not None)
        require_room_to_solve(pool)
        pool = _calibrated(job, pool, Options())
        return Fund(pool, job.scenario.seed, path, member_class or Member)


def _calibrated(job: Job, pool: Pool, options: Options) -> Pool:
    if not pool.rule.calibrated:
        return pool
    found = calibrate(pool, job.scenario.seed, job.scenario.paths, options.cluster or options.workers, options.progress)
    if np.isnan(found.spread):
        job.warn("No member has a ratio for the equitable rule to make equal, so every multiplier is 1.")
    elif not found.equal:
        job.warn(
            "No weights were found that make the ratios equal in this pool. The multipliers shown are the best that "
            f"were found, and leave a gap of about {found.spread:.3f} between the highest ratio and the lowest."
        )
    return pool.with_multipliers(found.multipliers)


def _warn(job: Job, outcome: Outcome) -> None:
    pool = outcome.pool

    def named(rows: Array) -> str:
        return listing((shown(pool.roster.ids[row]) for row in rows), most=5)

    if pool.rule.pools and len(large := too_large(pool)):
        job.warn(f"The pool is too small to insure {named(large)}: too large a stake for the others' deaths to credit.")
    if pool.stress.applies:
        job.warn("Under stress no ratios are given, because the benchmarks keep the assumed mortality.")
    if not outcome.in_range:
        job.warn(
            f"At a Sharpe ratio of {pool.setting.market.sharpe:.3g} and these preferences, accounts leave the range of "
            "numbers, so no incomes, transfers or stable years are given. Check [market], or set "
            "market.max_risky_share."
        )
    elif not outcome.valued:
        job.warn(
            "No market values are given (net transfers, unclaimed money and the transfer graph), because members' "
            "risks differ so much that a handful of paths would carry them. Set market.max_risky_share, or run far "
            "more paths."
        )
    if len(rows := held_back(pool)):
        job.warn(
            f"In this market {named(rows)} plan to hold over {MOST_LEVERAGE:g} times their account in the risky asset, "
            "which a pool does not allow, so their incomes fall short of their plans. Set market.max_risky_share to "
            f"{MOST_LEVERAGE:g} or less, and they will plan for it."
        )
    for cause, rows in outcome.estimates.doubts.items():
        job.warn(f"No ratio is given for {named(rows)}, because {cause}.")
    if outcome.detailed_paths < outcome.paths:
        job.notes.append(f"The transfer graph and stable years use the first {outcome.detailed_paths:,} paths.")


def _run(job: Job, pool: Pool, options: Options) -> Findings:
    scenario = job.scenario
    if options.trace is not None:
        require_memory(_BYTES_PER_TRACE_ROW * pool.expected(pool.alive).sum(), "Leave out the trace.")
    pool = _calibrated(job, pool, options)
    workers = options.cluster or options.workers
    outcome = simulate(pool, scenario.seed, scenario.paths, workers, options.progress, tolerance=scenario.tolerance)
    _warn(job, outcome)
    summary = _summary(outcome)
    if scenario.tolerance is not None:
        summary["tolerance_met"] = outcome.estimates.largest_error <= scenario.tolerance
        if summary["ratio_median"] is None:
            job.warn(f"The tolerance of {scenario.tolerance:g} was not met, because no member has a ratio.")
        elif not summary["tolerance_met"]:
            job.warn(
                f"The tolerance of {scenario.tolerance:g} was not met within {outcome.paths:,} paths. Raise paths."
            )
    tables = {"members": _members(outcome), "years": _years(outcome)}
    if options.trace is not None:
        tables["trace"] = _trace(pool, scenario.seed, options.trace)
    return Findings(summary, tables, describe(outcome) if outcome.valued else None)


def _summary(outcome: Outcome) -> dict[str, Any]:
    ratios = outcome.estimates.ratio.value[outcome.pool.row_of]
    known = ratios[np.isfinite(ratios)]
    lowest, median, highest = np.quantile(known, [0, 0.5, 1]) if len(known) else [None] * 3
    return {
        "members": outcome.pool.people,
        "paths": outcome.paths,
        "ratio_min": lowest,
        "ratio_median": median,
        "ratio_max": highest,
        **outcome.unclaimed.named("unclaimed"),
        "typical_transfer": outcome.typical_transfer,
        "effective_size": effective_size(outcome.pool.roster),
        "graph_paths": outcome.detailed_paths,
    }


def _members(outcome: Outcome) -> pd.DataFrame:
    pool, roster, found = outcome.pool, outcome.pool.roster, outcome.estimates
    first_income, risky_share = outcome.first_decisions()
    return pd.DataFrame(
        {
            "id": roster.ids,
            "age": roster.lives.age,
            "sex": [sex or None for sex in roster.lives.sex.tolist()],
            "wealth": roster.wealth,
            "count": roster.count,
            "joins": roster.joins * pool.setting.dt,
            "kind": [person.kind for person in roster.preferences],
            "first_income": first_income,
            "risky_share": risky_share,
            **found.utility.named("utility"),
            "utility_alone": found.alone,
            "utility_infinite": found.infinite,
            "optimality_ratio": found.ratio.value,
            "standard_error": found.ratio.error,
            **found.outperformance.named("annuity_outperformance"),
            **outcome.net_transfer.named("net_transfer"),
            "stable_years": outcome.stable_years,
            "multiplier": pool.multipliers if pool.rule.calibrated else np.nan,
        }
    )


def _years(outcome: Outcome) -> pd.DataFrame:
    survivors, incomes = outcome.survivors, outcome.income_quantiles(list(FAN.values()))
    columns = {"year": np.arange(len(incomes)), **survivors.named("survivors")}
    return pd.DataFrame(columns | dict(zip(FAN, incomes.T, strict=True)))


def _trace(pool: Pool, seed: int, path: int) -> pd.DataFrame:
    from ...fund import Fund

    fund = Fund(pool, seed, path)
    fund.run_model()
    return fund.trace
