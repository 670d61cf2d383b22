"""A pool, as the kernel reads it. Money is in units of the pool's mean wealth, and rates are per step."""

from typing import Any, NamedTuple

import numpy as np

from ....common import Array
from ....common.lanes import WIDTH
from ...estimation.tallies import BAND_DTYPE
from ...parts.draws import Curves

# An array of records, whose fields compiled code reads as attributes.
Records = Any

# The form of a strategy. The last two are nonlinear in the account.
PROPORTIONAL, AIMING, GRIDDED = 0, 1, 2
# The `table_row` of someone whose payment does not depend on the size of the pool.
IGNORES_SIZE = np.iinfo(np.int64).min
# The tables of `TargetStrategies`.
AIM = ("paid", "drawn", "cost", "lever")


def person_dtype(real: Any) -> np.dtype[Any]:
    fields = [
        ("table_row", np.int64),  # plus the step, a row of `Tables.paid`
        ("tally_start", np.int64),
        ("row", np.uint32),
        ("profile", np.uint32),
        ("joins", np.uint32),
        ("spouse", np.uint32),  # a life in `Tables.curves`
        ("node", np.uint32),  # in the transfer graph
        ("form", np.int32),
        ("nonlinear", np.uint32),  # a place in `Tables.grids`, unless the form is proportional
        ("estimator", np.int32),
        ("tally_stop", np.int32),
        ("wealth", real),
        ("log_wealth", real),
        ("risky_share", real),  # this and the next are for a proportional strategy
        ("alpha", real),
        ("multiplier", real),
        ("spouse_share", real),
        ("least_weight", real),  # in smoothing
        ("twin_score", np.float64),  # an adequacy member's Z in an infinite pool
    ]
    return np.dtype(fields, align=True)


def plan_dtype(real: Any) -> np.dtype[Any]:
    """What holds for one profile at one step."""
    fields = [
        ("paid", real),  # the share paid while the pool counts as infinite
        ("weight", real),  # the claim on the pot, per unit of account
        ("twin_paid", real),
        ("twin_credit_factor", real),
        ("twin_payment", real),  # the log of the twin's median payment, per unit of wealth
        ("twin_weight", real),  # the log of that payment's weight in utility
    ]
    return np.dtype(fields, align=True)


def grid_dtype(real: Any) -> np.dtype[Any]:
    """For each nonlinear profile. Only the gridded ones fill it in."""
    fields = [
        ("infinite", np.int64),  # where its tables start in `Tables.policies`, in points
        ("finite", np.int64),
        ("twin", np.int64),  # and in `Tables.twin_policies`
        ("points", np.int32),
        ("origin", real),  # the log of the account at the first point
        ("density", real),  # points per unit of log account
        ("per_payment", real),  # turns a payment into a yearly income, in adequate incomes
        ("rho", real),
        ("weight", real),
    ]
    return np.dtype(fields, align=True)


def nonlinear_plan_dtype(real: Any) -> np.dtype[Any]:
    """What holds for one nonlinear profile at one step."""
    aim = np.dtype([(name, real) for name in AIM])
    return np.dtype([("aim", aim), ("twin_aim", aim), ("pension", real)], align=True)


def watched_dtype(real: Any) -> np.dtype[Any]:
    """What the measures of money know of a row."""
    fields = [
        ("first_cell", np.int64),  # these three are for `Incomes`
        ("per_payment", real),
        ("on_joining", np.int32),
        ("drawn", real),  # these two for `Ruin`
        ("risky_share", real),
        ("judged_per_payment", real),  # and the rest for the rating. This is 0 for a row that has none
        ("other_income", real),
        ("alpha", real),
        ("beta", real),
    ]
    return np.dtype(fields, align=True)


SPAN_DTYPE = np.dtype([("joins", np.int64), ("ends", np.int64)])


class MarketTerms(NamedTuple):
    """Over one step."""

    rate: float
    sharpe: float
    volatility: float
    cap: float
    fee: float
    risky: Array  # this and the next are recorded returns, which stand in for the first three
    safe: Array


