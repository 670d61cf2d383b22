"""What a statement says. It is given one `Statement` and the `Terms`, and so can't tell of any other member."""

from typing import Literal, NamedTuple

import numpy as np

from ...agents import Level
from ...common import Array
from ...fund import Pool
from ...market import History
from ...market.recorded import Bootstrap
from ...mortality import Gompertz, UKBasis
from ..keys.schema import Scenario


class Outlook(NamedTuple):
    """By `year` since joining: their `age`, their chance of being `alive`, and percentiles of income if they are."""

    year: Array
    age: Array
    alive: Array
    p5: Array
    p50: Array
    p95: Array


class Cover(NamedTuple):
    """What a death leaves. `death_benefit` is the share of the account at the start, which lasts `years`, or NaN."""

    spouse_share: float
    death_benefit: float
    years: float

    @classmethod
    def of(cls, pool: Pool, row: int, spouse_share: float) -> "Cover":
        person = pool.roster.preferences[row]
        if not isinstance(person, Level) or person.death_benefit_years <= pool.setting.dt:
            return cls(spouse_share, 0.0, np.nan)  # cover that is gone by the first step's end pays nothing
        return cls(spouse_share, person.death_benefit, person.death_benefit_years)


class Steering(NamedTuple):
    """How a level member's income follows the fund."""

    assumed_rate: float
    smoothing: float  # years
    is_shared: bool  # whether everybody's moves alike

    @classmethod
    def of(cls, pool: Pool, row: int) -> "Steering | None":
        person = pool.roster.preferences[row]
        if not isinstance(person, Level):
            return None
        return cls(person.annuity_rate(pool.setting), person.smoothing, pool.band is not None)


class Statement(NamedTuple):
    """For one person of a row. The two chances are NaN for someone who can't live a year more."""

    id: str
    wealth: float
    pension: float  # on their record, or NaN
    people: int
    joins: float  # years from now
    death_scale: float  # their force of mortality, over the basis
    risky_share: float  # at first
    annuity_income: float
    fall_chance: float
    cut_chance: float
    steering: Steering | None
    cover: Cover
    outlook: Outlook

    @property
    def first_income(self) -> float:
        """For someone who joins later it may depend on the path, and is then the median."""
        return float(self.outlook.p50[0])


class Terms(NamedTuple):
    """What is the same for everybody."""

    title: str | None
    year: int  # of the start
    currency: str | None
    returns: Literal["model", "history", "bootstrap", "scenarios", "fixed"]
    rate: float
    drift: float
    basis: Literal["uk", "gompertz", "file"]
    lifespans_vary: bool  # whether everybody may turn out to live longer
    fee: float
    cut: float
    pools: bool
    bequest: float
    pays_estates: bool
    is_open: bool
    funding_level: float | None  # as in a result's summary

    @classmethod
    def of(cls, pool: Pool, scenario: Scenario, funding_level: float | None) -> "Terms":
        setting, by_rule = pool.setting, pool.band is None
        recorded = {History: "history", Bootstrap: "bootstrap"}.get(type(pool.returns), "scenarios")
        recorded = "fixed" if pool.real_returns.cycle == 1 else recorded
        basis = {UKBasis: "uk", Gompertz: "gompertz"}.get(type(pool.basis), "file")
        return cls(
            title=scenario.title,
            year=scenario.mortality.year,
            currency=scenario.currency,
            returns="model" if pool.returns is None else recorded,  # pyright: ignore[reportArgumentType]
            rate=setting.market.rate,
            drift=setting.market.drift,
            basis=basis,  # pyright: ignore[reportArgumentType]
            lifespans_vary=pool.trending or pool.stress.volatility > 0,
            fee=setting.fee,
            cut=pool.cut,
            pools=pool.rule.pools,
            bequest=setting.bequest,
            pays_estates=pool.rule.pays_estates and by_rule,
            is_open=bool(pool.roster.joins.any()),
            funding_level=funding_level,
        )
