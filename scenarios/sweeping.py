"""Run a study for every combination of some keys' values, on the same random draws."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from . import limits
from .errors import InputError, listing, shown
from .job import Job, Options, Prepared
from .loading import load, merged
from .result import Result
from .running import finish, prepare
from .schema import Scenario
from .storing import SweepCopies, copies_for

_STEPS = 1000  # of progress within a case


def prepare_sweep(scenario: Scenario, options: Options) -> Callable[[Options], Result]:
    """Check every case, and return the function that runs them."""
    for _ in _prepared(scenario, options):
        pass
    return partial(_run, scenario)


def _prepared(
    scenario: Scenario, options: Options, copies: SweepCopies | None = None
) -> Iterator[tuple[Job, Prepared]]:
    """One case at a time, since each holds its own copy of the members. What they read is added to `copies`."""
    base = _base(scenario)
    own_copies = base.get("stored", {}).pop("cases", [])
    for case in _cases(scenario.vary):
        try:
            keys = load(base, case).model_dump(exclude_unset=True, warnings=False)
            keys["stored"] = copies_for(case, keys.get("stored", {}), own_copies)
            job, study = prepare(load(keys), options)
        except InputError as error:
            raise InputError(f"in the case {_named(case)}: {error}") from None
        if copies:
            copies.add(case, job.inputs().get("stored", {}))
        yield job, study


def _base(scenario: Scenario) -> dict[str, Any]:
    return scenario.model_dump(exclude_unset=True, exclude={"vary"}, warnings=False)


def _run(scenario: Scenario, options: Options) -> Result:
    cases, copies = _cases(scenario.vary), SweepCopies()
    done = _results(_prepared(scenario, options, copies), len(cases), options)
    rows, traces, inputs, notes = [], [], [], {}
    warned: dict[str, list[str]] = {}
    for number, (case, found) in enumerate(zip(cases, done, strict=True), 1):
        failed = isinstance(found, str)
        rows.append({} if failed else found.summary | dict(_from_tables(found)))
        for warning in [f"There is no result: {found}"] if failed else found.warnings:
            warned.setdefault(warning, []).append(_named(case))
        if not failed:
            inputs = [_common(*inputs, found.scenario) if inputs else found.scenario]
            notes |= dict.fromkeys(found.notes)
            traces += [found.tables["trace"].assign(case=number)] if "trace" in found.tables else []
    warnings = [
        text if len(where) == len(cases) else f"In the case {listing((f'({case})' for case in where), 3)}: {text}"
        for text, where in warned.items()
    ]
    if not inputs:
        raise InputError(f"no case has a result. In the case {_named(cases[0])}: {next(iter(warned))}")
    varied, figures = pd.DataFrame(cases, dtype=object), pd.DataFrame(rows).fillna(math.nan).infer_objects()
    tables = {"cases": pd.concat([varied, figures.drop(columns=varied.columns, errors="ignore")], axis=1)}
    if traces:
        tables["trace"] = pd.concat(traces, ignore_index=True)
    summary = {"study": scenario.study, "cases": len(cases), "varied": list(scenario.vary)}
    keys = merged(inputs[0], _base(scenario)) | {"vary": scenario.vary, "stored": copies.stored()}
    if not keys["stored"]:
        del keys["stored"]
    return Result("sweep", keys, summary, tables, warnings, list(notes))


def _run_case(options: Options, case: tuple[Job, Prepared]) -> Result | str:
    """A case's result, less what a sweep does not use, or why its solver found none."""
    try:
        result = finish(*case, options)
    except InputError as error:
        return str(error)
    result.scenario.pop("stored", None)
    return replace(
        result, flows=None, tables={name: table for name, table in result.tables.items() if name != "members"}
    )


def _results(cases: Iterable[tuple[Job, Prepared]], number: int, options: Options) -> Iterator[Result | str]:
    finished = 0

    def progress(done: int, total: int) -> None:
        if options.progress:
            options.progress(finished * _STEPS + done * _STEPS // total, number * _STEPS)

    if options.cluster:
        results = options.cluster(_run_case, Options(workers=1, trace=options.trace), cases)
    else:
        results = map(partial(_run_case, replace(options, progress=progress)), cases)
    for result in results:
        progress(1, 1)
        finished += 1
        yield result


def _cases(vary: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    if fixed := {"study", "format", "vary"} & {key.partition(".")[0] for key in vary}:
        raise InputError(f"{fixed.pop()} can't be varied: every case of a sweep runs the same study.")
    if (number := math.prod(map(len, vary.values()))) > limits.CASES:
        raise InputError(f"this sweep has {number:,} cases, and the limit is {limits.CASES:,}.")
    return [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]


def _named(case: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value if isinstance(value, str) else shown(value)}" for key, value in case.items())


def _from_tables(result: Result) -> Iterator[tuple[str, Any]]:
    """The answers that some studies keep in a table rather than in their summary."""
    tables = {name: table.to_dict("records") for name, table in result.tables.items() if name != "trace"}
    yield from ((f"outperformance_{row['size']}", row["annuity_outperformance"]) for row in tables.get("sizes", ()))
    yield from ((f"benefit_{row['name']}", row["benefit"]) for row in tables.get("funds", ()))
    yield from ((f"mean_{row['strategy']}", row["mean"]) for row in tables.get("strategies", ()) if row["pooled"])


def _common(one: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
    """The inputs that two cases share."""
    return {
        key: _common(value, other[key]) if value != other[key] else value
        for key, value in one.items()
        if key in other and (value == other[key] or isinstance(value, dict))
    }
