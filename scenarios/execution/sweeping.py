"""Run a study for every combination of some keys' values, on the same random draws."""

import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from .. import limits
from ..errors import Incompatible, InputError, listing, shown
from ..inputs.job import Options, OwnParts
from ..keys.schema import Scenario
from ..keys.storing import SweepCopies
from ..loading.sources import load_case, merged
from ..results.result import Result
from .cases import Case, prepare

_STEPS = 1000  # of progress within a case


class _Row(NamedTuple):
    """What a sweep keeps of one case. `inputs` is None if its solver found no result."""

    figures: dict[str, Any]
    inputs: dict[str, Any] | None
    warnings: list[str]
    notes: list[str]
    trace: pd.DataFrame | None = None


class Sweep:
    """Making one reads and checks every case."""

    def __init__(self, scenario: Scenario, options: Options, parts: OwnParts) -> None:
        self.scenario = scenario
        self.values = _combinations(scenario.vary)
        self.base = scenario.model_dump(exclude_unset=True, exclude={"vary"}, warnings=False)
        self.copies = SweepCopies()
        self.waiting = deque(self._case(values, options, parts) for values in self.values)

    def finish(self, options: Options) -> Result:
        scenario = self.scenario
        # Each is let go once it has run, with all that it solved.
        cases = (self.waiting.popleft() for _ in self.values)
        rows = list(_rows(cases, len(self.values), options))
        inputs = [row.inputs for row in rows if row.inputs is not None]
        if not inputs:
            raise InputError(f"no case has a result. In the case {_named(self.values[0])}: {rows[0].warnings[0]}")
        keys = merged(_shared(inputs), self.base) | {"vary": scenario.vary, "stored": self.copies.stored()}
        if not keys["stored"]:
            del keys["stored"]
        summary = {"study": scenario.study, "cases": len(rows), "varied": list(scenario.vary)}
        notes = list(dict.fromkeys(note for row in rows for note in row.notes))
        return Result("sweep", keys, summary, self._tables(rows), self._warnings(rows), notes)

    def _case(self, values: dict[str, Any], options: Options, parts: OwnParts) -> Case | _Row:
        try:
            case = prepare(load_case(self.base, values), options, parts)
        except Incompatible as error:
            return _Row({}, None, [f"There is no result: {error}"], [])
        except InputError as error:
            raise InputError(f"in the case {_named(values)}: {error}") from None
        self.copies.add(values, case.job.inputs().get("stored", {}))
        return case

    def _tables(self, rows: list[_Row]) -> dict[str, pd.DataFrame]:
        varied = pd.DataFrame(self.values, dtype=object)
        figures = pd.DataFrame([row.figures for row in rows]).fillna(math.nan).infer_objects()
        tables = {"cases": pd.concat([varied, figures.drop(columns=varied.columns, errors="ignore")], axis=1)}
        if traces := [row.trace.assign(case=number) for number, row in enumerate(rows, 1) if row.trace is not None]:
            tables["trace"] = pd.concat(traces, ignore_index=True)
        return tables

    def _warnings(self, rows: list[_Row]) -> list[str]:
        warned: dict[str, list[str]] = {}
        for values, row in zip(self.values, rows, strict=True):
            for warning in row.warnings:
                warned.setdefault(warning, []).append(f"({_named(values)})")
        return [
            text if len(where) == len(rows) else f"In the case {listing(where, 3)}: {text}"
            for text, where in warned.items()
        ]


def _run_case(options: Options, case: Case | _Row) -> _Row:
    if isinstance(case, _Row):  # it was passed over
        return case
    try:
        found = case.findings(options)
    except InputError as error:
        return _Row({}, None, [f"There is no result: {error}"], [])
    inputs = {key: value for key, value in case.job.inputs().items() if key != "stored"}
    return _Row(case.study.compared(found), inputs, case.job.warnings, case.job.notes, found.tables.get("trace"))


def _rows(cases: Iterable[Case | _Row], number: int, options: Options) -> Iterator[_Row]:
    finished = 0

    def progress(done: int, total: int) -> None:
        if options.progress:
            options.progress(finished * _STEPS + done * _STEPS // total, number * _STEPS)

    if options.cluster:
        rows = options.cluster(_run_case, Options(workers=1, trace=options.trace), cases)
    else:
        rows = map(partial(_run_case, replace(options, progress=progress)), cases)
    for row in rows:
        progress(1, 1)
        finished += 1
        yield row


def _combinations(vary: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    if fixed := {"study", "format", "vary"} & {key.partition(".")[0] for key in vary}:
        raise InputError(f"{fixed.pop()} can't be varied: every case of a sweep runs the same study.")
    if (number := math.prod(map(len, vary.values()))) > limits.CASES:
        raise InputError(f"this sweep has {number:,} cases, and the limit is {limits.CASES:,}.")
    return [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]


def _named(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value if isinstance(value, str) else shown(value)}" for key, value in values.items())


def _shared(inputs: list[dict[str, Any]]) -> dict[str, Any]:
    """The keys on which all cases agree."""
    shared = {}
    for key, value in inputs[0].items():
        each = [keys.get(key) for keys in inputs]
        if all(other == value for other in each):
            shared[key] = value
        elif all(isinstance(other, dict) for other in each):
            shared[key] = _shared(each)  # pyright: ignore[reportArgumentType]
    return shared
