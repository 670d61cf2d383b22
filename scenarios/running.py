"""Run a scenario's study."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np

from ..agents import Unsolvable
from ..common.memory import TooLarge
from ..common.progress import reporting_to
from . import limits
from .cluster import connected
from .errors import InputError
from .job import Job, Options, Prepared
from .loading import Source, load
from .result import Result
from .schema import Scenario


def run(
    scenario: Source = None,
    *,
    workers: int | None = None,
    cluster: str | None = None,
    trace: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """The result of a scenario, or of anything that `load` takes. One with the key `vary` is a sweep.

    `workers` defaults to every usable core. `cluster` is a Dask scheduler's address, or "local".
    `trace` adds a table that follows that path through `Fund`.
    `progress` is called with the work done, and the work in all.
    """
    scenario, options = as_scenario(scenario), Options(workers, trace, progress)
    if scenario.vary:
        from .sweeping import prepare_sweep

        work = prepare_sweep(scenario, options)
    else:
        job, study = prepare(scenario, options)
        work = partial(finish, job, study)
        if cluster is not None and scenario.study != "pool":
            job.warn("The cluster has no effect, because only a pool's paths and a sweep's cases are spread over one.")
            cluster = None
    if cluster is None:
        return work(options)
    with connected(cluster, workers) as spread:
        return work(replace(options, cluster=spread))


def prepare(source: Source, options: Options) -> tuple[Job, Prepared]:
    """Read and check everything, and solve nothing yet."""
    job = Job(as_scenario(source), options.workers)
    if options.workers is not None and options.workers < 1:
        raise InputError(f"workers is {options.workers}, but must be at least 1.")
    if options.trace is not None:
        require_path("trace", options.trace)
        if job.scenario.study != "pool":
            raise InputError(f"trace follows a path of the pool study, but the study is {job.scenario.study}.")
    if job.scenario.study != "pool":
        job.ignore(["tolerance"], "only the pool study estimates ratios")
    with explained():
        return job, import_module(f".studies.{job.scenario.study}", __package__).prepare(job)


def finish(job: Job, study: Prepared, options: Options) -> Result:
    with explained(), reporting_to(options.progress):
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
    except MemoryError:
        raise InputError("this run ran out of memory. Use fewer paths, members, steps_per_year or workers.") from None
