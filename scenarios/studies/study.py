"""A study is one kind of question: its keys, its work, its files, and what a sweep takes from it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from ..inputs.job import Job, Options
from ..keys.schema import Scenario
from ..keys.section import Section

# Ways to run that not every study has: the arguments of `run`, two keys, and two of the engines.
EXTRAS = frozenset(
    ["trace", "cluster", "rule", "member_class", "measures", "tolerance", "figures", "compiled", "agents"]
)


class Findings(NamedTuple):
    """What a study returns: a `summary` of figures, `tables` by name, and any `flows` of a transfer graph."""

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    flows: dict[str, Any] | None = None


class Study(ABC):
    """To write one, give `run`, and put it in `STUDIES` under the name that the key `study` is to take:

        class Expectancy(Study):
            sections = ("mortality", "member")

            def run(self, job, prepared, options):
                return Findings({"years": life_expectancy(member_hazards(job), job.setting.dt)[0]}, {})

        STUDIES["expectancy"] = Expectancy()

    It can then be run, swept, stored and reported. A `View` in `lifepool.app` gives it words and charts of its own.
    """

    sections: ClassVar[tuple[str, ...]] = ()  # of a scenario, that it reads beside [market] and the top-level keys
    keys: ClassVar[type[Section] | None] = None  # a section of its own, which takes the study's name
    defaults: ClassVar[Mapping[str, Any]] = {}  # top-level keys whose defaults differ for it
    files: ClassVar[tuple[str, ...]] = ()  # beside result.json and the report, so that a folder can be checked early
    takes_parts: ClassVar[bool] = False  # whether it runs a pool, and so heeds a user's parts, trace and tolerance
    # If it takes no parts, the one of its own that only the arrays engine can run.
    own_part: ClassVar[str] = "its model"

    def completed(self, keys: dict[str, Any]) -> dict[str, Any]:
        """A scenario's unchecked keys, with any defaults that depend on the others."""
        return keys

    def sections_of(self, scenario: Scenario) -> tuple[str, ...]:
        return self.sections

    def files_of(self, scenario: Scenario) -> tuple[str, ...]:
        return self.files

    def why_unused(self, scenario: Scenario, section: str) -> str:
        users = " or ".join(name for name, study in STUDIES.items() if section in study.sections)
        return f"the {scenario.study} study does not use [{section}]. Remove it, or set study to {users}."

    def takes(self, scenario: Scenario) -> frozenset[str]:
        """Those of the `EXTRAS` that it heeds."""
        return EXTRAS if self.takes_parts else frozenset()

    def prepare(self, job: Job) -> Any:
        """Read and check the input, and solve nothing yet. A sweep prepares every case before it runs any."""
        return None

    @abstractmethod
    def run(self, job: Job, prepared: Any, options: Options) -> Findings:
        """Do the work, on what `prepare` returned."""

    def compared(self, findings: Findings) -> dict[str, Any]:
        """The figures that make a case's row in a sweep."""
        return findings.summary

    def held_in_a_search(self, prepared: Any) -> dict[str, Any]:
        """Keys with the values that keep every trial like for like with this scenario."""
        return {}

    def needed_for(self, figures: Sequence[str]) -> list[str] | None:
        """The key `figures` of a trial that wants only these of those `compared`."""
        return None

    def objection(self, prepared: Any, figure: str) -> str | None:
        """Why a search should not rest on a figure, and what to do."""
        return None


STUDIES: dict[str, Study] = {}


def unused_sections(scenario: Scenario) -> list[str]:
    every = dict.fromkeys(section for other in STUDIES.values() for section in other.sections)
    return [section for section in every if section not in STUDIES[scenario.study].sections_of(scenario)]
