"""The best that someone with other income can do, by the endogenous grid method (Carroll, 2006).

Money is in units of the other income, so that one solve serves every wealth. A life is in one of a few states, such as
"widowed", and its value there is Σ βᵗ dt E[m] × u(1 + e), for the equivalent income e. Its score is log(1 + e).
docs/estimators.md has the equations.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from ...common import Array
from ...common.compiling import compiled
from .endogenous_grid import cubic

# Of the grid of the log account.
SPACING = 0.25
# A value is held as [YIELD or GAP, point]. Both level off at each end of the grid, and so are taken as flat beyond it.
YIELD = 0  # log(e / account)
GAP = 1  # the log of the total income whose marginal utility is that of the account, less the score

_SHARE_SETTLED, _MOST_ITERATIONS = 0.01, 20
_OPTIONS: Any = {"nogil": True, "error_model": "numpy"}
_PART: Any = {"forceinline": True, "_nrt": False}
_compiled, _inlined = compiled(**_OPTIONS), njit(**_OPTIONS, **_PART)


class Problem(NamedTuple):
    """A person, and the market over one step, in which the shock takes the values `shocks`."""

    alpha: float  # not quite 0 for log utility
    origin: float  # the log of the first account on the grid
    dt: float
    rate: float
    premium: float
    volatility: float
    most_share: float
    shocks: Array
    chances: Array


class Moves(NamedTuple):
    """From one state to the next, as [step, state, next state]."""

    weights: Array  # the chance × the discount × the change in m
    log_factors: Array  # of what the account, per unit of m, is multiplied by


@_compiled
def solve(problem: Problem, moves: Moves, values: Array, policies: Array) -> None:
    """Fill in the first step's `values` by state, and any `policies`: [state, step, point, (paid, risky share)]."""
    steps, states, points = len(moves.weights), len(values), values.shape[2]
    years = np.zeros(states)
    shares = np.full((states, points), problem.most_share)  # each step's search starts from the last one's answer
    unkept = np.empty((points, 2), np.float32)
    for step in range(steps - 1, -1, -1):
        later, later_years = values.copy(), years.copy()
        for state in range(states):
            weights, log_factors = moves.weights[step, state], moves.log_factors[step, state]
            policy = policies[state, step] if policies.size else unkept
            future = 0.0
            for following in range(states):
                future += weights[following] * later_years[following]
            years[state] = problem.dt + future
            if future > 0:
                saved = _invest(problem, later, later_years, weights, log_factors, future, shares[state])
                _consume(problem, saved, shares[state], problem.dt / years[state], values[state], policy)
            else:
                for point in range(points):
                    values[state, YIELD, point], values[state, GAP, point] = -math.log(problem.dt), 0
                    policy[point, 0], policy[point, 1] = 1, 0


@_inlined
def _on_grid(table: Array, origin: float, log_account: float) -> float:
    return cubic(table, min(max((log_account - origin) / SPACING, 0), len(table) - 1))


@_inlined
def _score(yields: Array, origin: float, log_account: float) -> float:
    return math.log1p(math.exp(_on_grid(yields, origin, log_account) + log_account))


