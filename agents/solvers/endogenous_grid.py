"""The adequacy solver, compiled: each step back pools, invests and consumes.

A value is held on a grid of the log account, as [SCORE or SLOPE, point]: Z = −log E[exp(−S)], and log Z′. The log of
the marginal utility is m = log Z′ − Z, but Z can dwarf log Z′, so the two are kept apart.

The solver works backwards on a grid of the log account. At each step it mixes next step's value over the number of
survivors; finds the best payoff in each of 12 market states for each of a range of marginal utilities; and reads off
the income that matches each. Nothing is searched for. The grid is finer the higher λ is.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from ...common import Array
from ...common.compiling import compiled

SCORE, SLOPE = 0, 1
# Over one step. Past this, the market states are too few to price a payoff that is not capped.
STEEPEST_SHARPE = 2.0
# Multipliers spread evenly over the range in which some market states leave nothing saved.
_CORNER_NODES = 40
_SECANT_STEPS = 20
_NEGLIGIBLE = -25.0
_FLAT = 1e-13

_OPTIONS: Any = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "arcp", "reassoc"}}
_PART: Any = {"forceinline": True, "_nrt": False}
_compiled, _inlined = compiled(**_OPTIONS), njit(**_OPTIONS, **_PART)


class StepTerms(NamedTuple):
    """A member's parameters and grid, and the market over one step, in which the shock takes the values `shocks`."""

    rho: float
    weight: float
    origin: float  # the log of the first account on the grid
    spacing: float
    dt: float
    rate: float
    sharpe: float
    volatility: float
    cap: float
    leverage: float
    shocks: Array
    chances: Array


class Savings(NamedTuple):
    """Ways to invest, in ascending order of what they cost."""

    cost: Array
    score: Array
    slope: Array  # the log of the score's slope in the cost
    risky_share: Array


@_compiled
def step_back(
    step: StepTerms, hazard: float, pension: float, credit_factors: Array, later: Array, values: Array, policies: Array
) -> None:
    """Fill in one step's values and policies, as [size, ...], for the last few of the sizes in `later`.

    `later` holds the next step's values for 1 to n survivors. `credit_factors` is [size, survivors − 1]: the log of
    what a survivor's account is multiplied by. An infinite pool is a pool of one, with a credit factor.
    """
    for k in range(len(values)):
        if math.isinf(hazard):
            _spend(step, values.shape[2], 1.0, pension, 0.0, values[k], policies[k])
        else:
            mixed = _pool(step, later[: len(later) - len(values) + k + 1], hazard, credit_factors[k])
            savings = _invest(step, mixed)
            if step.cap < math.inf:
                _hold_shares(step, mixed, savings)
            _consume(step, savings, pension, hazard, values[k], policies[k])


@_inlined
def _weights(f: float) -> tuple[float, float, float, float]:
    """Lagrange's weights on the points −1, 0, 1 and 2."""
    inner, outer = f * (f - 1) * (1 / 6), (f + 1) * (f - 2) / 2
    return -inner * (f - 2), outer * (f - 1), -outer * f, inner * (f + 1)


@_inlined
def cubic(values: Array, place: float) -> float:
    """Interpolate at a fractional index, and continue in a straight line past the top."""
    top = len(values) - 1
    if not place <= top:  # NaN too, which would be no index
        return values[top] + (place - top) * (values[top] - values[top - 1])
    j = np.uint32(min(max(place, 1), top - 2))
    a, b, c, d = _weights(place - j)
    return a * values[np.uint32(j - 1)] + b * values[j] + c * values[j + 1] + d * values[j + 2]


@_inlined
def _shift(values: Array, shift: float, plus: float, out: Array) -> None:
    """Interpolate at each index + `shift`."""
    inside = values[min(int(shift), len(values)) :]
    a, b, c, d = _weights(shift - int(shift))
    for j in range(len(inside) - 3):
        out[j + 1] = a * inside[j] + b * inside[j + 1] + c * inside[j + 2] + d * inside[j + 3] + plus
    out[0] = cubic(values, shift) + plus
    for j in range(max(len(inside) - 2, 1), len(values)):
        out[j] = cubic(values, j + shift) + plus


