"""The arrays that the kernel reads, works in and adds to."""

from typing import Any, NamedTuple

import numpy as np

from ...mortality import Array
from ..lanes import Lanes, lane_array

# An array of records, whose fields compiled code reads as attributes.
Records = Any

# People are taken in runs of this many. A run's amounts stay in the nearest cache between the short
# loops that work on them, and its sums are short enough to take in float32.
RUN = 64

# How a row's utility is estimated.
NO_ESTIMATE, TWIN, TALLIES = 0, 1, 2

# The form of a row's strategy: a share of the account, an aim at a target, or a table over the account.
PROPORTIONAL, AIMING, GRIDDED = 0, 1, 2

AIM = ("paid", "drawn", "cost", "lever")

# Incomes relative to the first are binned by the signed square root of their log, finest near 1.
INCOME_BINS = 8191
BINS_PER_ROOT = 700.0


def person_dtype(real: Any) -> np.dtype[Any]:
    """Amounts are in units of the pool's mean wealth, and rates are per step."""
    fields = [
        ("table_row", np.int64),  # plus the step, a row of `Model.paid`
        ("tally_start", np.int64),
        ("row", np.uint32),
        ("profile", np.uint32),
        ("form", np.int32),
        ("follower", np.uint32),  # a place in `Model.followers`, unless the form is proportional
        ("estimator", np.int32),
        ("tally_steps", np.int32),
        ("wealth", real),
        ("log_wealth", real),
        ("drift", real),  # the mean of log growth
        ("volatility", real),
        ("alpha", real),
        ("twin_score", np.float64),  # an adequacy member's Z in an infinite pool
    ]
    return np.dtype(fields, align=True)


def plan_dtype(real: Any) -> np.dtype[Any]:
    """What holds for one profile at one step."""
    fields = [
        ("paid", real),  # the share paid while the pool counts as infinite
        ("weight", real),  # the claim on the pot, per unit of account
        ("twin_payment", real),  # the log of the twin's median payment, per unit of wealth
        ("twin_weight", real),  # the log of that payment's weight in utility
    ]
    return np.dtype(fields, align=True)


def follower_dtype(real: Any) -> np.dtype[Any]:
    """A profile whose strategy depends on the account. Its twin has an account too, and follows the same strategy."""
    fields = [
        ("infinite", np.int64),  # where its tables start in `Model.policies`, in points
        ("finite", np.int64),
        ("twin", np.int64),  # and in `Model.twin_policies`
        ("points", np.int32),
        ("origin", real),  # the log of the account at the first point
        ("density", real),  # points per unit of log account
        ("per_payment", real),  # turns a payment into a yearly income, in adequate incomes
        ("rho", real),
        ("weight", real),
    ]
    return np.dtype(fields, align=True)


def course_dtype(real: Any) -> np.dtype[Any]:
    """What holds for one follower at one step. `TargetStrategies` explains the aims."""
    aim = np.dtype([(name, real) for name in AIM])
    return np.dtype([("own", aim), ("twin", aim), ("pension", real), ("twin_windfall", real)], align=True)


class Returns(NamedTuple):
    """The market over one step."""

    rate: float
    sharpe: float
    volatility: float
    cap: float


# The pool sizes tallied at a step, and the cell of the first. Each size has `depth` cells of ΣX^α, by
# the number of deaths, and then SIZE_CELLS more: ΣY^α and the sum of its squares.
SIZE_CELLS = 2
BAND_DTYPE = np.dtype([("start", np.int64), ("low", np.int32), ("high", np.int32), ("depth", np.int32)], align=True)


class Model(NamedTuple):
    people: Records  # [person]
    plans: Records  # [step, profile]
    hazards: Array  # [profile, step]
    paid: Array  # [table row, size column]
    followers: Records
    courses: Records  # [step, follower]
    policies: Array  # [point, (share paid, risky share)]
    twin_policies: Array
    bands: Records  # [step]
    returns: Returns
    seed: int
    rows: int
    n_max: int
    small_from: int
    steps_per_year: int
    tally_cells: int


class Moment(NamedTuple):
    """What everybody in a pack shares at one step."""

    pack: int
    step: int
    size: Lanes  # the number alive
    column: Lanes  # that size's column in a strategy table
    small: bool  # whether any lane's pool counts as finite
    shock: Lanes
    brownian: Lanes  # the sum of the earlier shocks
    stride: int  # see `binning_stride`
    weight: int  # see `utility_weight`


class Work(NamedTuple):
    """The state of one pack of paths. Arrays are [person, lane] down to `payment`."""

    account: Array
    first_payment: Array  # its log
    last_step: Array
    excess: Array  # utility over the twin's; for an adequacy member, S over the twin's
    twin_account: Array  # for followers alone, like the next
    twin_score: Array
    payment: Array  # [place in a run, lane], and then scratch
    cells: Array  # [(move, size), lane]: see `find_cells`
    final_step: Array  # the latest of a person's last steps
    active: Array  # the people who are alive on some lane
    trace: Array  # [step × person × (payment, closing account), lane], or empty

    @classmethod
    def new(cls, model: Model, traced: bool = False) -> "Work":
        people, real = len(model.people), model.people.dtype["wealth"]
        lanes = (lane_array(people, dtype=real) for _ in range(6))
        trace = lane_array(traced * len(model.plans) * people * 2, dtype=real)
        return cls(
            *lanes,
            lane_array(RUN, dtype=real),
            lane_array(2, dtype=np.int32),
            np.zeros(people, np.int32),
            np.zeros(people, np.uint32),
            trace,
        )  # pyright: ignore


class Totals(NamedTuple):
    """Sums over paths, which merge by addition. A last axis of 3 holds moments: see `add_moments`."""

    packs: Array  # the moments of the number of paths in a pack
    excess: Array  # [row, 3]
    twins: Array  # [row, 3]: a follower's twin's utility, over its known mean
    unclaimed: Array  # [1, 3]
    survivors: Array  # [year, 3]
    incomes: Array  # [year, bin]
    tallies: Array

    @classmethod
    def new(cls, model: Model) -> "Totals":
        years = (len(model.plans) - 1) // model.steps_per_year + 1
        return cls(
            packs=np.zeros((1, 3)),
            excess=np.zeros((model.rows, 3)),
            twins=np.zeros((model.rows, 3)),
            unclaimed=np.zeros((1, 3)),
            survivors=np.zeros((years, 3)),
            incomes=np.zeros((years, INCOME_BINS)),
            tallies=np.zeros(model.tally_cells),
        )

    def add(self, other: "Totals") -> None:
        for mine, theirs in zip(self, other, strict=True):
            mine += theirs

    @property
    def paths(self) -> int:
        return int(self.packs[0, 0])