@_compiled
def _invest(
    problem: Problem, later: Array, years: Array, weights: Array, log_factors: Array, future: float, shares: Array
) -> Array:
    """The value of saving each amount on the grid, with its best risky share.

    That share is the premium over the variance × the relative risk aversion of the value. By Stein's lemma, the
    aversion shows in how far marginal utility tilts the mean shock.
    """
    alpha, origin = problem.alpha, problem.origin
    saved = np.empty((2, len(shares)))
    for point in range(len(shares)):
        log_saved = origin + point * SPACING
        for _ in range(_MOST_ITERATIONS):
            share = shares[point]
            risk = share * problem.volatility
            drift = problem.rate + share * problem.premium - risk * risk / 2
            unit = math.nan  # powers are taken about the first score, which keeps them in range
            utility = marginal = tilt = 0.0
            for state in range(len(later)):
                for node in range(len(problem.shocks) if weights[state] > 0 else 0):
                    log_growth = log_factors[state] + drift + risk * problem.shocks[node]
                    score = _score(later[state, YIELD], origin, log_saved + log_growth)
                    unit = score if math.isnan(unit) else unit
                    gap = _on_grid(later[state, GAP], origin, log_saved + log_growth)
                    weight = weights[state] * problem.chances[node]
                    utility += weight * years[state] * math.expm1(alpha * (score - unit))
                    slope = weight * math.exp((alpha - 1) * (score + gap - unit) + log_growth)
                    marginal += slope
                    tilt += slope * problem.shocks[node]
            score = unit + math.log1p(utility / future) / alpha
            saved[YIELD, point] = math.log(math.expm1(score)) - log_saved
            saved[GAP, point] = unit + math.log(marginal) / (alpha - 1) - score
            if problem.most_share > 0:
                price_of_risk = (1 - tilt / marginal / risk) * problem.volatility**2
                shares[point] = problem.premium / max(price_of_risk, problem.premium / problem.most_share)
            if abs(shares[point] - share) < _SHARE_SETTLED:
                break
    return saved


@_compiled
def _consume(problem: Problem, saved: Array, shares: Array, weight: float, value: Array, policy: Array) -> None:
    """Split each account on the grid, where this step has a `weight` in utility.

    For each amount saved, the Euler equation gives the income that is wanted. That can be below 0, and is then not had.
    """
    alpha, origin, dt, points = problem.alpha, problem.origin, problem.dt, len(shares)
    wanted, accounts = np.empty(points + 1), np.empty(points + 1)
    wanted[0] = math.expm1(saved[GAP, 0])  # with nothing saved
    accounts[0] = max(wanted[0], 0) * dt
    for point in range(points):
        log_saved = origin + point * SPACING
        wanted[point + 1] = math.expm1(_score(saved[YIELD], origin, log_saved) + saved[GAP, point])
        accounts[point + 1] = math.exp(log_saved) + max(wanted[point + 1], 0) * dt

    below = 0
    for point in range(points):
        account = math.exp(origin + point * SPACING)
        while below < points - 1 and accounts[below + 1] < account:
            below += 1
        income, share = account / dt, 0.0
        if account > accounts[0]:
            fraction = (account - accounts[below]) / (accounts[below + 1] - accounts[below])
            income = min(wanted[below] + fraction * (wanted[below + 1] - wanted[below]), income)
            share = shares[below] + (1 - fraction) * (shares[max(below - 1, 0)] - shares[below])
        payment = min(max(income, 0) * dt, account)
        later = _score(saved[YIELD], origin, math.log(account - payment)) if payment < account else 0.0
        score = later + math.log1p(weight * math.expm1(alpha * (math.log1p(payment / dt) - later))) / alpha
        value[YIELD, point] = math.log(math.expm1(score) / account)
        value[GAP, point] = math.log1p(income) - score
        policy[point, 0], policy[point, 1] = payment / account, share if payment < account else shares[0]


@_compiled
def incomes_from(yields: Array, origin: float, accounts: Array) -> Array:
    """The equivalent income of each account."""
    incomes = np.empty(len(accounts))
    for place, account in enumerate(accounts):
        incomes[place] = account * math.exp(_on_grid(yields, origin, math.log(account)))
    return incomes


@_compiled
def accounts_for(yields: Array, origin: float, incomes: Array) -> Array:
    """The account that has each equivalent income. The yield changes so slowly that plain iteration finds it."""
    accounts = np.empty(len(incomes))
    for place, income in enumerate(incomes):
        account = income
        for _ in range(2 * _MOST_ITERATIONS):
            before, account = account, income / math.exp(_on_grid(yields, origin, math.log(account)))
            if not abs(account / before - 1) > 1e-12:
                break
        accounts[place] = account
    return accounts
