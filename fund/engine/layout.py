"""The arrays that the kernel reads, works in and adds to."""

from typing import Any, NamedTuple

import numpy as np

from ...common import Array
from ..lanes import WIDTH, Lanes, lane_array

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
INCOME_BINS = 2047
BINS_PER_ROOT = 230.0


def person_dtype(real: Any) -> np.dtype[Any]:
    """Amounts are in units of the pool's mean wealth, and rates are per step."""
    fields = [
        ("table_row", np.int64),  # plus the step, a row of `Model.paid`
        ("tally_start", np.int64),
        ("row", np.uint32),
        ("profile", np.uint32),
        ("joins", np.uint32),
        ("node", np.uint32),  # in the transfer graph
        ("form", np.int32),
        ("follower", np.uint32),  # a place in `Model.followers`, unless the form is proportional
        ("estimator", np.int32),
        ("tally_steps", np.int32),  # the fund's step at which tallies stop
        ("wealth", real),
        ("log_wealth", real),
        ("drift", real),  # the mean of log growth
        ("volatility", real),
        ("alpha", real),
        ("multiplier", real),
        ("twin_score", np.float64),  # an adequacy member's Z in an infinite pool
    ]
    return np.dtype(fields, align=True)


def plan_dtype(real: Any) -> np.dtype[Any]:
    """What holds for one profile at one step."""
    fields = [
        ("paid", real),  # the share paid while the pool counts as infinite
        ("weight", real),  # the claim on the pot, per unit of account
        ("twin_paid", real),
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
    fee: float


class Sharing(NamedTuple):
    """A `SharingRule`, with numbers for its switches."""

    forfeited: float  # the share of a dead member's account that goes into the pot
    pays_estates: float
    stakes_accounts: float
    pools: bool


# The pool sizes tallied at a step, and the cell of the first. Each size has `depth` cells of ΣX^α, by
# the number of deaths, and then SIZE_CELLS more: ΣY^α and the sum of its squares.
SIZE_CELLS = 2
BAND_DTYPE = np.dtype([("start", np.int64), ("low", np.int32), ("high", np.int32), ("depth", np.int32)], align=True)


class Model(NamedTuple):
    """Steps are the fund's own, except in `hazards`."""

    people: Records  # [person]
    entrants: Array  # the people, in the order in which they join
    joined: Array  # how many have joined before each step
    plans: Records  # [step, profile]
    hazards: Array  # [profile, step from joining]
    paid: Array  # [table row, size column]
    followers: Records
    courses: Records  # [step, follower]
    policies: Array  # [point, (share paid, risky share)]
    twin_policies: Array
    bands: Records  # [step]
    returns: Returns
    sharing: Sharing
    stress_scale: float
    stress_volatility: float
    seed: int
    rows: int
    nodes: int
    n_max: int
    small_from: int
    steps_per_year: int
    tally_cells: int
    detailed_packs: int  # the first packs also take the measures of `details`


class Moment(NamedTuple):
    """What everybody in a pack shares at one step."""

    pack: int
    step: int
    size: Lanes  # the number alive
    column: Lanes  # that size's column in a strategy table
    small: bool  # whether any lane's pool counts as finite
    shock: Lanes
    brownian: Lanes  # the sum of the earlier shocks
    density: Lanes  # the state-price density at the step's end
    alone: Lanes  # whether one member is left, with nobody to come
    newly_alone: Lanes
    stride: int  # see `binning_stride`
    weight: int  # see `utility_weight`
    detailed: bool


class Work(NamedTuple):
    """The state of one pack of paths."""

    # [person, lane]
    account: Array
    first_payment: Array  # its log
    last_step: Array
    transfer: Array  # the market value of credits less forfeits
    excess: Array  # utility over the twin's; for an adequacy member, S over the twin's
    twin_account: Array  # for followers alone, like the next
    twin_score: Array
    # [person]
    final_step: Array  # the latest of a person's last steps
    steady: Array  # a bit for each lane on which their income has held up
    active: Array  # the people who are alive on some lane
    # [place in a run, lane]
    payment: Array  # and then scratch
    twin_payment: Array
    # [step, lane]
    brownian: Array
    stress: Array
    # [node, lane], in one step, and the shares of the gains as [lane, node]
    gains: Array
    losses: Array
    shares: Array
    cells: Array  # [(move, size), lane]: see `find_cells`
    trace: Array  # [step × person × (payment, closing account), lane], or empty

    @classmethod
    def new(cls, model: Model, traced: bool = False) -> "Work":
        people, steps, real = len(model.people), len(model.plans), model.people.dtype["wealth"]
        arrays = [
            *(lane_array(people, dtype=real) for _ in range(7)),
            *(np.zeros(people, kind) for kind in (np.int32, np.int32, np.uint32)),
            *(lane_array(rows, dtype=real) for rows in (RUN, RUN, steps)),
            lane_array(steps + model.hazards.shape[1], dtype=np.float32),
            *(lane_array(model.nodes, dtype=np.float64) for _ in range(2)),
            np.zeros((WIDTH, model.nodes)),
            lane_array(2, dtype=np.int32),
            lane_array(traced * steps * people * 2, dtype=real),
        ]
        return cls(*arrays)


class Totals(NamedTuple):
    """Sums over paths, which merge by addition. A last axis of 3 holds moments: see `add_moments`."""

    packs: Array  # the moments of the number of paths in a pack
    excess: Array  # [row, 3]
    twins: Array  # [row, 3]: an adequacy member's twin's utility, over its known mean
    transfers: Array  # [row, 3]
    unclaimed: Array  # [1, 3]
    survivors: Array  # [year, 3]
    sizes: Array  # [step, size], at the steps at which people join
    incomes: Array  # [year, bin]
    tallies: Array
    stable: Array  # [step, row, (alive, and with a stable income)], on the detailed paths
    flows: Array  # [payer, receiver], likewise

    @classmethod
    def new(cls, model: Model, detailed: bool = True) -> "Totals":
        steps = len(model.plans)
        years = (steps - 1) // model.steps_per_year + 1
        return cls(
            packs=np.zeros((1, 3)),
            excess=np.zeros((model.rows, 3)),
            twins=np.zeros((model.rows, 3)),
            transfers=np.zeros((model.rows, 3)),
            unclaimed=np.zeros((1, 3)),
            survivors=np.zeros((years, 3)),
            sizes=np.zeros((steps, model.n_max + 2)),
            incomes=np.zeros((years, INCOME_BINS)),
            tallies=np.zeros(model.tally_cells),
            stable=np.zeros((steps * detailed, model.rows, 2), np.uint32),
            flows=np.zeros((model.nodes * detailed, model.nodes)),
        )

    def add(self, other: "Totals") -> None:
        for mine, theirs in zip(self, other, strict=True):
            if theirs.size:
                mine += theirs

    @property
    def paths(self) -> int:
        return int(self.packs[0, 0])
