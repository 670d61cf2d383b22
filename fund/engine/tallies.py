"""The tally estimator: the Epstein–Zin recursion, run backwards over simulated moves between pool sizes.

docs/model.md gives the equations. The state is (step, pool size), with sizes above `n_max` as one.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from ...agents import ProportionalStrategies
from ...agents.proportional import LOG_VALUE, PAID
from ...agents.recursion import log_add, log_value, log_windfalls, mix, powers_of
from ...common import Array
from ...common.compiling import compiled
from ...mortality import steps_lived
from ..pool import Group, Pool
from .layout import BAND_DTYPE, SIZE_CELLS

_CELL_BUDGET = 12_000_000
# Over that budget, a row's small-pool tallies stop once its survival falls below the first of these that fits.
_SURVIVAL_CUTOFFS = (0, 1e-6, 1e-4, 1e-3, 1e-2, 3e-2)


def joiners(pool: Pool) -> Array:
    """The number who join at each step, and at the one after the last."""
    return np.bincount(pool.roster.joins, pool.roster.count, pool.steps + 1).astype(int)


def size_bands(pool: Pool) -> Array:
    """The sizes, and the numbers of deaths, that each step tallies: five standard deviations and more."""
    infinite = pool.largest_finite + 1
    mean, spread = pool.expected(pool.alive), 5 * np.sqrt(pool.expected(pool.alive * (1 - pool.alive))) + 3
    deaths = pool.expected(pool.alive * pool.on_the_clock(-np.expm1(-pool.hazards)))
    early = np.arange(pool.steps + 1) < pool.small_from
    low = np.where(early, infinite, np.clip(np.append(mean - spread, 1), 1, infinite)).astype(int)

    bands = np.zeros(pool.steps + 1, BAND_DTYPE)
    steps = bands[:-1]
    steps["low"] = low[:-1]
    steps["high"] = np.clip(np.minimum(mean + spread, pool.people), low[:-1], infinite)
    steps["depth"] = (
        np.clip(steps["high"] - np.maximum(low[1:] - joiners(pool)[1:], 1), 0, deaths + 6 * np.sqrt(deaths) + 4) + 1
    )
    bands["start"][1:] = np.cumsum((steps["high"] - steps["low"] + 1) * (steps["depth"] + SIZE_CELLS))
    return bands


def steps_tallied(pool: Pool, bands: Array, tallied: Array) -> Array:
    """The fund's step at which each row's tallies stop. From there it takes the values of identical members."""
    infinite_only = np.logical_and.accumulate(bands["low"][:-1] > pool.largest_finite).sum()
    for cutoff in _SURVIVAL_CUTOFFS:
        stop = np.maximum(pool.joins + (pool.alive > cutoff).sum(axis=1), infinite_only)
        stop = np.minimum(stop, pool.joins + steps_lived(pool.hazards) - 1)
        steps = np.where(tallied, stop[pool.profile_of], pool.roster.joins)
        if (bands["start"][steps] - bands["start"][pool.roster.joins]).sum() <= _CELL_BUDGET:
            break
    return steps  # pyright: ignore[reportPossiblyUnboundVariable]


class Tallied(NamedTuple):
    """Rows of one group that the tallies estimate."""

    people: Array  # a person of each row
    copies: Array
    who: Array
    wealth: Array  # over that of the average other member
    tastes: Array  # [who, (α, ρ, log β, ξ)]
    hazards: Array
    infinite: Array
    finite: Array
    table_rows: Array
    small_from: Array
    bands: Array
    joiners: Array
    bequest: float
    pays_estates: bool
    alive: Array  # [who, the fund's step]
    all_alive: Array  # the expected number of people at each step

    @classmethod
    def of(
        cls,
        pool: Pool,
        group: Group,
        solved: ProportionalStrategies,
        these: Array,
        people: Array,
        bands: Array,
    ) -> "Tallied":
        roster, rows = pool.roster, group.rows[these]
        others = (roster.wealth @ roster.count - roster.wealth[rows]) / max(pool.people - 1, 1)
        return cls(
            people[rows],
            roster.count[rows],
            group.who[these],
            roster.wealth[rows] / np.where(others > 0, others, roster.wealth[rows]),
            solved.tastes,
            solved.hazards,
            solved.infinite,
            solved.finite,
            solved.rows,
            solved.small_from,
            bands,
            joiners(pool),
            float(pool.setting.bequest),
            pool.rule.pays_estates,
            pool.alive[group.profiles],
            pool.expected(pool.alive),
        )


@compiled(nogil=True)
def log_values(rows: Tallied, tallies: Array, sizes: Array, among_fellows: bool) -> Array:
    """log z on joining, for each row. `sizes` counts the sizes that those who join find.

    A state that is not reached takes the z of identical members. `among_fellows` gives it instead
    the z of a pool of average members, which shows how much the result rests on that choice.
    """
    n_max = rows.finite.shape[2] - 1
    result = np.empty(len(rows.who))
    now, later, mixed = np.zeros(n_max + 2), np.zeros(n_max + 2), np.zeros(n_max)
    for row, who in enumerate(rows.who):
        person = rows.people[row]
        alpha, rho, log_beta, growth = rows.tastes[who]
        last = np.isinf(rows.hazards[who]).argmax()
        windfalls = log_windfalls(n_max * among_fellows, rows.bequest, rows.wealth[row], rows.pays_estates)
        powers = powers_of(windfalls, alpha)
        joins = int(person.joins)
        for step in range(last if among_fellows else person.tally_steps - joins, -1, -1):
            now, later = later, now
            saved = log_beta / rho + growth - rows.hazards[who, step] / alpha
            for state in range(1, n_max + 2):
                now[state] = _identical(rows, LOG_VALUE, who, step, state)
            if among_fellows and rows.small_from[who] <= step < last:
                mix(_fellows_hazard(rows, who, joins + step), alpha, windfalls, powers, later[1:-1], mixed)
                for state in range(1, n_max + 1):
                    now[state] = log_value(_identical(rows, PAID, who, step, state), saved + mixed[state - 1], rho)
            if joins + step >= person.tally_steps:
                continue
            band, joining = rows.bands[joins + step], rows.joiners[joins + step + 1]
            for state in range(band.low, band.high + 1):
                start = person.tally_start + band.start + (state - band.low) * (band.depth + SIZE_CELLS)
                cells = tallies[start : start + band.depth + SIZE_CELLS]
                if _reached(rows, row, step, state, cells):
                    log_theta = saved + _log_mean(cells, state, joining, alpha, later) / alpha
                    now[state] = log_value(_identical(rows, PAID, who, step, state), log_theta, rho)
        result[row] = _on_joining(now, sizes[joins], alpha)
    return result


@njit(inline="always")
def _identical(rows: Tallied, table: int, who: int, step: int, state: int) -> float:
    if state >= rows.finite.shape[2] or step < rows.small_from[who]:
        return rows.infinite[table, who, step]
    return rows.finite[table, rows.table_rows[who] + step, state]


@njit(inline="always")
def _fellows_hazard(rows: Tallied, who: int, step: int) -> float:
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
    if state == 1 or state >= rows.finite.shape[2]:
        return True
    who = rows.who[row]
    fewer, same = (
        _identical(rows, LOG_VALUE, who, step + 1, state - 1),
        _identical(rows, LOG_VALUE, who, step + 1, state),
    )
    death = math.exp(rows.tastes[who, 0] * (math.log(state / (state - 1)) + fewer - same))
    s = math.exp(-rows.hazards[who, step])
    variance = ((s + (1 - s) * death**2) / (s + (1 - s) * death) ** 2) ** (state - 1) - 1
    return before / squares * before / min(rows.copies[row], state) >= rows.tastes[who, 0] ** 2 / 4 * variance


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
