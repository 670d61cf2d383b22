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
        ("estimator", np.int32),
        ("tally_steps", np.int32),
        ("wealth", real),
        ("log_wealth", real),
        ("drift", real),  # the mean of log growth
        ("volatility", real),
        ("alpha", real),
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


# The pool sizes tallied at a step, and the cell of the first. Each size has `depth` cells of ΣX^α, by
# the number of deaths, and then SIZE_CELLS more: ΣY^α and the sum of its squares.
SIZE_CELLS = 2
BAND_DTYPE = np.dtype([("start", np.int64), ("low", np.int32), ("high", np.int32), ("depth", np.int32)], align=True)


class Model(NamedTuple):
    people: Records  # [person]
    plans: Records  # [step, profile]
    hazards: Array  # [profile, step]
    paid: Array  # [table row, size column]
    bands: Records  # [step]
    seed: int
    rows: int
    n_max: int
    small_from: int
    steps_per_year: int
    tally_cells: int
    density_drift: float  # of the log state-price density, per step
    density_volatility: float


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


class Work(NamedTuple):
    """The state of one pack of paths. Each array but the last four is [person, lane]."""

    account: Array
    first_payment: Array  # its log
    last_step: Array
    excess: Array  # utility over the twin's
    payment: Array  # [place in a run, lane]
    final_step: Array  # the latest of a person's last steps
    active: Array  # the people who are alive on some lane
    trace: Array  # [step × person × (payment, closing account), lane], or empty

    @classmethod
    def new(cls, model: Model, traced: bool = False) -> "Work":
        people, real = len(model.people), model.people.dtype["wealth"]
        lanes = (lane_array(people, dtype=real) for _ in range(4))
        trace = lane_array(traced * len(model.plans) * people * 2, dtype=real)
        return cls(*lanes, lane_array(RUN, dtype=real), np.zeros(people, np.int32), np.zeros(people, np.uint32), trace)  # pyright: ignore


class Totals(NamedTuple):
    """Sums over paths, which merge by addition. A last axis of 3 holds moments: see `add_moments`."""

    packs: Array  # the moments of the number of paths in a pack
    excess: Array  # [row, 3]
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
