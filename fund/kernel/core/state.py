"""What the kernel's passes write: the state of one pack of paths, and the sums of a block of packs."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ....common import Array
from ....common.lanes import WIDTH, Lanes, convert, inlined, lane_array, load, store
from ...measures import Graph, Stability
from ...measures.cuts import Cuts
from ...measures.ruin import Ruin
from ...measures.years import INCOME_BINS
from ...parts.draws import World, packs_of
from ...rating.rating import Rating
from .tables import Records, Tables

_VAST = 20_000_000
_CLOCK_DTYPE = np.dtype([(name, np.int64) for name in ("pack", "step", "lanes", "active", "last_step", "incomes")])
# The rows of `Workspace.move`. The density is the state-price density at the step's end.
SHOCK, DENSITY, RISKY, SAFE = _MOVE = range(4)


class Span(NamedTuple):
    """What one call of the kernel is to do. A pack's steps may be split between calls, if it is the only pack."""

    first_pack: int
    stop_pack: int
    stop_path: int  # lanes from this path on stay empty
    first_step: int
    stop_step: int
    entries: Array  # [step, pack, lane]: each path's place in recorded returns, or empty
    followed: Array  # [pack, person]: a bit for each lane on which `Incomes` follows them, or empty
    record: Array  # [step, field, person, pack, lane], or empty

    @classmethod
    def of(cls, tables: Tables, paths: range) -> "Span":
        """Every step, with nothing more."""
        packs, record = packs_of(paths), np.zeros((0,) * 5, tables.real)
        entries, followed = np.zeros((0, 0, WIDTH), np.int32), np.zeros((0, 0), np.uint16)
        return cls(packs.start, packs.stop, paths.stop, 0, len(tables.plans), entries, followed, record)


class KernelSums(NamedTuple):
    """A last axis of 3 holds moments: see `moments_of`."""

    excess: Array  # [row, 3]
    twin: Array  # [row, 3], for gridded strategies alone
    tallies: Array
    sizes: Array  # [step, size], at the steps at which people join
    transfer: Array  # [row, 3]
    estate: Array  # [row, 3]
    unclaimed: Array  # [1, 3]
    survivors: Array  # [year, 3]
    incomes: Array  # [year, bin]
    # The rest are empty unless they are wanted.
    alive: Array  # [step, row]
    stable: Array
    flows: Array  # [payer, receiver], with the receivers in sixteens
    heads: Array  # [path, year]: the survivors, where the paths are not in independent packs
    rated: Array  # [total, figure, row]: see `Tables.paths_in_a_total`
    cuts: Array  # [path, figure, row], like the next
    ruined: Array
    income_cells: Array

    @classmethod
    def new(cls, tables: Tables, paths: int, wanted: Collection[type], followed_lives: int = 0) -> "KernelSums":
        steps, rows = len(tables.plans), tables.rows
        years = math.ceil(steps / tables.steps_per_year)
        # Where counts by step and row are vast, narrow ones are worth compiling another kernel for.
        narrow = steps * rows > _VAST and rows == len(tables.people) and paths < 2**8
        counts = np.zeros((2, steps * (Stability in wanted), rows), np.uint8 if narrow else np.uint32)
        return cls(
            excess=np.zeros((rows, 3)),
            twin=np.zeros((rows, 3)),
            tallies=np.zeros(tables.tally_cells),
            sizes=np.zeros((steps, tables.n_max + 2)),
            transfer=np.zeros((rows, 3)),
            estate=np.zeros((rows, 3)),
            unclaimed=np.zeros((1, 3)),
            survivors=np.zeros((years, 3)),
            incomes=np.zeros((years, INCOME_BINS.number)),
            alive=counts[0],
            stable=counts[1],
            flows=lane_array(tables.nodes * (Graph in wanted), math.ceil(tables.nodes / WIDTH), dtype=float),
            heads=np.zeros((paths * (len(tables.market.risky) > 0), years)),
            rated=np.empty((math.ceil(paths / tables.paths_in_a_total), 2 * (Rating in wanted), rows)),
            cuts=np.empty((paths, 3 * (Cuts in wanted), rows)),
            ruined=np.empty((paths, 1 * (Ruin in wanted), rows)),
            income_cells=np.empty(followed_lives * years + 1, np.int64),
        )


