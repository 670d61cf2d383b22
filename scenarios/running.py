"""Run a scenario's study."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

import numpy as np

from ..agents import Unsolvable
from ..fund import TooLarge
from . import limits
from .errors import InputError
from .job import Job, Options, Prepared
from .loading import Source, load
from .result import Result
from .schema import Scenario


def run(
    scenario: Source = None,
    *,
    workers: int | None = None,
    trace: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """The result of a scenario, or of anything that `load` takes. One with the key `vary` is a sweep.

    `workers` defaults to every usable core. `trace` adds a table that follows that path through `Fund`.
    `progress` is called with the work done, and the work in all.
    """
    options = Options(workers, trace, progress)
    scenario = as_scenario(scenario)
    if scenario.vary:
        from .sweeping import run_sweep

        return run_sweep(scenario, options)
    return finish(*prepare(scenario, options), options)


def prepare(source: Source, options: Options) -> tuple[Job, Prepared]:
    """Read and check everything, and solve nothing yet."""
    job = Job(as_scenario(source), options.workers)
    if options.workers is not None and options.workers < 1:
        raise InputError(f"workers is {options.workers}, but must be at least 1.")
    if options.trace is not None:
        require_path("trace", options.trace)
        if job.scenario.study != "pool":
            raise InputError(f"trace follows a path of the pool study, but the study is {job.scenario.study}.")
    with explained():
        return job, import_module(f".studies.{job.scenario.study}", __package__).prepare(job)


def finish(job: Job, study: Prepared, options: Options) -> Result:
    with explained():
        findings = study(options)
    return Result(
        job.scenario.study, job.inputs(), findings.summary, findings.tables, job.warnings, job.notes, findings.flows
    )


def as_scenario(source: Source) -> Scenario:
    return source if isinstance(source, Scenario) else load(source)


def job_for_model(source: Source, study: str, path: int) -> Job:
    """The job behind a Mesa model of one path."""
    job = Job(as_scenario(source))
    if job.scenario.study != study:
        raise InputError(f"this model needs a scenario of the {study} study, but the study is {job.scenario.study}.")
    require_path("path", path)
    return job


def require_path(name: str, path: int) -> None:
    if not 0 <= path < limits.PATHS:
        raise InputError(f"{name} is {path}, but must be a path number from 0 to {limits.PATHS - 1:,}.")


@contextmanager
def explained() -> Iterator[None]:
    """Turn the lower layers' refusals into bad input. What overflows is reported as null, with no noise."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (TooLarge, Unsolvable) as error:
        raise InputError(str(error)) from None
