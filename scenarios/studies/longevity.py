"""The longevity study: what does the risk that everybody lives longer cost one large fund?"""

import math

import numpy as np
import pandas as pd

from ...agents import EpsteinZin
from ...agents.continuous import Investor
from ...fund.benchmarks.identical import fan_paths
from ...fund.longevity.answers import price_risk
from ...fund.longevity.simulation import STEPS_PER_YEAR, fans
from ...fund.longevity.solver import YEARS, Problem, solve_exactly
from ...fund.measures.years import FAN
from ...mortality import CBD, Force
from ..errors import InputError
from ..inputs.job import Job, Options
from ..inputs.preferences import scenario_preferences
from .forces import choose_force, investor_of
from .study import Findings, Study


class LongevityStudy(Study):
    sections = ("longevity", "preferences", "member")
    files = ("fan.csv", "force.csv")
    own_part = "random force of mortality"

    def prepare(self, job: Job) -> tuple[Force, Investor]:
        force = choose_force(job)
        person = scenario_preferences(job)
        age = job.scenario.member.age
        if not isinstance(person, EpsteinZin):
            raise InputError(f"preferences.kind is {person.kind!r}, but the longevity study needs 'epstein-zin'.")
        if isinstance(force, CBD) and age != force.age:
            raise InputError(f"member.age is {age:g}, but the cbd model is fitted to a cohort aged {force.age:g}.")
        job.ignore(["member.sex"], "everyone shares one force of mortality")
        job.ignore(["steps_per_year"], "time is continuous in this study")
        investor = investor_of(job, person, "preferences")
        solve_exactly(Problem.alone(force, job.market, investor))  # says so, if there is no optimum
        return force, investor

    def run(self, job: Job, prepared: tuple[Force, Investor], options: Options) -> Findings:
        force, investor = prepared
        scenario, member = job.scenario, job.scenario.member
        risk = price_risk(force, job.market, investor)
        if math.isnan(risk.cost):
            job.warn("There is no cost, because without the noise this problem has no optimum to compare with.")
        if math.isnan(risk.annuity_price):
            job.warn("There is no annuity income, because at this force of mortality an annuity has no finite price.")
        paths = job.paths_within(fan_paths(YEARS * STEPS_PER_YEAR))
        incomes, forces = fans(risk.solution, scenario.longevity.pooled, list(FAN.values()), paths, scenario.seed)
        summary = {
            "consumption_rate": risk.consumption_rate,
            "risky_share": risk.solution.start().risky_share[0],
            "cost": risk.cost,
            "annuity_income": member.wealth / risk.annuity_price,
            "grid_error": risk.grid_error,
            "fan_paths": paths,
        }
        ages = {"age": member.age + np.arange(len(forces))}
        quantiles = {"fan": incomes * member.wealth, "force": forces}
        return Findings(
            summary, {name: pd.DataFrame(ages | dict(zip(FAN, q.T, strict=True))) for name, q in quantiles.items()}
        )
