"""The strategy study: one person's best strategy in pools of identical people, by size."""

import math
from functools import partial

import numpy as np
import pandas as pd

from ...agents import EpsteinZin, Preferences
from ...fund.identical import fan_paths, income_fan
from ...mortality import Array, annuity_price, life_expectancy
from ..job import Findings, Job, Options, Prepared
from ..people import member_hazards
from ..tastes import scenario_preferences
from . import FAN


def prepare(job: Job) -> Prepared:
    return partial(_run, job, scenario_preferences(job), member_hazards(job))


def _run(job: Job, person: Preferences, hazards: Array, options: Options) -> Findings:
    scenario, setting = job.scenario, job.setting
    wealth, sizes = scenario.member.wealth, list(dict.fromkeys(scenario.strategy.sizes))
    largest = int(max((size for size in sizes if size < math.inf), default=1))
    solved = type(person).solve([person], hazards, setting, largest)
    price = float(annuity_price(hazards, setting.market.rate, setting.dt)[0])
    paths = fan_paths(scenario.paths, hazards.shape[1])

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

    summary = {
        "annuity_income": wealth / price,
        "life_expectancy": life_expectancy(hazards, setting.dt)[0],
        "elasticity": person.elasticity(setting.market) if isinstance(person, EpsteinZin) else None,
        "fan_paths": paths,
    }
    table = pd.concat([_sizes(sizes).rename("size"), pd.DataFrame(rows)], axis=1)
    if not np.isfinite(table.annuity_equivalent).all():
        job.warn("Some figures are null, because these preferences take them out of the range of numbers.")
    return Findings(summary, {"sizes": table, "fan": pd.concat(fans, ignore_index=True)})


def _sizes(sizes: list[float]) -> pd.Series:
    """Whole numbers stay whole beside infinity."""
    return pd.Series(sizes, dtype=object)