@_compiled
def _pool(step: StepTerms, later: Array, hazard: float, credit_factors: Array) -> Array:
    """A survivor's value of their account before the sharing: a mix over how many of the others survive."""
    size, points = len(later), later.shape[2]
    outcomes, log_chances = np.empty((size, 2, points)), np.empty(size)
    log_q, kept, likeliest, covered = np.log(-math.expm1(-hazard)), 0, -math.inf, 0.0
    for deaths in range(size):
        others = size - 1 - deaths
        ways = math.lgamma(size) - math.lgamma(others + 1) - math.lgamma(deaths + 1)
        log_chances[kept] = ways - others * hazard + (deaths * log_q if deaths else 0)
        likeliest = max(likeliest, log_chances[kept])
        # More deaths are better for a survivor, so only at this end can a rare outcome be dropped.
        if log_chances[kept] < likeliest + _NEGLIGIBLE:
            break
        for part in range(2):
            credit_factor = credit_factors[others]
            _shift(
                later[others, part], credit_factor / step.spacing, credit_factor * (part == SLOPE), outcomes[kept, part]
            )
        kept, covered = kept + 1, covered + math.exp(log_chances[kept])
    mixed = np.empty((2, points))
    for j in range(points):
        worst = 0
        for i in range(1, kept):
            if log_chances[i] - outcomes[i, SCORE, j] > log_chances[worst] - outcomes[worst, SCORE, j]:
                worst = i
        score, slope = outcomes[worst, SCORE, j], outcomes[worst, SLOPE, j]
        total = slopes = 0.0
        for i in range(kept):
            log_term = log_chances[i] - log_chances[worst] - (outcomes[i, SCORE, j] - score)
            if log_term > _NEGLIGIBLE:
                total += math.exp(log_term)
                slopes += math.exp(log_term + outcomes[i, SLOPE, j] - slope)
        mixed[SCORE, j] = score - log_chances[worst] - math.log(total / covered)
        mixed[SLOPE, j] = slope + math.log(slopes / total)
    return mixed


@_compiled
def _invest(step: StepTerms, value: Array) -> Savings:
    """The market is complete, so the best payoff y has m(y) = η + log ξ in each state, for a multiplier η."""
    marginal = np.empty(value.shape[1])
    for j in range(len(marginal)):
        marginal[j] = value[SLOPE, j] - value[SCORE, j]
        if j:
            marginal[j] = min(marginal[j], marginal[j - 1] - _FLAT * (1 + abs(marginal[j - 1])))
    log_prices, prices, scores, _ = _four(len(step.shocks))
    # Under a cap these payoffs only space out the savings to be tried, and a milder market does that as well.
    sharpe = min(max(step.sharpe, -STEEPEST_SHARPE), STEEPEST_SHARPE)
    for state, shock in enumerate(step.shocks):
        log_prices[state] = -step.rate - sharpe * (sharpe / 2 + shock)
        prices[state] = math.exp(log_prices[state])
    multipliers = _multipliers(marginal, step.rate + sharpe**2 / 2, abs(log_prices[-1] - log_prices[0]))

    found = Savings(*_four(len(multipliers)))
    states = np.zeros(len(prices), np.int64)
    for node, eta in enumerate(multipliers):
        cost = tilt = reach = 0.0
        for state, chance in enumerate(step.chances):
            states[state], place = _invert(marginal, eta + log_prices[state], states[state])
            scores[state] = cubic(value[SCORE], place)
            paid = chance * prices[state] * math.exp(step.origin + step.spacing * place)
            cost, tilt = cost + paid, tilt + paid * (step.shocks[state] + sharpe)
            reach += chance * math.exp(min(log_prices[state], marginal[0] - eta) - cubic(value[SLOPE], place))
        found.cost[node], found.score[node], found.slope[node] = (
            cost,
            _mean_score(scores, step.chances),
            -math.log(reach),
        )
        # By Stein's lemma, this is the slope of the cost in the shock.
        share = tilt / (cost * step.volatility) if step.sharpe else 0.0
        found.risky_share[node] = min(max(share, -step.leverage), step.leverage)
    return found


