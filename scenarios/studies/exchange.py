"""The exchange study: what should two funds pay each other to insure against everybody living longer?"""

import math
import warnings
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ...agents import EpsteinZin, InvalidPreference
from ...fund.longevity import Cohort, Deal, Paths, Trade, simulate_exchange, strike_deal
from ...fund.longevity.solver import Problem
from ..errors import InputError, shown
from ..forces import choose_force, investor_of
from ..job import Job, Options
from ..study import Findings, Study

Question = tuple[tuple[Cohort, Cohort], Problem]


class ExchangeStudy(Study):
    sections = ("longevity", "funds")
    defaults: ClassVar = {
        "paths": 100,
        "funds": [{"name": "cautious", "alpha": -10, "rho": -1}, {"name": "bold", "alpha": -2, "rho": -1}],
    }
    files = ("funds.csv", "years.csv")
    own_part = "contract on longevity"

    def prepare(self, job: Job) -> Question:
        return _question(job)

    def run(self, job: Job, prepared: Question, options: Options) -> Findings:
        trade, deal = trade_of(job, prepared)
        scenario, cohorts = job.scenario, trade.cohorts
        paths = simulate_exchange(trade, scenario.seed, scenario.paths, scenario.steps_per_year, options.progress)
        funds = {
            "name": [cohort.name for cohort in cohorts],
            "benefit": deal.benefit,
            "exposure": deal.exposure,
            "consumption_rate": deal.consumption_rate,
            "risky_share": deal.solution.start().risky_share,
        }
        years = [
            _years(paths, side, cohort.name) for side, cohort in enumerate(cohorts) if math.isfinite(cohort.wealth)
        ]
        return Findings(
            {"price": deal.price, "grid_error": deal.grid_error, "paths": scenario.paths},
            {
                "funds": pd.DataFrame(funds),
                "years": pd.concat(years).sort_values("year", kind="stable", ignore_index=True),
            },
        )

    def compared(self, findings: Findings) -> dict[str, Any]:
        funds = findings.tables["funds"].to_dict("records")
        return findings.summary | {f"benefit_{row['name']}": row["benefit"] for row in funds}


def _question(job: Job) -> Question:
    if len(job.scenario.funds) != 2:
        raise InputError(f"there are {len(job.scenario.funds)} [[funds]], but an exchange needs exactly two.")
    force, first, second = choose_force(job), _cohort(job, 0), _cohort(job, 1)
    if first.name == second.name:
        raise InputError(f"both funds have the name {shown(first.name)}, but their names must differ.")
    if math.isinf(first.wealth) and math.isinf(second.wealth):
        raise InputError("both funds have wealth inf, but only one can be infinite.")
    job.use("funds", [_keys(cohort) for cohort in (first, second)])
    one, two = (investor_of(job, cohort.preferences, f"the fund {shown(cohort.name)}") for cohort in (first, second))
    return (first, second), Problem(force, job.market, one, two, math.log(first.wealth) - math.log(second.wealth))


def _cohort(job: Job, place: int) -> Cohort:
    keys = job.scenario.funds[place]
    if math.isinf(keys.wealth):
        job.warn_unused(f"funds.{place}.members", "an infinite fund is not simulated")
    try:
        preferences = EpsteinZin(keys.alpha, math.nan if keys.rho is None else keys.rho, keys.beta)
    except InvalidPreference as error:
        raise InputError(f"funds.{place}.{error}.") from None
    return Cohort(keys.name or f"fund {place + 1}", preferences, keys.wealth, keys.members)


def _keys(cohort: Cohort) -> dict[str, object]:
    members = {"members": cohort.members} if math.isfinite(cohort.wealth) else {}
    return {"name": cohort.name, **vars(cohort.preferences), "wealth": cohort.wealth, **members}


def trade_of(job: Job, question: Question) -> tuple[Trade, Deal]:
    cohorts, problem = question
    deal = strike_deal(problem)
    return Trade(cohorts, deal.solution, job.setting, job.scenario.longevity.pooled), deal


def _years(paths: Paths, side: int, name: str) -> pd.DataFrame:
    """Prices and transfers are over the paths on which both funds are left, and the rest on which this one is."""
    survivors, price, exposure, transfer, income = (figure[:, side] for figure in paths)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # years that no path reaches
        low, median, high = np.nanquantile(income, [0.05, 0.5, 0.95], axis=1)
        columns = {
            "year": np.arange(len(survivors)),
            "name": name,
            "survivors": survivors.mean(axis=1),
            "survivors_error": survivors.std(axis=1, ddof=1) / math.sqrt(survivors.shape[1]),
            "price": np.nanmedian(price, axis=1),
            "exposure": np.nanmedian(exposure, axis=1),
            "transfer": np.nan_to_num(np.nanmedian(np.where(np.isnan(price), np.nan, transfer), axis=1)),
        }
    return pd.DataFrame(columns | {"income": median, "income_p5": low, "income_p95": high})
