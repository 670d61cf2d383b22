"""The exchange between two funds of clones, in the papers' setting."""

import math

import pandas as pd

from ....agents import EpsteinZin, InvalidPreference
from ....fund.exchange.clone_deal import Deal, strike_deal
from ....fund.exchange.clone_paths import simulate_exchange
from ....fund.exchange.clones import Cohort, Trade
from ....fund.longevity.solver import Problem
from ...errors import InputError, shown
from ...files.members import Hints
from ...inputs.job import Job, Options
from ..forces import choose_force, investor_of
from ..study import Findings
from .years import years_table

Question = tuple[tuple[Cohort, Cohort], Problem]


def findings(job: Job, question: Question, options: Options) -> Findings:
    trade, deal = trade_of(job, question)
    scenario, cohorts = job.scenario, trade.cohorts
    paths = simulate_exchange(trade, scenario.seed, scenario.paths, scenario.steps_per_year, options.progress)
    funds = {
        "name": [cohort.name for cohort in cohorts],
        "benefit": deal.benefit,
        "exposure": deal.exposure,
        "consumption_rate": deal.consumption_rate,
        "risky_share": deal.solution.start().risky_share,
    }
    finite = {side: cohort.name for side, cohort in enumerate(cohorts) if math.isfinite(cohort.wealth)}
    return Findings(
        {"price": deal.price, "grid_error": deal.grid_error, "paths": scenario.paths},
        {"funds": pd.DataFrame(funds), "years": years_table(paths, finite)},
    )


def question_of(job: Job) -> Question:
    if len(job.scenario.funds) != 2:
        raise InputError(f"there are {len(job.scenario.funds)} [[funds]], but an exchange of clones needs exactly two.")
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
    for key in ("sharing", "fee", "bequest", *Hints._fields):
        job.warn_unused(f"funds.{place}.{key}", "the fund has no member file")
    try:
        preferences = EpsteinZin(keys.alpha, math.nan if keys.rho is None else keys.rho, keys.beta)
    except InvalidPreference as error:
        raise InputError(f"funds.{place}.{error}.") from None
    return Cohort(keys.name or f"fund {place + 1}", preferences, keys.wealth, int(keys.members))


def _keys(cohort: Cohort) -> dict[str, object]:
    members = {"members": cohort.members} if math.isfinite(cohort.wealth) else {}
    return {"name": cohort.name, **vars(cohort.preferences), "wealth": cohort.wealth, **members}


def trade_of(job: Job, question: Question) -> tuple[Trade, Deal]:
    cohorts, problem = question
    deal = strike_deal(problem)
    return Trade(cohorts, deal.solution, job.setting, job.scenario.longevity.pooled), deal
