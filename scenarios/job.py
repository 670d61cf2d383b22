"""One run of a scenario: what it is asked, and what it notes on the way."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from ..agents import Setting
from ..common.threads import usable_cores
from ..fund.engine import Progress, Spread
from ..market import BlackScholes
from .schema import Remarks, Scenario
from .studies import unused_sections


@dataclass(frozen=True)
class Options:
    """How to run. Only `trace` changes the result, by adding a table."""

    workers: int | None = None
    trace: int | None = None
    progress: Progress | None = None
    cluster: Spread | None = None


class Findings(NamedTuple):
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    flows: dict[str, Any] | None = None


# A study whose input has been read and checked.
Prepared = Callable[[Options], Findings]


@dataclass
class Job:
    scenario: Scenario
    workers: int | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # how each file was read
    _used: dict[str, Any] = field(default_factory=dict)

    @property
    def market(self) -> BlackScholes:
        return BlackScholes(**self.scenario.market.model_dump())

    @property
    def setting(self) -> Setting:
        keys, threads = self.scenario.pool, self.workers or usable_cores()
        return Setting(self.market, self.scenario.steps_per_year, keys.fee, keys.bequest, threads=threads)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def paths_within(self, most: int) -> int:
        """The paths to run, in a study that keeps them all in memory."""
        if self.scenario.paths > max(most, Scenario.model_fields["paths"].default):
            self.warn(f"paths is {self.scenario.paths:,}, but this study simulates at most {most:,} of that length.")
        return min(self.scenario.paths, most)

    def use(self, key: str, value: Any) -> None:
        """Record an input that the scenario left open, or that came from a file."""
        self._used[key] = value

    def ignore(self, keys: list[str], why: str) -> None:
        """Leave keys that have no effect out of the record, and warn of those that the user set."""
        for key in keys:
            self.warn_unused(key, why)
            self._used[key] = None

    def warn_unused(self, key: str, why: str) -> None:
        """Warn if the user set a key, in this run or in the one that it repeats."""
        if self.scenario.gives(key) or key in self.scenario.stored.ignored:
            self.warn(f"{key} has no effect, because {why}.")
            self._used.setdefault("stored.ignored", []).append(key)

    def remark(self, source: str, remarks: Remarks | None = None) -> None:
        """Pass on, and store, what was said of a file: now, or else when it was first read."""
        remarks = remarks or self.scenario.stored.remarks.get(source, Remarks())
        for warning in remarks.warnings:
            self.warn(warning)
        self.notes += [note for note in remarks.notes if note not in self.notes]
        self._used.setdefault("stored.remarks", {})[source] = remarks.model_dump()

    def inputs(self) -> dict[str, Any]:
        """Every input that the run used."""
        keys = self.scenario.model_dump(
            exclude={"stored", "vary", *unused_sections(self.scenario.study)}, warnings=False
        )
        for key, value in self._used.items():
            section, _, name = key.rpartition(".")
            (keys.setdefault(section, {}) if section else keys)[name] = value
        return _without_blanks(keys)


def _without_blanks(keys: dict[str, Any]) -> dict[str, Any]:
    inner = {key: _without_blanks(value) if isinstance(value, dict) else value for key, value in keys.items()}
    return {key: value for key, value in inner.items() if value is not None and (not isinstance(value, dict) or value)}
