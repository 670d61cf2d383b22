"""The recorded returns that a scenario names, and the market that members plan on beside them."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pydantic import ValidationError

from ...common import Array
from ...fund import Pool
from ...market import Bootstrap, History, Recorded, Scenarios
from ..errors import InputError
from ..keys.schema import MarketSection, ReturnsSection
from ..keys.stored import Remarks
from .job import Job

if TYPE_CHECKING:
    from ..files.returns import Record

_FITTED = ("rate", "drift", "volatility")
_LEAST_VOLATILITY, _FEW_ALIVE = 1e-4, 0.01


def chosen_record(job: Job) -> "Record | None":
    """The file's returns, if there is one. The keys of [market] that are not set are then fitted to it."""
    keys, stored = job.scenario.returns, job.scenario.stored.returns
    if keys.file is None:
        job.ignore([f"returns.{key}" for key in ReturnsSection.model_fields], "no returns.file is given")
        return None
    from ..files.returns import Record, read_returns  # slow to import, and most runs read no returns

    if stored:
        risky, safe = (
            None if own is None else np.reshape(own, (stored.scenarios, -1)) for own in (stored.risky, stored.safe)
        )
        record = Record(np.asarray(risky), safe, stored.first_year, stored.per_year)
        job.remark("returns")
    else:
        reading = keys.model_dump(exclude={"file", "order", "start", "block"}, warnings=False)
        record, description, warnings = read_returns(Path(keys.file), **reading)
        job.remark("returns", Remarks(warnings=warnings, notes=description.split("\n")))
    factors = {
        name: own.ravel().tolist() for name, own in (("risky", record.risky), ("safe", record.safe)) if own is not None
    }
    shape = {"first_year": record.first_year, "per_year": record.per_year, "scenarios": len(record.risky)}
    job.use("stored.returns", shape | factors)
    _fit_market(job, record)
    return record


def _fit_market(job: Job, record: "Record") -> None:
    """Each key is fitted given those before it, as they are in force."""
    market, each = job.scenario.market, record.per_year
    in_force, fits = market.model_dump(), {}

    def fit(key: str, value: float) -> None:
        fits[key] = value
        if not job.scenario.gives(f"market.{key}"):
            in_force[key] = job.fitted[key] = value
            job.use(f"market.{key}", value)

    if record.safe is not None:
        fit("rate", float(np.log(record.safe).mean()) * each)
    # A total loss has no log, so it is left out of the fit.
    excess = np.log((record.risky / _safe(record, in_force["rate"]))[record.risky > 0])
    if len(excess) > 1 and (volatility := float(excess.std(ddof=1)) * each**0.5) >= _LEAST_VOLATILITY:
        fit("volatility", volatility)
    fit("drift", in_force["rate"] + float(excess.mean()) * each + in_force["volatility"] ** 2 / 2)
    try:
        MarketSection(**in_force)
    except ValidationError as invalid:
        key = invalid.errors()[0]["loc"][0]
        raise InputError(
            f"the returns give a market.{key} of {in_force[str(key)]:g}, which no market has. Check the columns and "
            f"their units, leave out any hyperinflation with returns.years, or set market.{key}."
        ) from None

    used = [key for key in _FITTED if key in fits and math.isclose(fits[key], in_force[key], abs_tol=1e-9)]
    if used:
        job.notes.append(f"Members plan on a market fitted to the returns: {_listed(in_force, used)}.")
    else:
        job.warn(
            "Every key of [market] is set, as in a stored result, so none is fitted to the returns. Members plan on "
            f"{_listed(in_force, _FITTED)}. To fit a key, leave it out of the scenario."
        )


def _listed(values: dict[str, float], keys: Sequence[str]) -> str:
    return ", ".join(f"{key} {values[key]:.6f}" for key in keys)


def _safe(record: "Record", rate: float) -> Array:
    return np.full(record.risky.shape, math.exp(rate / record.per_year)) if record.safe is None else record.safe


def returns_of(job: Job, record: "Record") -> Recorded:
    """In the scenario's steps and order."""
    keys, steps_per_year = job.scenario.returns, job.scenario.steps_per_year
    if record.per_year % steps_per_year:
        fitting = [str(steps) for steps in (1, 2, 3, 4, 6, 12) if record.per_year % steps == 0]
        raise InputError(
            f"steps_per_year is {steps_per_year}, but a step must be a whole number of the file's rows, of which a "
            f"year has {record.per_year}. Set it to {' or '.join(fitting)}."
        )
    factors = record.risky, _safe(record, job.market.rate)
    risky, safe = (own.reshape(-1, record.per_year // steps_per_year).prod(axis=1) for own in factors)
    several = len(record.risky) > 1
    years = record.risky.shape[1] // record.per_year
    order = keys.order or ("scenarios" if several else "history")
    if several and order != "scenarios":
        raise InputError(
            f"returns.order is {order!r}, which needs one series, but the file has {len(record.risky):,} scenarios. "
            "Set it to scenarios, or pick one with returns.where."
        )
    if order != "history":
        job.ignore(["returns.start"], "returns.order is not history")
    if order == "bootstrap":
        return Bootstrap(risky, safe, keys.block * steps_per_year)
    job.ignore(["returns.block"], "returns.order is not bootstrap")
    if order == "scenarios":
        return Scenarios(risky, safe, years * steps_per_year)
    first, last = record.first_year, record.first_year + years - 1
    if keys.start is not None and not first <= keys.start <= last:
        raise InputError(f"returns.start is {keys.start}, but must be one of the file's years, {first} to {last}.")
    starts = np.arange(years) if keys.start is None else np.array([keys.start - first])
    return History(risky, safe, starts * steps_per_year, first)


def say_what_paths_follow(job: Job, pool: Pool) -> None:
    returns, each = pool.returns, pool.setting.steps_per_year
    if isinstance(returns, History) and returns.starts.max() + pool.steps > len(returns.risky):
        first = returns.first_year
        job.notes.append(
            f"A path that passes the end of {first + len(returns.risky) // each - 1} goes on from {first}."
        )
    if isinstance(returns, Scenarios) and returns.steps < pool.steps:
        alive = pool.profiles.expected(pool.profiles.alive)[returns.steps] / pool.people
        if alive > _FEW_ALIVE:
            job.warn(
                f"The scenarios end after {returns.steps // each} years, when {alive:.0%} of the members are still "
                "alive, so each then starts again."
            )
    if returns and returns.cycle:
        what = "start year" if isinstance(returns, History) else "scenario"
        job.notes.append(
            f"Each {what} has the same number of paths, and standard errors cover only the luck of deaths."
        )
