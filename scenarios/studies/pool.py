"""The pool study: what share of a perfect pool's benefit does each member get?"""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...agents.strategy import MOST_LEVERAGE
from ...common.memory import require_memory
from ...fund import MEASURES, RULES, Measure, Outcome, Pool, Stress, simulate
from ...fund.calibration import calibrate
from ...fund.engine import choose_engine
from ...fund.makeup import effective_size, held_back, stays_in_range, too_large
from ...fund.measures import Graph, Utility
from ...fund.trend import trend_costs
from ..errors import InputError, named
from ..job import Job, Options
from ..people import pool_members
from ..schema import Scenario
from ..study import Findings, Study
from ..transfers import describe
from ..trends import optional_trend, reported_costs, trend_table

_BYTES_PER_TRACE_ROW = 1500


class PoolStudy(Study):
    sections = ("mortality", "preferences", "pool", "stress", "trend")
    files = ("members.csv", "years.csv", "incomes.csv", "transfers.graphml")
    takes_parts = True

    def files_of(self, scenario: Scenario) -> tuple[str, ...]:
        return self.files + (("trend.csv",) if scenario.trend.model_fields_set else ())

    def prepare(self, job: Job) -> Pool:
        pool = build_pool(job)
        if job.scenario.engine != "auto":
            choose_engine(pool, job.scenario.engine)  # says so now, if that engine can't run it
        return pool

    def run(self, job: Job, prepared: Pool, options: Options) -> Findings:
        scenario, profiles = job.scenario, prepared.profiles
        if options.trace is not None:
            require_memory(_BYTES_PER_TRACE_ROW * profiles.expected(profiles.alive).sum(), "Leave out the trace.")
        engine = choose_engine(prepared, scenario.engine)
        paths = scenario.paths if scenario.gives("paths") else engine.default_paths
        job.use("paths", paths)
        pool = calibrated(job, prepared, options)
        outcome = simulate(
            pool,
            scenario.seed,
            paths,
            workers=options.cluster or options.workers,
            progress=options.progress,
            tolerance=scenario.tolerance,
            engine=engine.name,
            measures=[*MEASURES, *job.parts.measures],
        )
        _warn(job, outcome)
        _note_samples(job, outcome)
        summary, tables = _figures(outcome)
        if pool.trend:
            tables["members"]["trend_cost"] = reported_costs(job, trend_costs(pool.outlook), pool.roster.ids)
            tables["trend"] = trend_table(pool.trend)
        _warn_of_blanks(job, outcome)
        if scenario.tolerance is not None:
            summary["tolerance_met"] = _tolerance_met(job, outcome, scenario.tolerance)
        if options.trace is not None:
            tables["trace"] = _trace(pool, scenario.seed, options.trace)
        return Findings(summary, tables, describe(outcome[Graph]) if outcome.valued else None)


def build_pool(job: Job) -> Pool:
    roster, basis = pool_members(job)
    scenario, parts = job.scenario, job.parts
    job.record_parts()
    if parts.rule:
        job.ignore(["pool.sharing"], "a rule of your own stands in for it")
    rule = parts.rule or RULES[scenario.pool.sharing]
    if not rule.pools:
        job.ignore(["pool.n_max", "pool.plan"], "members plan as if alone when nothing is shared")
    return Pool(
        roster,
        basis,
        job.setting,
        last_age=scenario.mortality.last_age,
        n_max=scenario.pool.n_max,
        rule=rule,
        stress=Stress(scenario.stress.scale, scenario.stress.volatility),
        member_class=parts.member_class,
        plan=scenario.pool.plan,
        cut=scenario.pool.cut,
        trend=optional_trend(job),
    )


def calibrated(job: Job, pool: Pool, options: Options) -> Pool:
    if not pool.rule.calibrated:
        return pool
    paths = (
        job.scenario.paths if job.scenario.gives("paths") else choose_engine(pool, job.scenario.engine).default_paths
    )
    found = calibrate(pool, job.scenario.seed, paths, options.cluster or options.workers, options.progress)
    if np.isnan(found.spread):
        job.warn("No member has a ratio for the equitable rule to make equal, so every multiplier is 1.")
    elif not found.equal:
        job.warn(
            "No weights were found that make the ratios equal in this pool. The multipliers shown are the best that "
            f"were found, and leave a gap of about {found.spread:.3f} between the highest ratio and the lowest."
        )
    return pool.with_multipliers(found.multipliers)


