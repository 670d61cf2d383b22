"""The trials of a search: short runs on one set of draws, which find only the figures that it rests on."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...common import Array
from .. import limits
from ..errors import Incompatible, InputError, shown, suggestion
from ..inputs.job import Options, OwnParts
from ..keys.schema import Scenario
from ..keys.storing import SweepCopies
from ..loading.sources import load_case
from ..results.result import strict
from .cases import Case, prepare
from .sweeping import base_keys, combinations, named, require_changeable

# A trial takes this share of the paths, and at least so many.
_SHARE_OF_PATHS, _FEWEST_PATHS = 1 / 5, 8192
# Trials flip this bit of the seed, so that they share no path with the run that reports on the winner.
_OTHER_DRAWS = 2**62


class Space(NamedTuple):
    """One combination of the lists, and the ranges that apply to it."""

    fixed: dict[str, Any]
    ranges: dict[str, tuple[float, float]]

    def at(self, point: Iterable[float]) -> dict[str, Any]:
        """The keys at a point from 0 to 1 along each range, to about a thousandth of it."""
        values = dict(self.fixed)
        for (key, (low, high)), along in zip(self.ranges.items(), point, strict=True):
            digits = 3 - math.floor(math.log10(high - low))
            values[key] = float(min(max(round(low + along * (high - low), digits), low), high))
        return values


class Trial(NamedTuple):
    space: Space
    point: Array
    figures: dict[str, float]  # NaN where there is none

    @property
    def values(self) -> dict[str, Any]:
        return self.space.at(self.point)


class Trials:
    """Making one reads every file, once, and checks every key and range."""

    def __init__(self, scenario: Scenario, options: Options, parts: OwnParts) -> None:
        self.asked = asked = scenario.optimise
        self.names = list(dict.fromkeys([asked.objective, *(one.figure for one in asked.requirements)]))
        self.options, self.parts = options, parts
        self.warnings: list[str] = []
        self.done: dict[str, Trial] = {}
        _check_size(scenario)

        self.base = {key: value for key, value in base_keys(scenario).items() if key != "figures"}
        self.held: dict[str, Any] = {}
        self.copies = SweepCopies()
        given = self._read({})
        self.study = given.study
        self.held = given.study.held_in_a_search(given.prepared)
        paths = given.job.inputs()["paths"]
        self.effort = {"paths": min(paths, max(int(paths * _SHARE_OF_PATHS), _FEWEST_PATHS)), "tolerance": None}
        self.spaces = self._spaces()
        self.base["stored"] = self.stored

    @property
    def stored(self) -> dict[str, Any]:
        return strict(self.copies.stored(), infinity="inf")

    def check_figures(self, options: Options) -> None:
        """Only a run can tell which figures a scenario has, and why one is null."""
        case = self._prepared(self.effort)
        figures = self._figures(case, options)
        numbers = [name for name, value in figures.items() if value is None or isinstance(value, Real)]
        for name in self.names:
            if name not in numbers:
                known = [one for one in numbers if not one.endswith("_error")]
                advice = suggestion(name, known) or f" The figures are {', '.join(known)}."
                raise InputError(f"the search rests on {shown(name)}, which is no figure of this scenario.{advice}")
            if math.isnan(_number(figures[name])):
                said = [remark for remark in (*case.job.warnings, *case.job.notes) if " no " in remark.lower()]
                raise InputError(" ".join([f"{name} is null for this scenario, so choose another figure.", *said]))

    def run(self, space: Space, point: Array, options: Options) -> Trial:
        values = space.at(point)
        if repr(values) not in self.done:
            try:
                case = self._prepared(values | self.effort | {"figures": self.study.needed_for(self.names)})
                figures = self._figures(case, options)
            except InputError as error:
                figures = {}
                if not any(warning.startswith("Some trials") for warning in self.warnings):
                    self.warnings.append(f"Some trials have no result. With {named(values)}: {error}")
            wanted = [*self.names, *(error for name in self.names if (error := f"{name}_error") in figures)]
            self.done[repr(values)] = Trial(space, point.copy(), {name: _number(figures.get(name)) for name in wanted})
        return self.done[repr(values)]

    def _figures(self, case: Case, options: Options) -> dict[str, Any]:
        # The members were drawn when the case was prepared, so they stay the same.
        scenario = case.job.scenario
        case.job.scenario = scenario.model_copy(update={"seed": scenario.seed ^ _OTHER_DRAWS})
        found = case.findings(replace(options, trace=None, progress=None))
        return found.summary | self.study.compared(found)

    def _prepared(self, values: dict[str, Any]) -> Case:
        return prepare(load_case(self.base, self.held | values), self.options, self.parts)

    def _read(self, values: dict[str, Any]) -> Case:
        """And keep copies of its files, for every later case."""
        case = self._prepared(values)
        self.copies.add(values, case.job.inputs().get("stored", {}))
        stored = self.stored
        stored["cases"] = [*self.base.get("stored", {}).get("cases", []), *stored.get("cases", [])]
        self.base["stored"] = stored
        return case

    def _spaces(self) -> list[Space]:
        spaces, unused = [], {}
        for listed in combinations(self.asked.lists):
            try:
                spaces.append(self._space(listed, unused))
            except Incompatible as error:
                if not listed:
                    raise
                self.warnings.append(f"The search passed over {named(listed)}: {error}")
        if not spaces:
            raise InputError(f"no combination of the lists can be run. {self.warnings[0]}")
        for key in self.asked.ranges:
            if not any(key in space.ranges for space in spaces):
                raise InputError(f"{key} can't be chosen: {unused[key]}")
        return spaces

    def _space(self, listed: dict[str, Any], unused: dict[str, str]) -> Space:
        """`unused` gathers why each range that is left out does not apply."""
        lowest = {key: low for key, (low, _) in self.asked.ranges.items()}
        fixed = listed
        try:
            self._checked(listed, self._read)
        except Incompatible:  # the scenario's own value of a key may be what stands in the way
            fixed = listed | lowest
            self._checked(fixed, self._read)

        ranges = {}
        for key, ends in self.asked.ranges.items():
            try:
                for value in *ends, _inside(*ends):
                    self._checked(fixed | {key: value}, self._prepared)
                ranges[key] = ends
            except Incompatible as error:
                unused[key] = str(error)
        case = self._checked(fixed | {key: _inside(*ends) for key, ends in ranges.items()}, self._prepared)
        for key in {*ranges} & {*case.job.inputs().get("stored", {}).get("ignored", [])}:
            unused[key] = next(warning for warning in case.job.warnings if warning.startswith(key))
            del ranges[key]
        for name in self.names:
            if objection := self.study.objection(case.prepared, name):
                raise InputError(f"the search can't use {name}, because {objection}")
        return Space({key: value for key, value in fixed.items() if key not in ranges}, ranges)

    def _checked(self, values: dict[str, Any], prepared: Callable[[dict[str, Any]], Case]) -> Case:
        try:
            return prepared(values)
        except Incompatible:
            raise
        except InputError as error:
            advice = " Give a list of its values, and not a range." * ("whole number" in str(error))
            raise InputError(f"in optimise.choose: {error}{advice}") from None


def _inside(low: float, high: float) -> float:
    """Near the middle, and no whole number, so that a key which takes only those says so."""
    return low + (high - low) * np.e / 5.5


def _number(value: Any) -> float:
    return float(value) if isinstance(value, Real) and math.isfinite(value) else math.nan


def _check_size(scenario: Scenario) -> None:
    asked = scenario.optimise
    if not asked.choose:
        raise InputError("a search needs something to choose, as in --choose preferences.risky_share=0:1.")
    if asked.maximise and asked.minimise:
        raise InputError(
            "optimise.maximise and optimise.minimise are both set. Keep one, and require the other figure."
        )
    require_changeable(asked.choose, fixed=("seed", "paths", "tolerance", "figures", "stored"))
    if len(asked.ranges) > limits.RANGES:
        raise InputError(f"optimise.choose has {len(asked.ranges)} ranges, and the limit is {limits.RANGES}.")
    if (number := math.prod(map(len, asked.lists.values()))) > limits.COMBINATIONS:
        raise InputError(
            f"the lists of optimise.choose make {number:,} combinations. The limit is {limits.COMBINATIONS}."
        )
