"""One run of a scenario: what it is asked, and what it notes on the way."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ...agents import Setting
from ...common.threads import usable_cores
from ...fund import Measure, SharingRule
from ...fund.engine import Progress, Spread
from ...fund.people.pricing import Pricing
from ...market import BlackScholes
from ..errors import InputError, shown
from ..keys.schema import PRICED_ON, Scenario
from ..keys.stored import Remarks

if TYPE_CHECKING:
    from ...agents import Member


@dataclass(frozen=True)
class Options:
    """How to run. Only `trace` changes the result, by adding a table."""

    workers: int | None = None
    trace: int | None = None
    progress: Progress | None = None
    cluster: Spread | None = None


class OwnParts(NamedTuple):
    """The parts of a pool that a user hands over in Python."""

    rule: SharingRule | None = None
    member_class: "type[Member] | None" = None
    measures: tuple[Measure, ...] = ()

    @classmethod
    def checked(cls, rule: Any, member_class: Any, measures: Any) -> "OwnParts":
        """A rule or a measure may come as its class, and a lone measure needs no list."""
        if member_class is not None:
            from ...agents import Member

            if not (isinstance(member_class, type) and issubclass(member_class, Member)):
                raise InputError(f"member_class is {shown(member_class)}, but must be a subclass of Member.")
            member_class = None if member_class is Member else member_class
        measures = measures if isinstance(measures, Iterable) and not isinstance(measures, str) else [measures]
        return cls(
            None if rule is None else _instance(rule, SharingRule, "rule"),
            member_class,
            tuple(_instance(measure, Measure, "a measure") for measure in measures if measure is not None),
        )

    def names(self) -> dict[str, str]:
        """Of those that are given, by their argument."""
        names = {
            "rule": self.rule and type(self.rule).__name__,
            "member_class": self.member_class and self.member_class.__name__,
            "measures": ", ".join(type(measure).__name__ for measure in self.measures),
        }
        return {argument: name for argument, name in names.items() if name}


def _instance(given: Any, kind: type, name: str) -> Any:
    part = given() if isinstance(given, type) and issubclass(given, kind) else given
    if not isinstance(part, kind):
        raise InputError(f"{name} is {shown(given)}, but must be a {kind.__name__}.")
    return part


@dataclass
class Job:
    scenario: Scenario
    workers: int | None = None
    parts: OwnParts = OwnParts()  # noqa: RUF009 (immutable)
    unused_sections: Sequence[str] = ()  # of the scenario, by its study
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # how each file was read
    fitted: dict[str, float] = field(default_factory=dict)  # the keys of [market] that a file of returns gave
    funding_level: float | None = None  # the factor by which pool.assets scaled wealth
    _used: dict[str, Any] = field(default_factory=dict)

    @property
    def market(self) -> BlackScholes:
        return BlackScholes(**self.scenario.market.model_dump(exclude={"annuity_loading"}) | self.fitted)

    @property
    def setting(self) -> Setting:
        keys, threads = self.scenario.pool, self.workers or usable_cores()
        return Setting(self.market, self.scenario.steps_per_year, keys.fee, keys.bequest, threads=threads)

    @property
    def pricing(self) -> Pricing:
        known = self.scenario.pool.priced_on if self.scenario.study == "pool" else PRICED_ON
        return Pricing("sex" in known, None if "mortality_scale" in known else self.scenario.mortality.scale)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Drop the warnings that are given meanwhile."""
        given = len(self.warnings)
        try:
            yield
        finally:
            del self.warnings[given:]

    def wants(self, *figures: str) -> bool:
        """Whether any of these is asked for. Unless the key `figures` is set, all are."""
        asked = self.scenario.figures
        return asked is None or not {name.removesuffix("_error") for name in asked}.union(asked).isdisjoint(figures)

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

    def remark(self, source: str, remarks: Remarks | None = None) -> Remarks:
        """Pass on, and store, what was said of a file: now, or else when it was first read."""
        remarks = remarks or self.scenario.stored.remarks.get(source, Remarks())
        for warning in remarks.warnings:
            self.warn(warning)
        self.notes += [note for note in remarks.notes if note not in self.notes]
        self._used.setdefault("stored.remarks", {})[source] = remarks.model_dump()
        return remarks

    def record_parts(self) -> None:
        """A user's parts are code, so a result stores only their names, and a repeat must be given them again."""
        names = self.parts.names()
        self.use("stored.parts", names)
        for argument, name in self.scenario.stored.parts.items():
            if argument not in names:
                self.warn(
                    f"The run that this repeats had {name} as its {argument}, and this one has not, so its figures "
                    f"differ. To repeat it, call run with {argument}= in Python."
                )

    def inputs(self) -> dict[str, Any]:
        """Every input that the run used."""
        keys = self.scenario.model_dump(
            exclude={"stored", "vary", "cases", "optimise", *self.unused_sections}, warnings=False
        )
        for key, value in self._used.items():
            section, _, name = key.rpartition(".")
            (keys.setdefault(section, {}) if section else keys)[name] = value
        return _without_blanks(keys) | ({"cases": self.scenario.cases} if self.scenario.cases else {})


def _without_blanks(keys: dict[str, Any]) -> dict[str, Any]:
    inner = {key: _without_blanks(value) if isinstance(value, dict) else value for key, value in keys.items()}
    return {key: value for key, value in inner.items() if value is not None and (not isinstance(value, dict) or value)}
