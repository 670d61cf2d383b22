"""One run of a scenario: what it is asked, and what it notes on the way."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from ..agents import Setting
from ..agents.threads import usable_cores
from ..fund.engine import Progress, Spread
from ..market import BlackScholes
from .schema import Scenario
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
            if self.scenario.gives(key):
                self.warn(f"{key} has no effect, because {why}.")
            self._used[key] = None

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