@_compiled
def _multipliers(marginal: Array, middle: float, width: float) -> Array:
    """Values of η, falling from the one at which nothing is saved. −log ξ has this `middle` and range."""
    multipliers = np.empty(_CORNER_NODES + len(marginal))
    nodes = _CORNER_NODES if width else 1
    for node in range(nodes):
        multipliers[node] = marginal[0] + middle + width * (0.5 - node / _CORNER_NODES)
    for m in marginal:
        if m + middle < marginal[0] + middle - width / 2:
            multipliers[nodes], nodes = m + middle, nodes + 1
    return multipliers[:nodes]


@njit(inline="always")
def _four(length: int) -> tuple[Array, Array, Array, Array]:
    return np.empty(length), np.empty(length), np.empty(length), np.empty(length)


@_inlined
def _invert(marginal: Array, wanted: float, j: int) -> tuple[int, float]:
    """The interval, at or after j, and the fractional index at which m falls to a value."""
    while j < len(marginal) - 2 and marginal[j + 1] > wanted:
        j += 1
    drop = marginal[j] - marginal[j + 1]
    f = (marginal[j] - wanted) / drop
    if 0 < f < 1 and 0 < j < len(marginal) - 2:
        bend = (marginal[j - 1] - marginal[j] - marginal[j + 1] + marginal[j + 2]) / (4 * drop)
        f -= f * (1 - f) * min(max(bend, -1), 1)
    return j, j + min(max(f, 0), 50)


@_inlined
def _mean_score(scores: Array, chances: Array) -> float:
    """−log E[exp(−Z)]."""
    worst, total = min(scores[0], scores[-1]), 0.0
    for state, chance in enumerate(chances):
        total += chance * math.exp(worst - scores[state])
    return worst - math.log(total)


@_compiled
def _hold_shares(step: StepTerms, value: Array, savings: Savings) -> None:
    """Under a cap the market is not complete, so each saving takes the best share that is held through the step."""
    bound = math.copysign(min(step.cap, step.leverage), step.sharpe)
    scores = np.empty(len(step.shocks))
    for node, cost in enumerate(savings.cost):
        # The gain from more risk has the sign of κ at a share of 0, and the best share is where it vanishes.
        share, low, at_low, high = bound, 0.0, step.sharpe, bound
        score, slope, at_high = _held(step, value, cost, share, scores)
        for _ in range(_SECANT_STEPS if at_high * step.sharpe < 0 else 0):
            share = low + (high - low) * at_low / (at_low - at_high)
            score, slope, gain = _held(step, value, cost, share, scores)
            if gain * step.sharpe > 0:
                low, at_low = share, gain
            else:
                high, at_high = share, gain
            if abs(gain) < 1e-4 * abs(step.sharpe):
                break
        savings.score[node], savings.slope[node], savings.risky_share[node] = score, slope, share


@_inlined
def _held(step: StepTerms, value: Array, cost: float, share: float, scores: Array) -> tuple[float, float, float]:
    """The score, its log slope in the cost, and the gain from a little more risk, when one share is held."""
    risk, start = share * step.volatility, math.log(cost) - step.origin
    for state, shock in enumerate(step.shocks):
        place = start + step.rate + risk * (step.sharpe - risk / 2 + shock)
        short = math.exp(step.origin + value[SLOPE, 0]) * math.expm1(place) if place < 0 else 0.0
        scores[state] = cubic(value[SCORE], max(place, 0) / step.spacing) + short
    score, marginal, gain = _mean_score(scores, step.chances), 0.0, 0.0
    for state, shock in enumerate(step.shocks):
        growth = step.rate + risk * (step.sharpe - risk / 2 + shock)
        slope = cubic(value[SLOPE], max(start + growth, 0) / step.spacing)
        term = step.chances[state] * math.exp(score - scores[state] + slope + growth)
        marginal, gain = marginal + term, gain + term * (step.sharpe - risk + shock)
    return score, math.log(marginal), gain / marginal


@_inlined
def _utility(step: StepTerms, income: float) -> float:
    return step.weight * math.expm1(step.rho * math.log(income)) * step.dt


