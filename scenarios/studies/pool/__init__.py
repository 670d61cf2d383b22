"""The pool study: what is each member paid, and what share of a perfect pool's benefit do they get?"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....agents import Level
from ....common import Array
from ....common.memory import require_memory
from ....fund import MEASURES, Pool, simulate
from ....fund.capabilities import TREND_COST, engine_for, gives
from ....fund.engine import ENGINES
from ....fund.engine.calibration import calibrate
from ....fund.kernel.ahead import compiling_ahead
from ....fund.longevity.cost import trend_costs
from ....fund.measures import Graph, Utility
from ....fund.measures.starts import Starts
from ....market import History
from ....market.returns import whole_cycles
from ...inputs.job import Job, Options
from ...inputs.pool import build_pool
from ...inputs.trends import reported_costs, trend_table
from ...keys.schema import Scenario
from ...results.transfers import describe
from ..study import Findings, Study
from .figures import KNOWN_BEFOREHAND, figures_of, later_income, wanted_measures, worst_start
from .remarks import note_samples, tolerance_met, warn_of_blanks, warn_of_idle_keys, warn_of_limits

_BYTES_PER_TRACE_ROW = 1500
# A case is also compared by the means of these columns, and by figures that come from some tables.
_MEANS = ("first_income", "other_income", "equivalent_income", "annuity_income")
_BEHIND = dict.fromkeys(["later_year", "later_p5", "later_p50", "later_p95"], "years") | dict.fromkeys(
    ["worst_start", "worst_income"], "starts"
)


class Simulation(NamedTuple):
    """A pool, and how it is to be run."""

    pool: Pool
    engine: str
    paths: int
    measures: list[Any]


class PoolFindings(Findings):
    # Of equivalent incomes, as in `Sampling.deviations`. Only the rows with other income have them.
    deviations: Array | None = None


class PoolStudy(Study):
    sections = ("mortality", "preferences", "pool", "stress", "trend", "returns")
    files = ("members.csv", "years.csv", "incomes.csv", "transfers.graphml")
    takes_parts = True

    def files_of(self, scenario: Scenario) -> tuple[str, ...]:
        files = self.files + (("trend.csv",) if scenario.trend.model_fields_set else ())
        return files + (("starts.csv", "start_incomes.csv") if scenario.returns.file else ())

    def compared(self, findings: Findings) -> dict[str, Any]:
        members = findings.tables["members"]
        means = {name: np.average(members[name], weights=members["count"]) for name in _MEANS if name in members}
        figures = findings.summary | means
        if "years" in findings.tables:
            figures |= later_income(findings.tables["years"])
        if figures.get("ratio_min") is not None:
            figures["ratio_min_error"] = members["standard_error"][members["optimality_ratio"].idxmin()]
        if "gain_median" in figures and figures["gain_median"] is None:  # a count of 0 would read as good news
            figures["worse_than_alone"] = None
        return figures | worst_start(findings.tables)

    def prepare(self, job: Job) -> Simulation:
        pool = build_pool(job)
        engine = engine_for([pool], job.scenario.engine)
        warn_of_idle_keys(job, pool)
        usual = [*MEASURES, Starts()] if isinstance(pool.returns, History) else MEASURES
        measures = wanted_measures(job, usual, [*KNOWN_BEFOREHAND, "trend_cost", "trend"])
        return Simulation(pool, engine, _paths(job, pool, ENGINES[engine].default_paths), measures)

    def run(self, job: Job, prepared: Simulation, options: Options) -> Findings:
        scenario, profiles = job.scenario, prepared.pool.profiles
        if options.trace is not None:
            require_memory(_BYTES_PER_TRACE_ROW * profiles.expected(profiles.alive).sum(), "Leave out the trace.")
        with compiling_ahead(prepared.engine == "compiled" and not options.cluster):
            pool = calibrated(job, prepared.pool, prepared.paths, options)
            outcome = simulate(
                pool,
                scenario.seed,
                prepared.paths,
                workers=options.cluster or options.workers,
                progress=options.progress,
                tolerance=scenario.tolerance,
                engine=prepared.engine,
                measures=prepared.measures,
            )
        warn_of_limits(job, outcome)
        note_samples(job, outcome)
        warn_of_blanks(job, outcome)
        summary, tables = figures_of(outcome)
        summary["funding_level"] = job.funding_level
        if pool.trend and gives(pool, TREND_COST) and job.wants("trend_cost"):
            tables["members"]["trend_cost"] = reported_costs(job, trend_costs(pool.trend_response), pool.roster.ids)
        if pool.trend:
            tables["trend"] = trend_table(pool.trend)
        if scenario.tolerance is not None and outcome.has(Utility):
            summary["tolerance_met"] = tolerance_met(job, outcome, scenario.tolerance)
        if options.trace is not None:
            tables["trace"] = _trace(pool, scenario.seed, options.trace)
        flows = describe(outcome[Graph]) if outcome.valued and outcome.has(Graph) else None
        findings = PoolFindings(summary, tables, flows)
        if outcome.has(Utility) and (rating := outcome[Utility].rating):
            findings.deviations = rating.deviations(outcome[Utility].sums, outcome.paths)
        return findings

    def held_in_a_search(self, prepared: Simulation) -> dict[str, Any]:
        return {"pool.assets": assets} if (assets := prepared.pool.roster.assets) else {}

    def needed_for(self, figures: Sequence[str]) -> list[str]:
        known = {*KNOWN_BEFOREHAND, *(name for measure in MEASURES for name in measure.gives)}
        behind = (_BEHIND.get(name, name.removesuffix("_error")) for name in figures)
        return ["members", *(name for name in behind if name in known or name in _BEHIND.values())]

    def objection(self, prepared: Simulation, figure: str) -> str | None:
        pool = prepared.pool
        level = np.array([isinstance(person, Level) for person in pool.roster.preferences])
        people = pool.roster.count @ (level & (pool.other_income == 0))
        if not people or figure.removesuffix("_error") not in Utility.gives:
            return None
        return (
            f"it rests on the utility of level members with no other income ({people:,} here), which the oldest ages "
            "would decide. Set preferences.other_income to their sure yearly income from elsewhere, such as a state "
            "pension."
        )


def _paths(job: Job, pool: Pool, default: int) -> int:
    """Recorded markets each get the same number of paths, and by default enough for a standard error."""
    cycle = pool.real_returns.cycle or 1
    asked = job.scenario.paths if job.scenario.gives("paths") else max(default, 2 * cycle)
    paths = whole_cycles(asked, pool.real_returns)
    if paths == cycle > 1:
        job.warn(f"With one path in each recorded market there are no standard errors. They need {2 * cycle:,} paths.")
    job.use("paths", paths)
    return paths


def calibrated(job: Job, pool: Pool, paths: int, options: Options) -> Pool:
    if not pool.rule.calibrated:
        return pool
    found = calibrate(pool, job.scenario.seed, paths, options.cluster or options.workers, options.progress)
    if np.isnan(found.spread):
        job.warn("No member has a ratio for the equitable rule to make equal, so every multiplier is 1.")
    elif not found.equal:
        job.warn(
            "No weights were found that make the ratios equal in this pool. The multipliers shown are the best that "
            f"were found, and leave a gap of about {found.spread:.1%} between the highest ratio and the lowest."
        )
    return pool.with_multipliers(found.multipliers)


def _trace(pool: Pool, seed: int, path: int) -> pd.DataFrame:
    from ....agents import Member
    from ....fund import Fund

    fund = Fund(pool, seed, path, pool.member_class or Member)
    fund.run_model()
    return fund.trace
