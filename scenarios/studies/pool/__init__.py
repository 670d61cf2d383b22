"""The pool study: what share of a perfect pool's benefit does each member get?"""

from typing import Any

import numpy as np
import pandas as pd

from ....common.memory import require_memory
from ....fund import MEASURES, RULES, Pool, Stress, simulate
from ....fund.calibration import calibrate
from ....fund.engine import choose_engine
from ....fund.engine.compiled import CompiledEngine
from ....fund.engine.compiled.ahead import compiling_ahead
from ....fund.measures import Graph
from ....fund.measures.starts import Starts
from ....fund.trend import trend_costs
from ....market import History
from ....market.returns import whole_cycles
from ...designs import band_of, check_design
from ...job import Job, Options
from ...markets import chosen_record, returns_of, say_what_paths_follow
from ...people import pool_members
from ...schema import Scenario
from ...study import Findings, Study
from ...transfers import describe
from ...trends import optional_trend, reported_costs, trend_table
from .figures import figures_of, later_income, worst_start
from .remarks import note_samples, tolerance_met, warn_of_blanks, warn_of_idle_keys, warn_of_limits

_BYTES_PER_TRACE_ROW = 1500


class PoolStudy(Study):
    sections = ("mortality", "preferences", "pool", "stress", "trend", "returns")
    files = ("members.csv", "years.csv", "incomes.csv", "transfers.graphml")
    takes_parts = True

    def files_of(self, scenario: Scenario) -> tuple[str, ...]:
        files = self.files + (("trend.csv",) if scenario.trend.model_fields_set else ())
        return files + (("starts.csv", "start_incomes.csv") if scenario.returns.file else ())

    def compared(self, findings: Findings) -> dict[str, Any]:
        members = findings.tables["members"]
        first = {"first_income": float(np.average(members["first_income"], weights=members["count"]))}
        figures = findings.summary | first | later_income(findings.tables["years"]) | worst_start(findings.tables)
        if figures["gain_median"] is None:  # a count of 0 would read as good news
            figures["worse_than_alone"] = None
        if figures["ratio_min"] is not None:
            figures["ratio_min_error"] = members["standard_error"][members["optimality_ratio"].idxmin()]
        return figures

    def prepare(self, job: Job) -> Pool:
        pool = build_pool(job)
        if job.scenario.engine != "auto":
            choose_engine(pool, job.scenario.engine)  # says so now, if that engine can't run it
        return pool

    def run(self, job: Job, prepared: Pool, options: Options) -> Findings:
        by_kernel = job.scenario.engine in ("auto", "compiled") and not CompiledEngine.plain_obstacle(prepared)
        with compiling_ahead(by_kernel and not options.cluster):
            return self._findings(job, prepared, options)

    def _findings(self, job: Job, prepared: Pool, options: Options) -> Findings:
        scenario, profiles = job.scenario, prepared.profiles
        if options.trace is not None:
            require_memory(_BYTES_PER_TRACE_ROW * profiles.expected(profiles.alive).sum(), "Leave out the trace.")
        engine = choose_engine(prepared, scenario.engine)
        paths = _paths(job, prepared, engine.default_paths)
        pool = calibrated(job, prepared, options)
        outcome = simulate(
            pool,
            scenario.seed,
            paths,
            workers=options.cluster or options.workers,
            progress=options.progress,
            tolerance=scenario.tolerance,
            engine=engine.name,
            measures=[*MEASURES, *([Starts()] if isinstance(pool.returns, History) else []), *job.parts.measures],
        )
        warn_of_limits(job, outcome)
        note_samples(job, outcome)
        summary, tables = figures_of(outcome)
        if pool.trend and not pool.design:
            tables["members"]["trend_cost"] = reported_costs(job, trend_costs(pool.outlook), pool.roster.ids)
        if pool.trend:
            tables["trend"] = trend_table(pool.trend)
        warn_of_blanks(job, outcome)
        if scenario.tolerance is not None:
            summary["tolerance_met"] = tolerance_met(job, outcome, scenario.tolerance)
        if options.trace is not None:
            tables["trace"] = _trace(pool, scenario.seed, options.trace)
        return Findings(summary, tables, describe(outcome[Graph]) if outcome.valued else None)


def build_pool(job: Job) -> Pool:
    record = chosen_record(job)  # first, since members are priced in the market that it gives
    roster, basis = pool_members(job)
    scenario, parts = job.scenario, job.parts
    job.record_parts()
    if parts.rule:
        job.ignore(["pool.sharing"], "a rule of your own stands in for it")
    band = band_of(job)
    # Indexation that can't move is the group rule.
    rule = parts.rule or RULES["group" if band else scenario.pool.sharing]
    pool = Pool(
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
        returns=record and returns_of(job, record),
        band=band,
    )
    check_design(job, pool)
    warn_of_idle_keys(job, pool)
    say_what_paths_follow(job, pool)
    return pool


def _paths(job: Job, pool: Pool, default: int) -> int:
    """Recorded markets each get the same number of paths, and by default enough for a standard error."""
    cycle = pool.real_returns.cycle or 1
    paths = whole_cycles(
        job.scenario.paths if job.scenario.gives("paths") else max(default, 2 * cycle), pool.real_returns
    )
    if paths == cycle > 1:
        job.warn(f"With one path in each recorded market there are no standard errors. They need {2 * cycle:,} paths.")
    job.use("paths", paths)
    return paths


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


def _trace(pool: Pool, seed: int, path: int) -> pd.DataFrame:
    from ....agents import Member
    from ....fund import Fund

    fund = Fund(pool, seed, path, pool.member_class or Member)
    fund.run_model()
    return fund.trace
