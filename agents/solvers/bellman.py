"""The Bellman recursion of Epstein–Zin preferences, compiled, and in logs so that extreme ones do not overflow.

Source: Armstrong, Buescu and Dalby, "Optimal post-retirement investment under longevity risk in
collective funds", Theorem 2.2. z is utility per unit of wealth, and θ the value of a unit saved.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from ...common import Array
from ...common.compiling import compiled

PAID, LOG_VALUE = 0, 1
# A sum below this has lost terms to underflow, and is taken again in logs.
_SMALLEST_SUM = 1e-250
_VECTOR_SUMS = {"reassoc", "contract"}


class Recursion(NamedTuple):
    """The tables of `ProportionalStrategies`, in a form that compiled code can read."""

    parameters: Array  # [person, (α, ρ, log β, ξ)], the last two per step
    hazards: Array
    infinite: Array
    finite: Array
    rows: Array
    small_from: Array


def future_share(paid: Array, log_value: Array, rho: Array) -> Array:
    """1 − (c / z)^ρ: the share of utility that does not come from the step's own payment."""
    with np.errstate(divide="ignore"):
        return -np.expm1(rho * (np.log(paid) - log_value))


@compiled()
def log_add(a: float, b: float) -> float:
    """log(eᵃ + eᵇ)."""
    high = max(a, b)
    return high if math.isinf(high) else high + math.log1p(math.exp(min(a, b) - high))


@compiled()
def last_step(hazards: Array) -> int:
    """That of a life's last payment."""
    step = 0
    while not math.isinf(hazards[step]):
        step += 1
    return step


@compiled()
def log_value(paid: float, log_theta: float, rho: float) -> float:
    """log z for someone who is paid this share: z^ρ = c^ρ + ((1 − c) θ)^ρ."""
    return log_add(rho * np.log(paid), rho * (np.log1p(-paid) + log_theta)) / rho


@compiled()
def _optimum(log_theta: float, rho: float) -> tuple[float, float]:
    """The best share to be paid, c = 1 / (1 + θᵏ), and its log z."""
    k = rho / (1 - rho)
    x = k * log_theta
    lesser = math.exp(-abs(x))
    return (lesser if x > 0 else 1.0) / (1 + lesser), (max(x, 0.0) + math.log1p(lesser)) / k


@register_jitable
def log_credit_factors(n_max: int, bequest: float, wealth: float = 1.0, estates_share: bool = False) -> Array:
    """The log of what a survivor's account is multiplied by, as [n − 1, i − 1], when i of n survive.

    `wealth` is their account over each of the others'.
    """
    credit_factors = np.zeros((n_max, n_max))
    for n in range(n_max):
        others = np.arange(n + 1.0)
        sharers = others + (n - others) * estates_share
        credit_factors[n, : n + 1] = np.log1p((1 - bequest) * (n - others) / (sharers + wealth))
    return credit_factors


class Mixing(NamedTuple):
    """What `mix` needs of one person, and room for its work.

    The solver allocates nothing, so loading it takes none of Numba's array library, which is slow to import.
    """

    credit_factors: Array
    powers: Array  # of the credit_factors, by α; or their logs, at α = 0
    room: Array


@register_jitable
def mixing_for(credit_factors: Array) -> Mixing:
    return Mixing(credit_factors, np.empty(credit_factors.shape), np.empty((3, len(credit_factors) + 2)))


@compiled()
def set_powers(mixing: Mixing, alpha: float) -> None:
    credit_factors, powers = mixing.credit_factors, mixing.powers
    for n in range(len(credit_factors)):
        # Without bequests a credit factor is a ratio of two sizes, so the first column gives all the rest.
        powers[n, 0] = first = math.exp(alpha * credit_factors[n, 0]) if alpha else credit_factors[n, 0]
        for i in range(1, n + 1):
            if alpha == 0:
                powers[n, i] = credit_factors[n, i]
            elif (
                abs(credit_factors[n, i] - credit_factors[n, 0] + credit_factors[i, 0]) < 1e-14
                and first > _SMALLEST_SUM
            ):
                powers[n, i] = first / powers[i, 0]
            else:
                powers[n, i] = math.exp(alpha * credit_factors[n, i])


@compiled()
def _mix_in_logs(n: int, hazard: float, alpha: float, credit_factors: Array, later: Array) -> float:
    if hazard == 0:
        return later[n]
    total, log_q = -math.inf, math.log(-math.expm1(-hazard))
    for i in range(n + 1):
        ways = math.lgamma(n + 1) - math.lgamma(i + 1) - math.lgamma(n - i + 1)
        total = log_add(total, ways - i * hazard + (n - i) * log_q + alpha * (credit_factors[n, i] + later[i]))
    return total / alpha


