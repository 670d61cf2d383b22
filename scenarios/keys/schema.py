"""The keys of a scenario, with their defaults and ranges. docs/scenario.md explains each."""

import math
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import fields
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    create_model,
)

from ...agents import KINDS
from ...fund.capabilities import ENGINE_NAMES
from ...fund.pool import PLANS
from ...fund.sharing.rules import RULES
from .. import limits
from ..files.numbers import number
from .improvement import USUAL_YEAR, rate_or_file
from .search import OptimiseSection
from .section import Members, Number, Section, Sex, Where, Whole, empty_section, listed, one_of, pool_size
from .stored import Stored

INDEXED = "indexed"
PRICED_ON = ["sex", "mortality_scale"]
SHARINGS: Mapping[str, Any] = ChainMap[str, Any]({INDEXED: None}, RULES)  # with any rule that a user adds later


class MarketSection(Section):
    rate: Number = Field(default=0.027, ge=-0.5, le=0.5)
    drift: Number = Field(default=0.062, ge=-1, le=1)
    volatility: Number = Field(default=0.15, gt=0, le=2)
    max_risky_share: Number | None = Field(default=None, ge=0)
    annuity_loading: Number = Field(default=0.0, ge=0, le=1)


class TableSection(Section):
    file: str | None = None
    sheet: str | None = None
    column: str | None = None
    per: Number | None = Field(default=None, gt=0)
    values: Annotated[str, one_of(["q", "m", "l", "p"])] | None = None


def _unit(per: float) -> float:
    if per == 0:
        raise ValueError("must be a unit, such as 100, or -100 where improvement is a negative change")
    return per


class ScaleSection(Section):
    file: str | None = None
    sheet: str | None = None
    column: str | None = None
    per: Annotated[Number, AfterValidator(_unit)] | None = None


def _improvement(value: Any) -> float | ScaleSection:
    """A yearly rate, a scale's file, or a section that says where a scale is."""
    if isinstance(value, dict | ScaleSection):
        return ScaleSection.model_validate(value)
    given = rate_or_file(value)
    return ScaleSection(file=given) if isinstance(given, str) else given


class ImprovedSection(TableSection):
    improvement: Annotated[float | ScaleSection, PlainValidator(_improvement)] | None = None
    base_year: Whole | None = Field(default=None, ge=1700, le=2300)


class MortalitySection(ImprovedSection):
    basis: Annotated[str, one_of(["uk", "gompertz", "file"])] = "uk"
    year: Whole = Field(default=USUAL_YEAR, ge=1700, le=2300)
    scale: Number = Field(default=1.0, gt=0, le=1000)
    last_age: Number = Field(default=120, gt=0, le=limits.LAST_AGE)
    mode: Number = Field(default=88.72, gt=0, le=limits.LAST_AGE)
    dispersion: Number = Field(default=10.0, ge=0.1, le=1000)
    female: ImprovedSection | None = None
    male: ImprovedSection | None = None


class _Kind(Section):
    kind: Annotated[str, one_of(KINDS)] = "epstein-zin"


def _two_ages(ages: list[float] | None) -> list[float] | None:
    if ages is not None and len(ages) != 2:
        raise ValueError("must be two rising ages, as in [70, 90]")
    return ages


# Each kind of preferences has its own defaults and ranges, so here every key is simply optional.
PREFERENCE_KEYS = list(dict.fromkeys(field.name for kind in KINDS.values() for field in fields(kind)))
_optional: dict[str, Any] = dict.fromkeys(PREFERENCE_KEYS, (Number | None, None))
_optional["glide_ages"] = (Annotated[list[Number] | None, AfterValidator(_two_ages)], None)
PREFERENCE_COLUMNS = [key for key in PREFERENCE_KEYS if key != "glide_ages"]
PreferencesSection: Any = create_model("PreferencesSection", __base__=_Kind, __module__=__name__, **_optional)


class ListSection(Section):
    """What a pool and a fund have in common: a member list, how to read it, and the terms of sharing."""

    members: Members = 100
    sharing: Annotated[str, one_of(RULES)] = "gamma"
    sheet: str | None = None
    columns: dict[str, str] | None = None
    ignore: Annotated[list[str], BeforeValidator(listed)] | None = None
    where: Where | None = None
    sex_codes: dict[str, Sex] | None = None
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    fee: Number = Field(default=0.0, ge=0, le=0.2)
    bequest: Number = Field(default=0.0, ge=0, lt=1)


def _band(edges: list[float]) -> list[float]:
    if len(edges) != 2 or not -0.5 <= edges[0] <= edges[1] <= 0.5:
        raise ValueError("must be the lowest and the highest yearly rate, within ±0.5, as in [-0.02, 0.03]")
    return edges


class PoolSection(ListSection):
    sharing: Annotated[str, one_of(SHARINGS)] = "gamma"
    band: Annotated[list[Number], AfterValidator(_band)] = [-0.02, 0.03]
    plan: Annotated[str, one_of(PLANS)] = "identical"
    cut: Number = Field(default=0.1, ge=0, lt=1)
    n_max: Whole = Field(default=50, ge=1, le=limits.POOL_SIZE)
    priced_on: Annotated[list[Annotated[str, one_of(PRICED_ON)]], BeforeValidator(listed)] = PRICED_ON
    assets: Number | None = Field(default=None, gt=0, le=limits.WEALTH[1])
    entrants: str | None = None
    entrant_years: Whole = Field(default=20, ge=1, le=limits.JOINS)


class TrendSection(TableSection):
    scale: Number = Field(default=1.0, ge=0, le=20)
    volatility: Number | None = Field(default=None, ge=0, le=0.5)


