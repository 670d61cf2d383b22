"""Run a study for each named case, and each combination of some keys' values, on the same random draws."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from string import ascii_uppercase
from typing import Any, NamedTuple

import pandas as pd

from .. import limits
from ..errors import Incompatible, InputError, listing, shown
from ..inputs.job import Options, OwnParts
from ..keys.schema import Scenario
from ..keys.storing import SweepCopies
from ..loading.sources import load_case, merged
from ..results.result import Result
from ..studies.pool import PoolFindings
from .cases import Case, prepare
from .comparing import MOST_ROWS, ByMember, member_tables

_STEPS = 1000  # of progress within a case
_QUESTIONS = {"vary", "cases", "optimise"}


class _Design(NamedTuple):
    name: str
    values: dict[str, Any]  # of all the keys that it sets
    title: str  # by which a message names it


class _Row(NamedTuple):
    """What a sweep keeps of one case. `inputs` is None if its solver found no result."""

    figures: dict[str, Any]
    inputs: dict[str, Any] | None
    warnings: list[str]
    notes: list[str]
    summary: dict[str, Any] | None = None
    by_member: ByMember | None = None
    trace: pd.DataFrame | None = None


class Sweep:
    """Making one reads and checks every case."""

    def __init__(self, scenario: Scenario, options: Options, parts: OwnParts) -> None:
        self.scenario = scenario
        self.designs = _designs(scenario)
        self.base = base_keys(scenario)
        self.copies = SweepCopies()
        self.waiting = deque(self._case(design, options, parts) for design in self.designs)
        self.rows: dict[str, _Row] = {}

    def finish(self, options: Options) -> Result:
        scenario, first = self.scenario, self.designs[0]
        self._run(options)
        rows = list(self.rows.values())
        inputs = [row.inputs for row in rows if row.inputs is not None]
        if not inputs:
            raise InputError(f"no case has a result. In the case {first.title}: {rows[0].warnings[0]}")
        stored = self.copies.stored() | ({"swept": True} if scenario.cases else {})
        asked = {"vary": scenario.vary, "cases": scenario.cases, "stored": stored}
        keys = merged(_shared(inputs), {key: value for key, value in self.base.items() if key != "stored"})
        keys |= {key: value for key, value in asked.items() if value}
        summary = {"study": scenario.study, "cases": len(rows), "varied": list(scenario.vary)}
        notes = self._once(lambda row: row.notes)
        return Result("sweep", keys, summary, self._tables(), self._warnings(), notes)

    def _case(self, design: _Design, options: Options, parts: OwnParts) -> Case | _Row:
        try:
            case = prepare(load_case(self.base, design.values), options, parts)
        except Incompatible as error:
            return _Row({}, None, [f"There is no result: {error}"], [])
        except InputError as error:
            raise InputError(f"in the case {design.title}: {error}") from None
        self.copies.add(design.values, case.job.inputs().get("stored", {}))
        return case

    def _run(self, options: Options) -> None:
        # Each is let go once it has run, with all that it solved.
        cases = (self.waiting.popleft() for _ in self.designs)
        member_rows = 0
        for design, row in zip(self.designs, _rows(cases, len(self.designs), options), strict=True):
            member_rows += row.by_member.rows if row.by_member else 0
            by_band = row.by_member._replace(members=None) if row.by_member and member_rows > MOST_ROWS else None
            self.rows[design.name] = row._replace(by_member=by_band or row.by_member)

    def _tables(self) -> dict[str, pd.DataFrame]:
        rows, vary = self.rows.values(), self.scenario.vary
        varied = [{"case": one.name} | {key: one.values[key] for key in vary} for one in self.designs]
        keys = pd.DataFrame(varied, dtype=object).astype({"case": str})
        figures = pd.DataFrame([row.figures for row in rows]).fillna(math.nan).infer_objects()
        tables = {"cases": pd.concat([keys, figures.drop(columns=keys.columns, errors="ignore")], axis=1)}
        if by_member := {name: row.by_member for name, row in self.rows.items() if row.by_member}:
            tables |= member_tables(by_member)
        if traces := [row.trace.assign(case=number) for number, row in enumerate(rows, 1) if row.trace is not None]:
            tables["trace"] = pd.concat(traces, ignore_index=True)
        return tables

    def _warnings(self) -> list[str]:
        overruled = [key for key in self.scenario.vary if any(key in case for case in self.scenario.cases.values())]
        own = [f"{key} is varied, so the value that a named case gives it has no effect." for key in overruled]
        return own + self._once(lambda row: row.warnings)

    def _once(self, remarks_of: Callable[[_Row], list[str]]) -> list[str]:
        """Each remark, with its cases unless it holds for all that ran."""
        ran = [design.title for design in self.designs if self.rows[design.name].inputs is not None]
        said: dict[str, list[str]] = {}
        for design in self.designs:
            for remark in dict.fromkeys(remarks_of(self.rows[design.name])):
                said.setdefault(remark, []).append(design.title)
        return [
            text if where == ran else f"In the case {listing((f'({title})' for title in where), 3)}: {text}"
            for text, where in said.items()
        ]


def base_keys(scenario: Scenario) -> dict[str, Any]:
    """Those that every case or trial starts from."""
    return scenario.model_dump(exclude_unset=True, exclude=_QUESTIONS, warnings=False)


def require_changeable(keys: Iterable[str], fixed: Iterable[str] = ()) -> None:
    for key in keys:
        if (section := key.partition(".")[0]) in {"study", "format", *_QUESTIONS, *fixed}:
            raise InputError(f"{section} can't be varied: every case of a sweep or a search runs the same study.")


def combinations(lists: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]


def named(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value if isinstance(value, str) else shown(value)}" for key, value in values.items())


def _designs(scenario: Scenario) -> list[_Design]:
    vary, cases = scenario.vary, scenario.cases
    require_changeable(itertools.chain(vary, *cases.values()))
    if (number := math.prod(map(len, vary.values())) * max(len(cases), 1)) > limits.CASES:
        raise InputError(f"this sweep has {number:,} cases, and the limit is {limits.CASES:,}.")
    if not all(name.strip() for name in cases):
        raise InputError('a case has no name. Give it one, as in [cases."Own accounts"].')
    if not vary:
        return [_Design(name, keys, name) for name, keys in cases.items()]
    varied = [_Design(_letters(place), values, named(values)) for place, values in enumerate(combinations(vary))]
    both = itertools.product(cases.items(), varied)
    return [
        _Design(f"{name} {one.name}", keys | one.values, f"{name}, {one.title}") for (name, keys), one in both
    ] or varied


def _letters(place: int) -> str:
    """A to Z, and then AA, as a spreadsheet names its columns."""
    before, last = divmod(place, len(ascii_uppercase))
    return (_letters(before - 1) if before else "") + ascii_uppercase[last]


def _run_case(options: Options, case: Case | _Row) -> _Row:
    if isinstance(case, _Row):  # it was passed over
        return case
    try:
        found = case.findings(options)
    except InputError as error:
        return _Row({}, None, [f"There is no result: {error}"], [])
    job, by_member = case.job, ByMember.of(found) if isinstance(found, PoolFindings) else None
    inputs = {key: value for key, value in job.inputs().items() if key != "stored"}
    trace = found.tables.get("trace")
    return _Row(case.study.compared(found), inputs, job.warnings, job.notes, found.summary, by_member, trace)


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