def _warn(job: Job, outcome: Outcome) -> None:
    pool, ids = outcome.pool, outcome.pool.roster.ids
    if pool.rule.pools and len(large := too_large(pool)):
        job.warn(
            f"The pool is too small to insure {named(ids, large)}: too large a stake for the others' deaths to credit."
        )
    if pool.stress.applies:
        job.warn("Under stress no ratios are given, because the benchmarks keep the assumed mortality.")
    if pool.trending:
        job.warn("With a trend no ratios or gains are given, because their benchmarks have none.")
    if pool.member_class and not pool.member_class.dies_by_the_basis():
        job.warn("No ratios are given, because your members die in their own way, and the benchmarks by the basis.")
    if not stays_in_range(pool):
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
            f"In this market {named(ids, rows)} plan to hold over {MOST_LEVERAGE:g} times their account in the risky "
            "asset, which a pool does not allow, so their incomes fall short of their plans. Set "
            f"market.max_risky_share to {MOST_LEVERAGE:g} or less, and they will plan for it."
        )
    for cause, rows in outcome.estimates.doubts.items():
        job.warn(f"No ratio is given for {named(ids, rows)}, because {cause}.")
    if len(rows := np.flatnonzero(outcome[Utility].choice.rough & np.isfinite(outcome.estimates.ratio.value))):
        job.warn(
            f"The ratios of {named(ids, rows)} may be too high, by more than their errors. With a part of your own "
            "they are means over paths, and few paths reach the old ages that weigh most with these members."
        )


def _warn_of_blanks(job: Job, outcome: Outcome) -> None:
    for measure in outcome.totals:
        if type(measure).columns is Measure.columns and (outcome.valued or not measure.at_market_value):
            for name, values in measure.columns().items():
                if not name.endswith("_error") and not np.isfinite(values).all():
                    job.warn(
                        f"The column {name!r} has nulls, because {type(measure).__name__} added something that is not "
                        "a number. Amounts are 0 for those who are not in the pool, so guard a division with "
                        "np.where(step.alive, ..., 0)."
                    )


def _note_samples(job: Job, outcome: Outcome) -> None:
    for paths in sorted({len(measure.paths) for measure in outcome.totals} - {outcome.paths}, reverse=True):
        *others, last = [one.title or type(one).__name__ for one in outcome.totals if len(one.paths) == paths]
        titles = f"{', '.join(others)} and {last} use" if others else f"{last} uses"
        job.notes.append(f"{titles[0].upper()}{titles[1:]} the first {paths:,} paths.")


def _tolerance_met(job: Job, outcome: Outcome, tolerance: float) -> bool:
    met = outcome.estimates.largest_error <= tolerance
    if np.isnan(outcome.estimates.ratio.value).all():
        job.warn(f"The tolerance of {tolerance:g} was not met, because no member has a ratio.")
    elif not met:
        job.warn(f"The tolerance of {tolerance:g} was not met within {outcome.paths:,} paths. Raise paths.")
    return met


def _figures(outcome: Outcome) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The summary and the tables: what is known of the pool beforehand, and what each measure found."""
    pool, roster = outcome.pool, outcome.pool.roster
    first_income, risky_share = outcome.first_decisions()
    summary = {
        "members": pool.people,
        "paths": outcome.paths,
        "engine": outcome.engine,
        "effective_size": effective_size(roster),
    }
    members = {
        "id": roster.ids,
        "age": roster.lives.age,
        "sex": [sex or None for sex in roster.lives.sex.tolist()],
        "wealth": roster.wealth,
        "count": roster.count,
        "joins": roster.joins * pool.setting.dt,
        "kind": [person.kind for person in roster.preferences],
        "first_income": first_income,
        "risky_share": risky_share,
    }
    tables: dict[str, Any] = {"members": members}
    for measure in outcome.totals:
        _add(measure, "column", members, _by_row(measure, measure.columns()))
        _add(measure, "summary figure", summary, measure.summary())
        _add(measure, "table", tables, measure.tables())
    members["multiplier"] = pool.multipliers if pool.rule.calibrated else np.nan
    members["trend_cost"] = np.nan
    return summary, {name: pd.DataFrame(columns) for name, columns in tables.items()}


def _by_row(measure: Measure, columns: dict[str, Any]) -> dict[str, Any]:
    rows = len(measure.pool.roster)
    for name, values in columns.items():
        if np.shape(values) != (rows,):
            raise InputError(
                f"the column {name!r} of {type(measure).__name__} has the shape {np.shape(values)}, but needs a value "
                f"for each of the {rows:,} rows. `pool.roster.by_row` adds people up by row."
            )
    return columns


def _add(measure: Measure, what: str, figures: dict[str, Any], more: dict[str, Any]) -> None:
    for name in more:
        if name in figures or name in ("multiplier", "tolerance_met", "trace", "trend", "trend_cost"):
            raise InputError(f"{type(measure).__name__} gives the {what} {name!r}, which the result has. Rename it.")
        if what == "table" and not re.fullmatch(r"\w[\w -]*", name):
            raise InputError(f"{type(measure).__name__} gives the table {name!r}, but that can't be a file's name.")
    figures |= more


def _trace(pool: Pool, seed: int, path: int) -> pd.DataFrame:
    from ...agents import Member
    from ...fund import Fund

    fund = Fund(pool, seed, path, pool.member_class or Member)
    fund.run_model()
    return fund.trace