class Workspace(NamedTuple):
    """The state of one pack of paths. What no pass of the pool's needs is empty."""

    clock: Records  # of one record
    move: Array  # the market's, in this step
    world: World
    unclaimed: Array  # [1, lane], in this step
    all_unclaimed: Array  # and the market value over all of them
    # [person]
    final_step: Array  # the latest of a person's last steps
    active: Array  # the people who are alive on some lane come first
    held_up: Array  # a bit for each lane on which their income has held up
    discount: Array
    # [person, lane], as in `Step`
    last_step: Array  # the household's
    own_last_step: Array  # and the member's. Without spouses, they are one array
    account: Array
    payment: Array
    risky_share: Array  # for nonlinear strategies alone
    grown: Array
    transfer: Array
    weight: Array  # the rule's
    pension: Array
    # [person, lane], for the measures
    log_first_payment: Array
    transfers: Array  # the market value of credits less forfeits
    estate: Array  # and of what the estate gets
    excess: Array  # felicity over the twin's
    twin_account: Array
    twin_payment: Array
    twin_felicity: Array
    year_ago: Array  # the payment then
    per_payment: Array
    lone_pot: Array
    # [figure, person, lane]: totals over life, for the sums of the same names
    rated: Array
    cuts: Array
    ruined: Array
    # [profile, lane]
    response: Array  # to the trend
    repricing: Array  # by the index, like the next two
    pensions: Array
    prices: Array
    # [step, lane]
    size: Array  # at the step's start
    brownian: Array  # the sum of the earlier shocks
    due: Array  # the pensions that fall due so many steps on, and the index's growth by then
    powers: Array
    log_index: Array  # [1, lane]
    spline: Array  # [level of W, lane]
    # [node, lane], in one step
    gains: Array
    losses: Array
    shares: Array  # of the gains
    shares_by_path: Array  # the same as [lane, node], with the nodes in sixteens

    @classmethod
    def new(cls, tables: Tables, sums: KernelSums) -> "Workspace":
        people, profiles, steps = len(tables.people), len(tables.spans), len(tables.plans)
        nonlinear, indexed = len(tables.grids), len(tables.indexation.discounted)

        def amounts(rows: int, needed: float = True, dtype: np.dtype | type = tables.real) -> Array:
            return lane_array(rows if needed else 0, dtype=dtype)

        def totals(by_path: Array) -> Array:
            return lane_array(by_path.shape[1], people, dtype=tables.real)

        last_step = amounts(people)
        return cls(
            clock=np.zeros(1, _CLOCK_DTYPE),
            move=amounts(len(_MOVE)),
            world=World.new(tables.curves),
            unclaimed=amounts(1),
            all_unclaimed=amounts(1, dtype=float),
            final_step=np.zeros(people, np.int32),
            active=np.zeros(people, np.uint32),
            held_up=np.zeros(people, np.int32),
            discount=np.zeros(people),
            last_step=last_step,
            own_last_step=amounts(people) if tables.has_spouses else last_step,
            account=amounts(people),
            payment=amounts(people),
            risky_share=amounts(people, nonlinear),
            grown=amounts(people),
            transfer=amounts(people),
            weight=amounts(people, tables.rule.weighs_by_path),
            pension=amounts(people, (tables.people["least_weight"] < 1).any()),
            log_first_payment=amounts(people),
            transfers=amounts(people),
            estate=amounts(people, tables.rule.has_estates),
            excess=amounts(people),
            twin_account=amounts(people, nonlinear or len(sums.stable)),
            twin_payment=amounts(people, nonlinear),
            twin_felicity=amounts(people, nonlinear),
            year_ago=amounts(people, sums.cuts.size),
            per_payment=amounts(people, len(sums.income_cells) > 1),
            lone_pot=amounts(people, sums.ruined.size),
            rated=totals(sums.rated),
            cuts=totals(sums.cuts),
            ruined=totals(sums.ruined),
            response=amounts(profiles, len(tables.trend.cubics)),
            repricing=amounts(indexed),
            pensions=amounts(indexed, dtype=float),
            prices=amounts(indexed),
            size=amounts(steps + 1),
            brownian=amounts(steps + 1),
            due=amounts(steps),
            powers=amounts(steps),
            log_index=amounts(1, dtype=float),
            spline=amounts(len(tables.trend.cubics)),
            gains=amounts(tables.nodes, dtype=float),
            losses=amounts(tables.nodes, dtype=float),
            shares=amounts(sums.flows.shape[1] * WIDTH),
            shares_by_path=lane_array(WIDTH, sums.flows.shape[1], dtype=tables.real),
        )


class Block(NamedTuple):
    """What every pass is given."""

    tables: Tables
    span: Span
    work: Workspace
    sums: KernelSums


class Now(NamedTuple):
    pack: int
    lanes: int  # that are in use
    step: int
    steps: Lanes  # the same on every lane, to compare with last steps
    active: Array  # the people who are alive on some lane


@inlined
def now_of(block: Block) -> Now:
    clock = block.work.clock[0]
    active = block.work.active[: clock.active]
    return Now(clock.pack, clock.lanes, clock.step, convert(clock.step, block.work.account), active)


@inlined
def add(amounts: Array, row: int, more: Lanes) -> None:
    store(amounts, row, load(amounts, row) + more)