@_inlined
def _income(step: StepTerms, slope: float, pension: float) -> float:
    """The income c at which log u′ is `slope`, floored at 0."""
    return max(math.exp(min((slope - math.log(step.weight * step.rho)) / (step.rho - 1), 600)) - pension, 0)


@_inlined
def _survive(hazard: float, score: float) -> tuple[float, float]:
    """−log B for B = 1 − s + s e^(−Z), and the log of the share of B that comes from surviving."""
    dead, alive = np.log(-math.expm1(-hazard)), -hazard - score
    if alive > dead:
        extra = math.log1p(math.exp(dead - alive))
        return -alive - extra, -extra
    extra = math.log1p(math.exp(alive - dead))
    return -dead - extra, alive - dead - extra


@_compiled
def _spend(
    step: StepTerms, points: int, share: float, pension: float, future: float, value: Array, policy: Array
) -> None:
    """Fill in the first points, for someone who is paid this share, and whose later life scores `future`."""
    for j in range(points):
        income = share * math.exp(step.origin + step.spacing * j) / step.dt + pension
        value[SCORE, j] = _utility(step, income) + future
        value[SLOPE, j] = math.log(step.weight * step.rho) + (step.rho - 1) * math.log(income)
        policy[j, 0], policy[j, 1] = share, 0


@_compiled
def _consume(step: StepTerms, savings: Savings, pension: float, hazard: float, value: Array, policy: Array) -> None:
    """Each way to save fixes the income that goes with it, and so an account. Interpolate between those."""
    logs, scores, slopes, shares = _four(len(savings.cost))
    nodes, offset = 0, 0.02 * pension * step.dt
    for node, cost in enumerate(savings.cost):
        future, log_alive = _survive(hazard, savings.score[node])
        slope = savings.slope[node] + log_alive
        income = _income(step, slope, pension)
        # Value is smooth in the log of the account plus a little, even where the account is nearly empty.
        logs[nodes] = math.log(cost + income * step.dt + offset)
        if nodes == 0 or logs[nodes] > logs[nodes - 1] + step.spacing / 20:
            scores[nodes], slopes[nodes] = _utility(step, income + pension) + future, slope
            shares[nodes] = savings.risky_share[node]
            nodes += 1
    # Below the first node, what is saved is too little for the grid to tell from nothing.
    least = math.exp(logs[0]) - offset
    spent = int(min(max((math.log(least) - step.origin) / step.spacing + 1, 0), value.shape[1]))
    share = max(1 - savings.cost[0] / least, 0)
    _spend(step, spent, share, pension, _survive(hazard, savings.score[0])[0], value, policy)
    i = 0
    for j in range(spent, value.shape[1]):
        account = math.exp(step.origin + step.spacing * j)
        at = math.log(account + offset)
        while i < nodes - 2 and logs[i + 1] < at:
            i += 1
        value[SCORE, j], value[SLOPE, j] = _between(logs, scores, nodes, i, at), _between(logs, slopes, nodes, i, at)
        f = min(max((at - logs[i]) / (logs[i + 1] - logs[i]), 0), 1)
        policy[j, 0] = min(_income(step, value[SLOPE, j], pension) * step.dt / account, 1)
        policy[j, 1] = shares[i] + f * (shares[i + 1] - shares[i])


@_inlined
def _between(xs: Array, ys: Array, nodes: int, i: int, x: float) -> float:
    """Hermite's cubic on uneven nodes, with slopes from parabolas that are limited so that it never overshoots."""
    width = xs[i + 1] - xs[i]
    f, chord = (x - xs[i]) / width, (ys[i + 1] - ys[i]) / width
    left = right = 0.0  # each end's slope, less the chord's
    if 0 < f < 1:
        if i > 0:
            left = ((ys[i] - ys[i - 1]) / (xs[i] - xs[i - 1]) - chord) * width / (xs[i + 1] - xs[i - 1])
        if i < nodes - 2:
            right = ((ys[i + 2] - ys[i + 1]) / (xs[i + 2] - xs[i + 1]) - chord) * width / (xs[i + 2] - xs[i])
        left, right = min(max(left, -abs(chord)), abs(chord)), min(max(right, -abs(chord)), abs(chord))
    return ys[i] + width * f * (chord + (1 - f) * ((1 - f) * left - f * right))
