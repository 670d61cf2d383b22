"""The pool study: what share of a perfect pool's benefit does each member get?"""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...fund import RULES, Outcome, Pool, simulate
from ...fund.engine.memory import require_memory
from ..errors import listing, shown
from ..job import Findings, Job, Options, Prepared
from ..loading import Source
from ..people import pool_members
from ..running import explained, job_for_model
from . import FAN

if TYPE_CHECKING:
    from ...agents import Member
    from ...fund import Fund

_BYTES_PER_TRACE_ROW = 1500


def prepare(job: Job) -> Prepared:
    return partial(_run, job, build_pool(job))


def build_pool(job: Job) -> Pool:
    roster, basis = pool_members(job)
    keys = job.scenario.pool
    return Pool(roster, basis, job.setting, job.scenario.mortality.last_age, keys.n_max, RULES[keys.sharing])


def build_fund(scenario: Source = None, path: int = 0, *, member_class: "type[Member] | None" = None) -> "Fund":
    """The scenario's pool as a Mesa model, on one of the engine's paths."""
    from ...agents import Member
    from ...fund import Fund

    job = job_for_model(scenario, "pool", path)
    with explained():
        return Fund(build_pool(job), job.scenario.seed, path, member_class or Member)


def _run(job: Job, pool: Pool, options: Options) -> Findings:
    scenario = job.scenario
    if options.trace is not None:
        require_memory(_BYTES_PER_TRACE_ROW * pool.expected(pool.alive).sum(), "Leave out the trace.")
    outcome = simulate(pool, scenario.seed, scenario.paths, options.workers, options.progress)
    for cause, rows in outcome.estimates.doubts.items():
        names = listing((shown(pool.roster.ids[row]) for row in rows), most=5)
        job.warn(f"No ratio is given for {names}, because {cause}.")
    tables = {"members": _members(outcome), "years": _years(outcome)}
    if options.trace is not None:
        tables["trace"] = _trace(pool, scenario.seed, options.trace)
    return Findings(_summary(outcome), tables)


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
    }


def _members(outcome: Outcome) -> pd.DataFrame:
    roster, found = outcome.pool.roster, outcome.estimates
    first_income, risky_share = outcome.first_decisions()
    return pd.DataFrame(
        {
            "id": roster.ids,
            "age": roster.lives.age,
            "sex": [sex or None for sex in roster.lives.sex.tolist()],
            "wealth": roster.wealth,
            "count": roster.count,
            "kind": [person.kind for person in roster.preferences],
            "first_income": first_income,
            "risky_share": risky_share,
            **found.utility.named("utility"),
            "utility_alone": found.alone,
            "utility_infinite": found.infinite,
            "optimality_ratio": found.ratio.value,
            "standard_error": found.ratio.error,
            **found.outperformance.named("annuity_outperformance"),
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
