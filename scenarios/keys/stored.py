"""The section `stored`: the copies of files that a result keeps, so that it can be repeated."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from .. import limits
from .section import Section


class StoredTable(Section):
    first_age: int = Field(ge=0, le=limits.LAST_AGE)
    rates: list[list[Annotated[float, Field(ge=0, le=1)] | None]]
    years: list[int] = []
    cohort: bool = False
    year: int | None = None  # that a single table is said to be of
    spoiled: dict[str, str] = {}  # the years that could not be read, each with its error
    scales: list[dict[str, str]] = []  # where its file has what looks like an improvement scale


class StoredScale(Section):
    first_age: int = Field(ge=0, le=limits.LAST_AGE)
    first_year: int = Field(ge=0, le=9999)
    rates: list[Annotated[list[Annotated[float, Field(gt=-1, lt=1)]], Field(min_length=1)]] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_a_grid(self) -> "StoredScale":
        if len(set(map(len, self.rates))) > 1:
            raise ValueError("must have the same ages in every year")
        return self


class StoredTrend(Section):
    ages: list[float] = Field(min_length=1)
    volatilities: list[Annotated[float, Field(ge=0)]]

    @model_validator(mode="after")
    def _has_one_for_each_age(self) -> "StoredTrend":
        if len(self.ages) != len(self.volatilities):
            raise ValueError("must have a volatility for each age")
        return self


class StoredReturns(Section):
    """Real growth factors, scenario after scenario."""

    first_year: int
    per_year: Literal[1, 2, 4, 12]
    scenarios: int = Field(ge=1)
    risky: list[Annotated[float, Field(ge=0)]] = Field(min_length=1)
    safe: list[Annotated[float, Field(gt=0)]] | None = None

    @model_validator(mode="after")
    def _has_whole_years(self) -> "StoredReturns":
        if len(self.risky) % (self.scenarios * self.per_year) or len(self.safe or self.risky) != len(self.risky):
            raise ValueError("must have the same whole years in every scenario")
        return self


class Remarks(Section):
    """What was said of a file when it was read."""

    warnings: list[str] = []
    notes: list[str] = []
    rows_left_out: int = 0
    read_as: dict[str, Any] = {}  # for a fund, its file and the keys that it was read by


class StoredFiles(Section):
    """What a run read from its files. With it, a result can be repeated after they move or change."""

    members: dict[str, list[Any]] | None = None
    entrants: dict[str, list[Any]] | None = None
    tables: dict[Literal["F", "M"], StoredTable] | None = None
    scales: dict[Literal["F", "M"], StoredScale] | None = None
    funds: dict[str, dict[str, list[Any]]] | None = None  # each fund's members, by its name
    trend: StoredTrend | None = None
    returns: StoredReturns | None = None
    remarks: dict[str, Remarks] = {}  # on the tables "F" and "M", and on each other copy, as in "funds.NAME"


class CaseFiles(StoredFiles):
    when: dict[str, Any]  # the values of the varied keys that decide what is read


class Stored(StoredFiles):
    ignored: list[str] = []  # keys that were set, but had no effect
    parts: dict[str, str] = {}  # the names of those that were handed over in Python
    swept: bool = False  # whether [cases] are to be run
    cases: list[CaseFiles] = []  # of a sweep whose cases read different files