class RuleTerms(NamedTuple):
    """A `SharingRule`, and the terms that go with it."""

    forfeited: float  # the share of a dead member's account that goes into the pot
    pays_estates: bool
    stakes_accounts: float
    pools: bool
    has_estates: bool
    is_fair: bool = False
    weighs_by_path: bool = False


class TrendTables(NamedTuple):
    on_curves: Array  # v, in the shape of `Curves.hazards`
    reach: float  # the spline's levels of W run from minus this to this
    cubics: Array  # as in `Spline`
    log_factors: Array  # as in `TrendResponse.factors`
    log_hazards: Array  # [step, profile], as members expect them at W = 0, and not finite where W can't move them
    volatilities: Array  # [step, profile]
    weights: Array  # the rule's, on a fine grid of the log hazard
    lowest_log_hazard: float


class IndexTables(NamedTuple):
    """Of shared indexation, as [profile, step]."""

    discounted: Array  # as in `Indexation`
    per_discounted: Array  # 1 over that, or 0
    level_prices: Array  # ä(t, 0) / dt
    low: float  # the band, of log x
    high: float


class Tables(NamedTuple):
    """Steps are the fund's own, except in `curves`. The tables of a part that the pool lacks are empty."""

    people: Records  # [person]
    entrants: Array  # the people, in the order in which they join
    joined: Array  # how many have joined before each step
    spans: Records  # [profile]
    plans: Records  # [step, profile]
    curves: Curves
    paid: Array  # [table row, size column]
    grids: Records  # [nonlinear profile]
    nonlinear_plans: Records  # [step, nonlinear profile]
    policies: Array  # [point, (share paid, risky share)]
    twin_policies: Array
    glide_paths: Array  # [step, profile], like the next
    death_benefits: Array
    trend: TrendTables
    indexation: IndexTables
    market: MarketTerms
    rule: RuleTerms
    watched: Records  # [row]
    bands: Records  # [step]: see `Tallies`
    cut: float = 0.0
    seed: int = 0
    rows: int = 0
    nodes: int = 0
    n_max: int = 0
    small_from: int = 0
    steps_per_year: int = 1
    tally_cells: int = 0

    @property
    def real(self) -> np.dtype[Any]:
        """float32 or float64."""
        return self.paid.dtype

    @property
    def has_spouses(self) -> bool:
        return len(self.curves.of_life) > len(self.people)

    @property
    def paths_in_a_total(self) -> int:
        """Errors are taken between packs, so a pack's total will do. Recorded markets take turns path by path."""
        return 1 if len(self.market.risky) else WIDTH

    @classmethod
    def of_nobody(cls, real: Any) -> "Tables":
        """Empty tables of the right types, which are all that compiling needs."""

        def empty(axes: int, dtype: Any = real) -> Array:
            return np.zeros((0,) * axes, dtype)

        single = np.float32
        return cls(
            people=empty(1, person_dtype(real)),
            entrants=empty(1, np.uint32),
            joined=empty(1, int),
            spans=empty(1, SPAN_DTYPE),
            plans=empty(2, plan_dtype(real)),
            curves=Curves(empty(2, single), empty(1, int), empty(1, int), 0, 1.0, 1.0, 0.0),
            paid=empty(2),
            grids=empty(1, grid_dtype(real)),
            nonlinear_plans=empty(2, nonlinear_plan_dtype(real)),
            policies=empty(2, single),
            twin_policies=empty(2, single),
            glide_paths=empty(2),
            death_benefits=empty(2),
            trend=TrendTables(empty(2, single), 0.0, empty(3), empty(3, single), empty(2), empty(2), empty(1), 0.0),
            indexation=IndexTables(empty(2, float), empty(2, float), empty(2), 0.0, 0.0),
            market=MarketTerms(0.0, 0.0, 0.0, 0.0, 0.0, empty(1), empty(1)),
            rule=RuleTerms(forfeited=0.0, pays_estates=False, stakes_accounts=0.0, pools=False, has_estates=False),
            watched=empty(1, watched_dtype(real)),
            bands=empty(1, BAND_DTYPE),
        )
