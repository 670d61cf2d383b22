"""The Epstein–Zin recursion, run backwards over the tallies.

The state is the step and the pool's size, with all sizes above `n_max` as one. Let Y be the member's account before
sharing and X after it. Over the paths on which they survive a step, as the pool goes from n people to m:

    H(t, n, m) = Σ X^α over the paths from n to m  /  Σ Y^α over the paths from n
    z(t, n)^ρ  = c^ρ + β^dt [(1 − c) e^(ξ dt)]^ρ [s Σ_m H(t, n, m) z(t + dt, m)^α]^(ρ/α)

The member's own survival s and growth ξ stay exact. The state knows how many are alive, but not who, which is exact for
α = ρ and for identical members. Otherwise it values the pool as a member would who is told only its size.

The standard error comes from how the estimate moves as paths are added. It is widened for states and ages that few
paths reach, which take the value of the member's own plan.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from ...agents.solvers.bellman import (
    LOG_VALUE,
    PAID,
    Recursion,
    log_add,
    log_credit_factors,
    log_value,
    mix,
    mixing_for,
    set_powers,
)
from ...common import Array
from ...common.compiling import compiled
from .means import Sums
from .tallies import SIZE_CELLS, Tallies


class Tallied(NamedTuple):
    """Rows of one group that the tallies estimate."""

    plan: Recursion
    # by row
    who: Array
    copies: Array
    joins: Array
    start: Array
    stop: Array
    wealth: Array  # over that of the average other member
    # of the pool
    bands: Any  # records, whose fields compiled code reads as attributes
    joiners: Any
    bequest: float
    pays_estates: bool
    alive: Array  # [who, the fund's step]
    all_alive: Array  # the expected number of people at each step


def tallied_values(tallies: Tallies, sums: Sums, among_the_average: bool) -> Array:
    """log z on joining, by row, and NaN for rows that are not tallied."""
    pool, roster, profiles = tallies.pool, tallies.pool.roster, tallies.pool.profiles
    values = np.full(len(roster), np.nan)
    for group, solved in zip(profiles.groups, pool.plans.strategies, strict=True):
        these = tallies.tallied[group.rows]
        if not these.any() or solved.recursion is None:
            continue
        rows = group.rows[these]
        others = (roster.wealth @ roster.count - roster.wealth[rows]) / max(pool.people - 1, 1)
        tallied = Tallied(
            plan=solved.recursion,
            who=group.who[these],
            copies=roster.count[rows],
            joins=roster.joins[rows],
            start=tallies.start[rows],
            stop=tallies.stop[rows],
            wealth=roster.wealth[rows] / np.where(others > 0, others, roster.wealth[rows]),
            bands=tallies.bands,
            joiners=tallies.joiners,
            bequest=float(pool.setting.bequest),
            pays_estates=pool.rule.pays_estates,
            alive=profiles.alive[group.profiles],
            all_alive=profiles.expected(profiles.alive),
        )
        values[rows] = log_values(tallied, sums["tallies"], sums["sizes"], among_the_average)
    return values


@compiled(nogil=True)
def log_values(rows: Tallied, tallies: Array, sizes: Array, among_the_average: bool) -> Array:
    """log z on joining, for each row. `sizes` counts the sizes that those who join find.

    A state that is not reached takes the z of identical members. `among_the_average` gives it instead
    the z of a pool of average members, which shows how much the result rests on that choice.
    """
    n_max = rows.plan.finite.shape[2] - 1
    result = np.empty(len(rows.who))
    now, later, mixed = np.zeros(n_max + 2), np.zeros(n_max + 2), np.zeros(n_max)
    for row, who in enumerate(rows.who):
        alpha, rho, log_beta, growth = rows.plan.parameters[who]
        last = np.isinf(rows.plan.hazards[who]).argmax()
        credit_factors = log_credit_factors(
            n_max * among_the_average, rows.bequest, rows.wealth[row], rows.pays_estates
        )
        mixing = mixing_for(credit_factors)
        set_powers(mixing, alpha)
        joins = rows.joins[row]
        for step in range(last if among_the_average else rows.stop[row] - joins, -1, -1):
            now, later = later, now
            saved = log_beta / rho + growth - rows.plan.hazards[who, step] / alpha
            for state in range(1, n_max + 2):
                now[state] = _identical(rows, LOG_VALUE, who, step, state)
            if among_the_average and rows.plan.small_from[who] <= step < last:
                mix(_others_hazard(rows, who, joins + step), alpha, mixing, later[1:-1], mixed)
                for state in range(1, n_max + 1):
                    now[state] = log_value(_identical(rows, PAID, who, step, state), saved + mixed[state - 1], rho)
            if joins + step >= rows.stop[row]:
                continue
            band, joining = rows.bands[joins + step], rows.joiners[joins + step + 1]
            for state in range(band.low, band.high + 1):
                start = rows.start[row] + band.start + (state - band.low) * (band.depth + SIZE_CELLS)
                cells = tallies[start : start + band.depth + SIZE_CELLS]
                if _reached(rows, row, step, state, cells):
                    log_theta = saved + _log_mean(cells, state, joining, alpha, later) / alpha
                    now[state] = log_value(_identical(rows, PAID, who, step, state), log_theta, rho)
        result[row] = _on_joining(now, sizes[joins], alpha)
    return result


@njit(inline="always")
def _identical(rows: Tallied, table: int, who: int, step: int, state: int) -> float:
    if state >= rows.plan.finite.shape[2] or step < rows.plan.small_from[who]:
        return rows.plan.infinite[table, who, step]
    return rows.plan.finite[table, rows.plan.rows[who] + step, state]


@njit(inline="always")
def _others_hazard(rows: Tallied, who: int, step: int) -> float:
    others = rows.all_alive[step] - rows.alive[who, step]
    others_later = rows.all_alive[step + 1] - rows.alive[who, step + 1] - rows.joiners[step + 1]
    return max(math.log(others / others_later), 0.0) if min(others, others_later) > 0 else 40.0


@njit(inline="always")
def _reached(rows: Tallied, row: int, step: int, state: int, cells: Array) -> bool:
    """Whether enough paths came here. A few would miss the rare moves that a very cautious member fears.

    The variance to be beaten is that of identical members, with the value of each death held constant.
    What a few paths miss grows with α, so the bar does too: at α = −20 they must fix the state's value to a tenth.
    """
    before, squares = cells[-2], cells[-1]
    if not 0 < squares < math.inf:
        return False
    if state == 1 or state >= rows.plan.finite.shape[2]:
        return True
    who = rows.who[row]
    fewer, same = (
        _identical(rows, LOG_VALUE, who, step + 1, state - 1),
        _identical(rows, LOG_VALUE, who, step + 1, state),
    )
    death = math.exp(rows.plan.parameters[who, 0] * (math.log(state / (state - 1)) + fewer - same))
    s = math.exp(-rows.plan.hazards[who, step])
    variance = ((s + (1 - s) * death**2) / (s + (1 - s) * death) ** 2) ** (state - 1) - 1
    return before / squares * before / min(rows.copies[row], state) >= rows.plan.parameters[who, 0] ** 2 / 4 * variance


@njit(inline="always")
def _log_mean(cells: Array, state: int, joining: int, alpha: float, later: Array) -> float:
    """log Σ H(t, n, m) z(t + dt, m)^α over m."""
    total = -math.inf
    for deaths in range(len(cells) - SIZE_CELLS):
        if cells[deaths] > 0:
            total = log_add(
                total,
                math.log(cells[deaths] / cells[-2])
                + alpha * later[min(max(state - deaths, 1) + joining, len(later) - 1)],
            )
    return total


@njit(inline="always")
def _on_joining(values: Array, sizes: Array, alpha: float) -> float:
    """The log certainty equivalent over the sizes that a member may find."""
    total, paths = -math.inf, sizes.sum()
    for state in range(1, len(values)):
        if sizes[state] > 0:
            total = log_add(total, math.log(sizes[state] / paths) + alpha * values[state])
    return total / alpha