class ColumnSection(Section):
    """How one column of returns is read."""

    column: str | None = None
    values: Annotated[str, one_of(["returns", "log", "factors", "excess", "index"])] | None = None
    percent: bool | None = None
    real: bool | None = None
    per_year: bool | None = None


def _column(value: Any) -> str | ColumnSection:
    """A heading, or a section that also says how the column is read."""
    if isinstance(value, dict | ColumnSection):
        return ColumnSection.model_validate(value)
    if type(value) not in (str, int, float):
        raise ValueError('must be a heading, or a table such as { column = "Bonds", percent = true }')
    return str(value)


def _span(years: list[int]) -> list[int]:
    if len(years) != 2 or not 0 <= years[0] <= years[1] <= 9999:
        raise ValueError("must be the first and the last year, as in [1948, 2000]")
    return years


def _inflation(value: Any) -> float | str | ColumnSection:
    if isinstance(value, dict | ColumnSection):
        return _column(value)
    rate = number(value) if isinstance(value, str) else value
    if isinstance(value, str) and math.isnan(rate):
        return value
    if type(rate) not in (int, float) or not abs(rate) <= 0.5:
        raise ValueError("must be a column's name, or a yearly rate within ±0.5, where 0.02 is 2%")
    return float(rate)


class ReturnsSection(Section):
    file: str | None = None
    sheet: str | None = None
    where: Where | None = None
    years: Annotated[list[Whole], BeforeValidator(listed), AfterValidator(_span)] | None = None
    risky: Annotated[str | ColumnSection, PlainValidator(_column)] | None = None
    safe: Annotated[str | ColumnSection, PlainValidator(_column)] | None = None
    inflation: Annotated[float | str | ColumnSection, PlainValidator(_inflation)] | None = None
    percent: bool | None = None
    order: Annotated[str, one_of(["history", "bootstrap", "scenarios"])] | None = None
    start: Whole | None = None
    block: Number = Field(default=10.0, ge=1, le=1000)


class StressSection(Section):
    scale: Number = Field(default=1.0, gt=0, le=1000)
    volatility: Number = Field(default=0.0, ge=0, le=1)


class MemberSection(Section):
    age: Number = Field(default=65, ge=0, le=limits.LAST_AGE)
    sex: Sex = "F"
    wealth: Number = Field(default=100_000, gt=0, ge=limits.WEALTH[0], le=limits.WEALTH[1])


class StrategySection(Section):
    sizes: Annotated[list[Annotated[float, PlainValidator(pool_size)]], BeforeValidator(listed)] = Field(
        default=[1, 2, 10, 40, 100, math.inf], min_length=1
    )


class LongevitySection(Section):
    model: Annotated[str, one_of(["cbd", "stylised"])] = "cbd"
    force: Number = Field(default=0.01, ge=1e-5, le=2)
    pooled: bool = True
    volatility_scale: Number = Field(default=1.0, ge=0, le=10)
    a: Number = Field(default=4.0, ge=-1000, le=1000)
    b: Number = Field(default=1.0, ge=0, le=100)


class FundSection(ListSection):
    name: str | None = None
    alpha: Number = -1.0
    rho: Number | None = None
    beta: Number = 1.0
    wealth: Number = Field(default=1e6, gt=0, allow_inf_nan=True)
    members: Members = 200


def _label(text: str) -> str:
    if not 1 <= len(text.strip()) <= limits.CURRENCY or not text.isprintable():
        raise ValueError(f'must be a sign or a code of up to {limits.CURRENCY} characters, such as "£" or "CHF"')
    return text.strip()


class Scenario(Section):
    """A checked question. Make one with `load`."""

    format: Whole = Field(default=limits.FORMAT, ge=1, le=limits.FORMAT)
    study: str = "pool"  # one of `STUDIES`
    seed: Whole = Field(default=0, ge=0, lt=2**63)
    paths: Whole = Field(default=100_000, ge=1, le=limits.PATHS)
    tolerance: Number | None = Field(default=None, gt=0)
    engine: Annotated[str, one_of(["auto", *ENGINE_NAMES])] = "auto"
    figures: Annotated[list[str], BeforeValidator(listed), Field(min_length=1)] | None = None
    title: Annotated[str, Field(min_length=1, max_length=limits.TITLE)] | None = None
    anonymous: bool | None = None
    currency: Annotated[str, AfterValidator(_label)] | None = None
    steps_per_year: Whole = Field(default=1, ge=1, le=limits.STEPS_PER_YEAR)
    market: MarketSection = empty_section()
    mortality: MortalitySection = empty_section()
    preferences: PreferencesSection = empty_section()  # pyright: ignore
    pool: PoolSection = empty_section()
    stress: StressSection = empty_section()
    trend: TrendSection = empty_section()
    returns: ReturnsSection = empty_section()
    member: MemberSection = empty_section()
    strategy: StrategySection = empty_section()
    longevity: LongevitySection = empty_section()
    funds: list[FundSection] = []
    vary: dict[str, Annotated[list[Any], BeforeValidator(listed), Field(min_length=1)]] = {}
    cases: dict[str, dict[str, Any]] = {}
    optimise: OptimiseSection = empty_section()
    stored: Stored = empty_section(repr=False)

    @property
    def searches(self) -> bool:
        return bool(self.optimise.model_fields_set)

    @property
    def sweeps(self) -> bool:
        """Cases that stand alone wait to be asked for."""
        return not self.searches and bool(self.vary or (self.cases and self.stored.swept))

    def gives(self, key: str) -> bool:
        """Whether the user set a dotted key, rather than leaving its default."""
        section: Any = self
        for part in key.split("."):
            if isinstance(section, list):
                section = section[int(part)]
            elif section is None or part not in section.model_fields_set:
                return False
            else:
                section = getattr(section, part)
        return section is not None
