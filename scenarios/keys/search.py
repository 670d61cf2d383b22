"""The section `optimise`: what a search chooses, what for, and within what limits."""

import math
import re
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, PlainValidator

from .section import Section, listed

_REQUIREMENT = re.compile(r"\s*([^<>=]*[^<>=\s])\s*(<=|>=)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(%?)\s*")
_LONGEST_REQUIREMENT = 200
USUAL_OBJECTIVE = "outperformance_mean"


class Requirement(NamedTuple):
    figure: str
    at_most: bool  # or else at least
    limit: float

    @classmethod
    def parse(cls, text: str) -> "Requirement":
        found = _REQUIREMENT.fullmatch(text) if len(text) <= _LONGEST_REQUIREMENT else None
        if not found or not math.isfinite(float(found[3])):
            raise ValueError('must be a figure, then <= or >=, then a plain number, as in "cut_chance <= 0.05"')
        return cls(found[1], found[2] == "<=", float(found[3]) / (100 if found[4] else 1))

    def slack(self, value: float) -> float:
        """It is met where this is at least 0."""
        return self.limit - value if self.at_most else value - self.limit

    def __str__(self) -> str:
        return f"{self.figure} {'<=' if self.at_most else '>='} {self.limit:.12g}"


def _requirement(text: str) -> str:
    Requirement.parse(text)
    return text


def _choice(value: Any) -> dict[str, float] | list[Any]:
    if isinstance(value, list | tuple) and value:
        return list(value)
    is_range = isinstance(value, dict) and value.keys() == {"from", "to"}
    ends: dict[str, Any] = dict(value) if is_range else {}
    if not is_range or not all(type(end) in (int, float) and abs(end) < 1e300 for end in ends.values()):
        raise ValueError("must be a range of numbers, such as { from = 0, to = 0.08 }, or a list of values")
    if not ends["from"] < ends["to"]:
        raise ValueError("that range is empty: from must be below to")
    return ends


class OptimiseSection(Section):
    maximise: str | None = None
    minimise: str | None = None
    require: Annotated[list[Annotated[str, AfterValidator(_requirement)]], BeforeValidator(listed)] = []
    choose: dict[str, Annotated[Any, PlainValidator(_choice)]] = {}

    @property
    def objective(self) -> str:
        return self.minimise or self.maximise or USUAL_OBJECTIVE

    @property
    def requirements(self) -> list[Requirement]:
        return list(map(Requirement.parse, self.require))

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        return {key: (ends["from"], ends["to"]) for key, ends in self.choose.items() if isinstance(ends, dict)}

    @property
    def lists(self) -> dict[str, list[Any]]:
        return {key: values for key, values in self.choose.items() if isinstance(values, list)}