@compiled(fastmath=_VECTOR_SUMS)
def mix(hazard: float, alpha: float, mixing: Mixing, later: Array, mixed: Array) -> None:
    """For each size, a survivor's certainty equivalent of credit factor × next step's z, in logs.

    The number of other survivors is binomial, and Pascal's rule takes its law from size to size.
    At α = 0 the mean is geometric.
    """
    n_max, (credit_factors, powers, room) = len(later), mixing
    s, q = math.exp(-hazard), -math.expm1(-hazard)
    values, chance, before, reference = room[0], room[1], room[2], later[0]
    for n in range(n_max):  # the largest term, by which the others are scaled
        reference = later[n] if alpha * later[n] > alpha * reference else reference
    for n in range(n_max):
        values[n], chance[n + 2], before[n + 2] = math.exp(alpha * (later[n] - reference)), 0, 0
    chance[0], chance[1], before[0], before[1] = 0, 1, 0, 0
    for n in range(n_max):
        total = 0.0
        if alpha == 0:
            for i in range(n + 1):
                total += chance[i + 1] * (powers[n, i] + later[i])
            mixed[n] = total
        else:
            for i in range(n + 1):
                total += chance[i + 1] * powers[n, i] * values[i]
            if _SMALLEST_SUM < total < math.inf:
                mixed[n] = reference + math.log(total) / alpha
            else:
                mixed[n] = _mix_in_logs(n, hazard, alpha, credit_factors, later)
        chance, before = before, chance
        for i in range(n + 2):
            chance[i + 1] = s * before[i] + q * before[i + 1]


@compiled()
def step_back(person: Array, hazard: float, mixed: float, weight: float, fixed: float) -> tuple[float, float]:
    """The share paid and log z, given the log certainty equivalent of a unit that survives the step.

    `weight` is log utility's weight on the whole future, in units of this step's. The share paid is
    `fixed`, or the best one if that is NaN.
    """
    alpha, rho, log_beta, growth = person
    if math.isinf(hazard):
        return 1.0, 0.0
    if alpha == 0:
        paid = 1 / (1 + weight) if math.isnan(fixed) else fixed
        return paid, (math.log(paid) + weight * (math.log1p(-paid) + growth + mixed)) / (1 + weight)
    log_theta = log_beta / rho + growth - hazard / alpha + mixed
    return _optimum(log_theta, rho) if math.isnan(fixed) else (fixed, log_value(fixed, log_theta, rho))


@compiled()
def step_back_each(people: Array, hazards: Array, mixed: Array, fixed: Array) -> Array:
    """`step_back`'s log z, for arrays that are [state, person]. Nobody may have log utility."""
    values = np.empty(hazards.shape)
    for state in range(len(hazards)):
        for who in range(len(people)):
            at = state, who
            values[at] = step_back(people[who], hazards[at], mixed[at], 0.0, fixed[at])[1]
    return values


@compiled(nogil=True)
def solve_backwards(
    people: Array,
    hazards: Array,
    credits: Array,
    mixing: Mixing,
    by_size: Array,
    small_from: Array,
    rows: Array,
    shares: Array,
    values: Array,
    finite: Array,
    given: bool,
) -> None:
    """Fill the share paid and log z: for an infinite pool in `shares` and `values`, and by size in `finite`.

    `people` has the columns α, ρ, log β and ξ, per step, and a person's step t is the row `rows[person] + t` of
    `finite`. `credits` is the log of a survivor's gain in an infinite pool. `by_size` is room for two rows of sizes.
    `given` says that `shares` already holds the shares to be paid, at every size.
    """
    n_max = finite.shape[2] - 1
    mixed, later_by_size = by_size[0], by_size[1]
    for who in range(len(people)):
        person = people[who]
        alpha, log_beta = person[0], person[2]
        last = last_step(hazards[who])
        if small_from[who] < last:
            set_powers(mixing, alpha)
        weight = later = 0.0
        for step in range(last, -1, -1):
            hazard, row = hazards[who, step], rows[who] + step
            weight = math.exp(log_beta - hazard) * (1 + weight)
            fixed = shares[who, step] if given else math.nan
            paid, later = step_back(person, hazard, credits[who, step] + later, weight, fixed)
            shares[who, step], values[who, step] = paid, later
            if step < small_from[who]:
                continue
            if n_max == 1:
                mixed[0] = later_by_size[0]
            elif step < last:
                mix(hazard, alpha, mixing, later_by_size, mixed)
            finite[0, row, 0], finite[1, row, 0] = paid, later
            for n in range(n_max):
                finite[0, row, n + 1], later_by_size[n] = step_back(person, hazard, mixed[n], weight, fixed)
                finite[1, row, n + 1] = later_by_size[n]
