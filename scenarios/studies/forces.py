"""The stochastic force of mortality that a scenario names."""

from ...agents import EpsteinZin, Unsolvable
from ...agents.continuous import Investor
from ...mortality import CBD, Force, Stylised
from ..errors import InputError
from ..inputs.job import Job


def choose_force(job: Job) -> Force:
    keys, market = job.scenario.longevity, job.scenario.market
    if keys.model == "cbd":
        job.ignore(["longevity.a", "longevity.b"], "the model is not stylised")
        return CBD(keys.force, keys.volatility_scale)
    job.ignore(["longevity.volatility_scale"], "the model is not cbd")
    job.ignore(["market.volatility", "market.max_risky_share"], "nobody holds the risky asset in the stylised model")
    if market.rate or market.drift:
        raise InputError(
            f"market.rate is {market.rate:g} and market.drift is {market.drift:g}, but the stylised model needs "
            "both to be 0."
        )
    return Stylised(keys.force, keys.a, keys.b)


def investor_of(job: Job, person: EpsteinZin, section: str) -> Investor:
    if job.scenario.longevity.model == "stylised" and person.beta != 1:
        raise InputError(f"{section}: beta is {person.beta:g}, but the stylised model needs it to be 1.")
    try:
        return Investor.of(person, job.scenario.longevity.pooled)
    except Unsolvable as error:
        raise InputError(f"{section}: {error}") from None
