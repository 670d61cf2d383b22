"""Which passes a pool's step has, and the loop that runs them."""

from collections.abc import Collection
from typing import Any, NamedTuple

from numba import typeof

from ...common import Array
from ...common.lanes import WIDTH, kernel
from ...common.passes import Pass, addresses, call, reference_to
from ..estimation.choice import TWIN
from ..measures import Graph, Stability, Years
from ..measures.cuts import Cuts
from ..measures.incomes import Incomes
from ..measures.ruin import Ruin
from ..rating.rating import Rating
from .core import step
from .core.state import Block
from .parts import fair, indexation, nonlinear, smoothing, trend
from .recorded import record
from .sums import closing, details, money, utility, years


class Programme(NamedTuple):
    """The passes that open a pack of paths, take each of its steps, and close it."""

    opening: list[Pass]
    stepping: list[Pass]
    closing: list[Pass]

    @classmethod
    def of(cls, block: Block, wanted: Collection[type]) -> "Programme":
        tables = block.tables
        trending = len(tables.trend.cubics) > 0
        indexed = len(tables.indexation.discounted) > 0
        on_terms = tables.rule.has_estates or tables.rule.weighs_by_path or tables.has_spouses
        in_order = {
            step.begin_step: True,
            # Pay.
            step.pay: True,
            nonlinear.pay_nonlinear: len(tables.grids),
            trend.respond: trending,
            indexation.reprice: indexed,
            smoothing.smooth: len(block.work.pension),
            # Invest.
            step.invest: True,
            # Share out.
            trend.look_ahead: trending,
            trend.weigh_on_trend: tables.rule.weighs_by_path and trending,
            fair.weigh_as_planned: tables.rule.weighs_by_path and not trending,
            fair.weigh_fairly: tables.rule.is_fair,
            step.share_plainly: not indexed and not on_terms,
            step.share_on_terms: not indexed and on_terms,
            indexation.share_by_index: indexed,
            # Observe.
            years.count_heads: Years in wanted or tables.tally_cells,
            utility.compare_with_twins: (tables.people["estimator"] == TWIN).any(),
            utility.tally: tables.tally_cells,
            utility.rate: Rating in wanted,
            details.watch_stability: Stability in wanted,
            details.add_flows: Graph in wanted,
            money.list_incomes: Incomes in wanted,
            money.count_cuts: Cuts in wanted,
            money.draw_down: Ruin in wanted,
            record: len(block.span.record),
        }
        by_path = any(kind in wanted for kind in (Rating, Cuts, Ruin))
        return cls(
            opening=[trend.open_pack_on_trend if trending else step.open_pack],
            stepping=[one for one, needed in in_order.items() if needed],
            closing=[closing.close_pack, closing.close_paths] if by_path else [closing.close_pack],
        )


def run_block(block: Block, wanted: Collection[type]) -> None:
    """`wanted` are the kinds of measure whose sums are to be taken. A pass is compiled when it is first needed."""
    kind = _type_of(block)
    run_packs(block, *(addresses(passes, kind) for passes in Programme.of(block, wanted)))


_TYPES: dict[Any, Any] = {}


def _type_of(block: Block) -> Any:
    """Numba takes a millisecond to find it, and only two dtypes ever differ."""
    key = block.tables.real, block.sums.stable.dtype
    if key not in _TYPES:
        _TYPES[key] = typeof(block)
    return _TYPES[key]


@kernel
def run_packs(block: Block, opening: Array, stepping: Array, closing: Array) -> None:
    span, clock, reference = block.span, block.work.clock[0], reference_to(block)
    for pack in range(span.first_pack, span.stop_pack):
        clock.pack = pack
        clock.lanes = min(WIDTH, span.stop_path - pack * WIDTH)
        if span.first_step == 0:
            for address in opening:
                call(address, reference)
        for number in range(span.first_step, min(span.stop_step, clock.last_step + 1)):
            clock.step = number
            for address in stepping:
                call(address, reference)
        if span.stop_step == len(block.tables.plans):
            for address in closing:
                call(address, reference)
