"""The arrays that the kernel reads, works in and adds to. Money is in units of the pool's mean wealth."""

from typing import Any, NamedTuple

import numpy as np

from ...common import Array
from ...common.lanes import WIDTH, Lanes, lane_array
from ..estimation.tallies import BAND_DTYPE
from ..measures.years import INCOME_BINS
from ..parts.draws import Curves, World

# An array of records, whose fields compiled code reads as attributes.
Records = Any

# People are taken in batches of this many. A batch's amounts stay in the nearest cache between the short
# loops that work on them, and its sums are short enough to take in float32.
BATCH = 64
_VAST = 20_000_000

# The form of a strategy. The last two are nonlinear in the account.
PROPORTIONAL, AIMING, GRIDDED = 0, 1, 2
# The tables of `TargetStrategies`.
AIM = ("paid", "drawn", "cost", "lever")
# What is recorded of a step. A transfer is the credit less the forfeit.
PAYMENT, RISKY_SHARE, GROWN, TRANSFER = RECORDED = 0, 1, 2, 3


def person_dtype(real: Any) -> np.dtype[Any]:
    """Rates are per step."""
    fields = [
        ("table_row", np.int64),  # plus the step, a row of `Tables.paid`
        ("tally_start", np.int64),
        ("row", np.uint32),
        ("profile", np.uint32),
        ("joins", np.uint32),
        ("node", np.uint32),  # in the transfer graph
        ("form", np.int32),
        ("nonlinear", np.uint32),  # a place in `Tables.grids`, unless the form is proportional
        ("estimator", np.int32),
        ("tally_stop", np.int32),
        ("wealth", real),
        ("log_wealth", real),
        ("risky_share", real),  # this and the next three are for a proportional strategy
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
    return np.dtype([("aim", aim), ("twin_aim", aim), ("pension", real), ("twin_credit_factor", real)], align=True)


class MarketTerms(NamedTuple):
    """Over one step."""

    rate: float
    sharpe: float
    volatility: float
    cap: float
    fee: float


class RuleTerms(NamedTuple):
    """A `SharingRule`, with numbers for its switches."""

    forfeited: float  # the share of a dead member's account that goes into the pot
    pays_estates: float
    stakes_accounts: float
    pools: bool
    has_estates: bool


class Tables(NamedTuple):
    """A pool, as the kernel reads it. Steps are the fund's own, except in `curves`."""

    people: Records  # [person]
    entrants: Array  # the people, in the order in which they join
    joined: Array  # how many have joined before each step
    plans: Records  # [step, profile]
    curves: Curves
    paid: Array  # [table row, size column]
    grids: Records  # [nonlinear profile]
    nonlinear_plans: Records  # [step, nonlinear profile]
    policies: Array  # [point, (share paid, risky share)]
    twin_policies: Array
    bands: Records  # [step]: see `Tallies`
    market: MarketTerms
    rule: RuleTerms
    seed: int
    rows: int
    nodes: int
    n_max: int
    small_from: int
    steps_per_year: int
    tally_cells: int

    @classmethod
    def of_nobody(cls, real: Any) -> "Tables":
        """Empty tables of the right types, which are all that compiling needs."""
        whole_numbers = ("seed", "rows", "nodes", "n_max", "small_from", "steps_per_year", "tally_cells")
        return cls(
            people=np.zeros(0, person_dtype(real)),
            entrants=np.zeros(0, np.uint32),
            joined=np.zeros(0, int),
            plans=np.zeros((1, 0), plan_dtype(real)),
            curves=Curves(np.zeros((1, 0), np.float32), np.zeros(0, int), np.zeros(0, int), 0, 1.0, 1.0, 0.0),
            paid=np.zeros((1, 0), real),
            grids=np.zeros(0, grid_dtype(real)),
            nonlinear_plans=np.zeros((1, 0), nonlinear_plan_dtype(real)),
            policies=np.zeros((0, 2), np.float32),
            twin_policies=np.zeros((0, 2), np.float32),
            bands=np.zeros(0, BAND_DTYPE),
            market=MarketTerms(0.0, 0.0, 0.0, 0.0, 0.0),
            rule=RuleTerms(0.0, 0.0, 0.0, pools=False, has_estates=False),
            **dict.fromkeys(whole_numbers, 1),
        )


class Span(NamedTuple):
    """What one call of the kernel is to do. A pack's steps may be split between calls, if it is the only pack."""

    first_pack: int
    stop_pack: int
    stop_path: int  # lanes from this path on stay empty
    first_step: int
    stop_step: int


class Now(NamedTuple):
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
    record_start: int  # the row of `Workspace.record` at which the pack's step starts
    record_stride: int  # and the rows from one person to the next


class Workspace(NamedTuple):
    """The state of one pack of paths."""

    # [person, lane]
    account: Array
    last_step: Array
    log_first_payment: Array
    transfer: Array  # the market value of credits less forfeits
    estate: Array  # and of what the estate gets
    excess: Array  # felicity over the twin's
    twin_account: Array  # for nonlinear strategies alone, like the next
    twin_felicity: Array
    # [person]
    final_step: Array  # the latest of a person's last steps
    held_up: Array  # a bit for each lane on which their income has held up
    active: Array  # the people who are alive on some lane come first
    # [place in a batch, lane]
    payment: Array
    twin_payment: Array
    # [step, lane], at the step's start
    size: Array  # before anyone joins
    brownian: Array
    world: World
    # [node, lane], in one step, and the shares of the gains as [lane, node]
    gains: Array
    losses: Array
    shares: Array
    # [2, lane], for the tallies: the cells of a move and of its size, and what is added to each
    cells: Array
    powers: Array
    # one number each
    active_count: Array
    unclaimed: Array
    record: Array  # [step × RECORDED × person × pack, lane], or empty

    @classmethod
    def new(cls, tables: Tables) -> "Workspace":
        people = len(tables.people)
        steps = len(tables.plans)
        real = tables.people.dtype["wealth"]

        def amounts(rows: int) -> Array:
            return lane_array(rows, dtype=real)

        return cls(
            account=amounts(people),
            last_step=amounts(people),
            log_first_payment=amounts(people),
            transfer=amounts(people),
            estate=amounts(people if tables.rule.has_estates else 0),
            excess=amounts(people),
            twin_account=amounts(people),
            twin_felicity=amounts(people),
            final_step=np.zeros(people, np.int32),
            held_up=np.zeros(people, np.int32),
            active=np.zeros(people, np.uint32),
            payment=amounts(BATCH),
            twin_payment=amounts(BATCH),
            size=amounts(steps + 1),
            brownian=amounts(steps + 1),
            world=World.new(tables.curves),
            gains=lane_array(tables.nodes, dtype=np.float64),
            losses=lane_array(tables.nodes, dtype=np.float64),
            shares=np.zeros((WIDTH, tables.nodes)),
            cells=lane_array(2, dtype=np.int32),
            powers=amounts(2),
            active_count=np.zeros(1, np.int64),
            unclaimed=np.zeros(1),
            record=amounts(0),
        )


class KernelSums(NamedTuple):
    """The sums of the usual measures. A last axis of 3 holds moments: see `moments_of`."""

    excess: Array  # [row, 3]
    twin: Array  # [row, 3], for gridded strategies alone
    tallies: Array
    sizes: Array  # [step, size], at the steps at which people join
    transfer: Array  # [row, 3]
    estate: Array  # [row, 3]
    unclaimed: Array  # [1, 3]
    survivors: Array  # [year, 3]
    incomes: Array  # [year, bin]
    # These are empty, and are not taken, outside their sample.
    alive: Array  # [step, row]
    stable: Array
    flows: Array  # [payer, receiver]

    @classmethod
    def new(cls, tables: Tables, stability: bool, graph: bool, paths: int = WIDTH) -> "KernelSums":
        steps = len(tables.plans)
        # Where counts by step and row are vast, narrow ones are worth compiling another kernel for.
        narrow = steps * tables.rows > _VAST and tables.rows == len(tables.people) and paths < 2**8
        counts = np.zeros((2, steps if stability else 0, tables.rows), np.uint8 if narrow else np.uint32)
        years = (steps - 1) // tables.steps_per_year + 1
        return cls(
            excess=np.zeros((tables.rows, 3)),
            twin=np.zeros((tables.rows, 3)),
            tallies=np.zeros(tables.tally_cells),
            sizes=np.zeros((steps, tables.n_max + 2)),
            transfer=np.zeros((tables.rows, 3)),
            estate=np.zeros((tables.rows, 3)),
            unclaimed=np.zeros((1, 3)),
            survivors=np.zeros((years, 3)),
            incomes=np.zeros((years, INCOME_BINS.number)),
            alive=counts[0],
            stable=counts[1],
            flows=np.zeros((tables.nodes if graph else 0, tables.nodes)),
        )
