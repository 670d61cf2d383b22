"""The strategy study: one person's best strategy in pools of identical people, by size."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...agents import Adequacy, EpsteinZin, Preferences, Target
from ...common import Array
from ...common.memory import require_memory
from ...fund.benchmarks.identical import fan_paths, income_fan
from ...fund.measures.years import FAN
from ...mortality import annuity_price, life_expectancy
from ..errors import InputError
from ..inputs.job import Job, Options
from ..inputs.people import member_hazards
from ..inputs.preferences import scenario_preferences
from .study import Findings, Study


class StrategyStudy(Study):
    sections = ("mortality", "preferences", "member", "strategy")
    files = ("sizes.csv", "fan.csv")
    own_part = "pools of identical members"

    def prepare(self, job: Job) -> tuple[Preferences, Array]:
        person = scenario_preferences(job)
        if isinstance(person, Target):
            raise InputError("preferences.kind is 'target', which has no utility to compare. Set study to target.")
        job.ignore(["preferences.smoothing"], "only the pool study smooths incomes")
        return person, member_hazards(job, person)

    def run(self, job: Job, prepared: tuple[Preferences, Array], options: Options) -> Findings:
        person, hazards = prepared
        scenario, setting = job.scenario, replace(job.setting, wealths=(job.scenario.member.wealth,) * 2)
        wealth, sizes = scenario.member.wealth, list(dict.fromkeys(scenario.strategy.sizes))
        largest = int(max((size for size in sizes if size < math.inf), default=1))
        require_memory(person.bytes_per_entry(setting) * hazards.size * largest, "Use smaller sizes, or fewer steps.")
        solved = type(person).solve([person], hazards, setting, largest)
        price = float(annuity_price(hazards, setting.market.rate, setting.dt)[0])
        paths = job.paths_within(fan_paths(hazards.shape[1]))

        rows, fans = [], []
        for size in sizes:
            payment, risky_share = map(float, solved.decide(0, 0, size, wealth))
            equivalent = float(solved.income_as_good(0, size, wealth)) * price
            rows.append(
                {
                    "consumption_rate": payment / wealth,
                    "first_income": payment / setting.dt,
                    "risky_share": risky_share,
                    "annuity_equivalent": equivalent,
                    "annuity_outperformance": equivalent / wealth - 1,
                }
            )
            fan = income_fan(solved, hazards[0], setting, size, wealth, list(FAN.values()), paths, scenario.seed)
            ages = scenario.member.age + np.arange(len(fan))
            fans.append(
                pd.DataFrame({"size": _sizes([size] * len(fan)), "age": ages, **dict(zip(FAN, fan.T, strict=True))})
            )
            if options.progress:
                options.progress(len(rows), len(sizes))

        if all(solved.exact_fan(0, size, [0.5]) is not None for size in sizes):
            job.ignore(["seed"], "these sizes need no simulation")
        summary = {
            "annuity_income": wealth / price,
            "life_expectancy": life_expectancy(hazards, setting.dt)[0],
            "elasticity": person.elasticity(setting.market) if isinstance(person, EpsteinZin) else None,
            "fan_paths": paths,
        }
        if isinstance(person, Adequacy):
            summary["adequacy_cost"] = person.cost(hazards[0], setting.market.rate, setting.dt)
        table = pd.concat([_sizes(sizes).rename("size"), pd.DataFrame(rows)], axis=1)
        if not np.isfinite(table.annuity_equivalent).all():
            job.warn("Some figures are null, because these preferences take them out of the range of numbers.")
        return Findings(summary, {"sizes": table, "fan": pd.concat(fans, ignore_index=True)})

    def compared(self, findings: Findings) -> dict[str, Any]:
        sizes = findings.tables["sizes"].to_dict("records")
        return findings.summary | {f"outperformance_{row['size']}": row["annuity_outperformance"] for row in sizes}


def _sizes(sizes: list[float]) -> pd.Series:
    """Whole numbers stay whole beside infinity."""
    return pd.Series(sizes, dtype=object)
