"""`FairRule` on lanes. It turns the weights of the rule that it starts from into its own."""

import numpy as np

from ....common.lane_maths import maximum, minimum
from ....common.lanes import Lanes, convert, count, inlined, load, store, where
from ...sharing.fair import MOST_ITERATIONS, MOST_OF_THE_REST, closer, smaller_root
from ..core.state import Block, Now, now_of
from ..core.step import BATCH, at_risk_of

# A step of Newton's method that is this small leaves an error of about its square.
_SETTLED = 2e-5
# The reciprocal of a smaller risk could leave float32's range.
_LEAST_RISK = 1e-30


def weigh_as_planned(block: Block) -> None:
    now = now_of(block)
    for i in now.active:
        store(block.work.weight, i, block.tables.plans[now.step, block.tables.people[i].profile].weight)


def weigh_fairly(block: Block) -> None:
    """`fair_weights`. Until the end, `work.weight` holds the others' risks over the largest."""
    weight, now = block.work.weight, now_of(block)
    top = convert(0, now.steps)
    whose = convert(-1, np.int32)
    rest = convert(0, np.float64)
    for i in now.active:
        risk = at_risk_of(block, now, i) * load(weight, i)
        store(weight, i, risk)
        rest += convert(minimum(risk, top), rest)
        whose = where(risk > top, np.int32(i), whose)
        top = maximum(risk, top)

    most = minimum(top, convert(rest, top) * MOST_OF_THE_REST)
    per_most = where(most > _LEAST_RISK, 1 / most, 0)
    others = convert(0, np.int32)
    for i in now.active:
        risk = where(whose == np.int32(i), 0, minimum(load(weight, i) * per_most, 1))
        store(weight, i, risk)
        others = where(risk > 0, others + 1, others)

    largest = _largest_weight(block, now, 1 / (1 + rest * convert(per_most, rest)), others > 1)
    product = convert(largest * (1 - largest), top)
    for_top = where(per_most > 0, convert(largest, top), 0)
    for i in now.active:
        fair = where(whose == np.int32(i), for_top, product * smaller_root(load(weight, i), product)[0])
        at_risk = at_risk_of(block, now, i)
        store(weight, i, where(at_risk > _LEAST_RISK, fair / at_risk, 0))


@inlined
def _largest_weight(block: Block, now: Now, largest: Lanes, unsettled: Lanes) -> Lanes:
    low, high = convert(0, largest), convert(1, largest)
    for _ in range(MOST_ITERATIONS):
        if count(unsettled) == 0:
            break
        product = convert(largest * (1 - largest), now.steps)
        roots = slopes = convert(0, largest)
        for first in range(0, len(now.active), BATCH):
            some_roots = some_slopes = convert(0, product)
            for i in now.active[first : first + BATCH]:
                root, slope = smaller_root(load(block.work.weight, i), product)
                some_roots += root
                some_slopes += slope
            roots += convert(some_roots, roots)
            slopes += convert(some_slopes, slopes)
        found, low, high = closer(largest, roots, slopes, low, high)
        moved = maximum(found - largest, largest - found) > largest * _SETTLED
        largest = where(unsettled, found, largest)
        unsettled = unsettled & moved
    return largest
