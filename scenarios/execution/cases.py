"""One run of one study: first checked, and then finished."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ...agents import Unsolvable
from ...common.memory import TooLarge
from ...common.progress import reporting_to
from ...fund.engine import UnbalancedBooks, Unsupported
from ...fund.measures.base import Measure, Misused
from .. import limits
from ..errors import Incompatible, InputError
from ..inputs.job import Job, Options, OwnParts
from ..keys.schema import Scenario
from ..results.result import Result
from ..studies import STUDIES
from ..studies.study import Findings, Study, unused_sections


class Case(NamedTuple):
    """A study whose input has been read and checked. It can be sent to another machine."""

    job: Job
    study: Study
    prepared: Any

    def findings(self, options: Options) -> Findings:
        with explained(), reporting_to(options.progress):
            return self.study.run(self.job, self.prepared, options)

    def finish(self, options: Options) -> Result:
        job, found = self.job, self.findings(options)
        return Result(
            job.scenario.study, job.inputs(), found.summary, found.tables, job.warnings, job.notes, found.flows
        )


def prepare(scenario: Scenario, options: Options, parts: OwnParts | None = None) -> Case:
    """Read and check everything, and solve nothing yet."""
    study = STUDIES[scenario.study]
    job = Job(scenario, options.workers, parts or OwnParts(), unused_sections(scenario))
    if scenario.study != "pool":
        job.ignore(["market.annuity_loading"], "only the pool study uses it")
    elif not scenario.market.annuity_loading:
        job.use("market.annuity_loading", None)  # so that a result's [market] is just a `BlackScholes`
    if options.workers is not None and options.workers < 1:
        raise InputError(f"workers is {options.workers}, but must be at least 1.")
    if options.trace is not None:
        require_path("trace", options.trace)
    _refuse_extras(job, study, options)
    if scenario.cases:
        job.notes.append("This run leaves out [cases]. lifepool sweep compares them.")
    with explained():
        return Case(job, study, study.prepare(job))


def _refuse_extras(job: Job, study: Study, options: Options) -> None:
    name, engine, taken = job.scenario.study, job.scenario.engine, study.takes(job.scenario)
    if options.trace is not None and "trace" not in taken:
        raise InputError(f"trace follows a path of the pool study, but the study is {name}.")
    if given := [part for part in job.parts.names() if part not in taken]:
        raise InputError(f"{given[0]} is a part of the pool study, but the study is {name}.")
    if engine not in ("auto", "arrays", *taken):
        raise InputError(
            f"engine is {engine!r}, which can't run the {name} study's {study.own_part}. Set engine to arrays, or auto."
        )
    if "tolerance" not in taken:
        job.ignore(["tolerance"], "only the pool study estimates ratios")
    if "figures" not in taken:
        job.ignore(["figures"], "this study finds all its figures at once")


def require_path(name: str, path: int) -> None:
    if not 0 <= path < limits.PATHS:
        raise InputError(f"{name} is {path}, but must be a path number from 0 to {limits.PATHS - 1:,}.")


@contextmanager
def explained() -> Iterator[None]:
    """Turn the lower layers' refusals into bad input. What overflows is reported as null, with no noise."""
    try:
        with np.errstate(all="ignore"):
            yield
    except Unsupported as error:
        raise Incompatible(str(error)) from None
    except (TooLarge, Unsolvable, UnbalancedBooks, Misused) as error:
        raise InputError(str(error)) from None
    except AttributeError as error:
        if isinstance(error.obj, Measure):
            error.add_note(
                "Set up what a measure must remember in `start`. That lasts for one block of paths: only `sums`, and "
                "what was added, reach `columns`, `summary` and `tables`."
            )
        raise
    except MemoryError:
        raise InputError("this run ran out of memory. Use fewer paths, members, steps_per_year or workers.") from None
