"""The target study: what income does each way of investing secure at the horizon?"""

from functools import partial

import pandas as pd

from ...agents import Target
from ...fund.targeting import Comparison
from ..errors import InputError
from ..job import Findings, Job, Options, Prepared
from ..people import member_hazards
from ..tastes import scenario_preferences

QUANTILES = {"p5": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


def prepare(job: Job) -> Prepared:
    kind = job.scenario.preferences.kind
    if job.scenario.gives("preferences.kind") and kind != "target":
        raise InputError(f"preferences.kind is {kind!r}, but the target study needs 'target'.")
    person = scenario_preferences(job, "target")
    assert isinstance(person, Target)
    job.use("preferences.kind", "target")
    return partial(_run, job, Comparison(person, member_hazards(job, person)[0], job.setting))


def _run(job: Job, comparison: Comparison, options: Options) -> Findings:
    wealth, paths, rows = job.scenario.member.wealth, job.paths_within(comparison.most_paths), []
    plans = list(comparison.plans())
    for plan in plans:
        secured = comparison.run(plan, list(QUANTILES.values()), paths, job.scenario.seed)
        rows.append(
            {
                "strategy": plan.name,
                "pooled": plan.pooled,
                **secured.mean.times(wealth).named("mean"),
                "sd": secured.sd * wealth,
                **dict(zip(QUANTILES, secured.quantiles * wealth, strict=True)),
                **secured.ruin.named("ruin"),
            }
        )
        if options.progress:
            options.progress(len(rows), len(plans))
    summary = {
        "no_risk_income": comparison.no_risk_income * wealth,
        "risky_share": job.market.capped(comparison.first_share),
        "paths": paths,
    }
    return Findings(summary, {"strategies": pd.DataFrame(rows)})
