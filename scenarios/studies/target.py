"""The target study: what income does each way of investing secure at the horizon?"""

from typing import Any

import pandas as pd

from ...agents import Target
from ...fund.benchmarks.targeting import TargetComparison
from ..errors import InputError
from ..inputs.job import Job, Options
from ..inputs.people import member_hazards
from ..inputs.preferences import scenario_preferences
from .study import Findings, Study

QUANTILES = {"p5": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


class TargetStudy(Study):
    sections = ("mortality", "preferences", "member")
    files = ("strategies.csv",)
    own_part = "accounts that may go below zero"

    def prepare(self, job: Job) -> TargetComparison:
        kind = job.scenario.preferences.kind
        if job.scenario.gives("preferences.kind") and kind != "target":
            raise InputError(f"preferences.kind is {kind!r}, but the target study needs 'target'.")
        person = scenario_preferences(job, "target")
        assert isinstance(person, Target)
        job.use("preferences.kind", "target")
        return TargetComparison(person, member_hazards(job, person)[0], job.setting)

    def run(self, job: Job, prepared: TargetComparison, options: Options) -> Findings:
        comparison = prepared
        wealth = job.scenario.member.wealth
        paths = job.paths_within(comparison.most_paths)
        rows = []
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

    def compared(self, findings: Findings) -> dict[str, Any]:
        pooled = findings.tables["strategies"].query("pooled").to_dict("records")
        return findings.summary | {f"mean_{row['strategy']}": row["mean"] for row in pooled}
