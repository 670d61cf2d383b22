"""The Epstein–Zin recursion for a member among the people who are really in their pool.

The others are replaced by their averages at each step, as in a mean-field model. With n alive, d ~ Binomial(n − 1, q)
of them die, and the member's account is multiplied by what the rule then gives.

For member i at step t, sums run over the others. Each has a chance p of being alive, a chance q = 1 − s of dying in the
step, the rule's weight w, and a typical account A: that of a survivor in an infinite pool, on the market's median path.

    q̄ = Σ p q / Σ p          F = Σ p q A / Σ p q          C = Σ p s w A / Σ p s

    With n alive, d ~ Binomial(n − 1, q̄) of the others die, and i's account is multiplied by
    W = 1 + d F wᵢ / (wᵢ Aᵢ + (n − 1 − d) C)

    θ(t, n) = β^(dt/ρ) exp(ξ dt) ( sᵢ Σ P(d) (W z(t + dt, n − d))^α )^(1/α)

c and z follow from θ as in docs/model.md. For identical members, and n up to `n_max`, this is the papers' recursion.

- Above `n_max`, n is the expected number alive, and at least `n_max` + 1.
- A bequest b multiplies F by 1 − b, and a fee lowers every growth.
- Under `group`, survivors' accounts join the pot. Under `proportional`, the d who die have claims too.
"""

import math
from typing import Any

import numpy as np

from ...common import Array
from ...common.compiling import compiled
from .bellman import LOG_VALUE, PAID, Recursion, last_step, step_back

# What a member knows of the others at one step. Amounts are over the member's own typical account.
OTHERS = np.dtype(
    [
        ("number", float),  # expected to be alive
        ("joining", np.int64),  # at the next step
        ("q", float),  # their mean chance of dying in this one
        ("forfeit", float),  # of one who dies
        ("estate_claim", float),  # and their claim on the pot
        ("account", float),  # of one who survives
        ("claim", float),
        ("own_claim", float),
        ("staked", float),  # 1 if survivors' accounts go into the pot too, and otherwise 0
    ]
)

# After PAID and LOG_VALUE, the table of what `_mix` gives.
MIXED = 2
# Deaths further from their mean than so many standard deviations, and so many more, are too rare to count.
_DEVIATIONS, _MARGIN = 9, 12


@compiled()
def _credit_factor(others: Any, deaths: int, survivors: int) -> float:
    """`SharingRule.credits`, as what the member's account is multiplied by."""
    pot, accounts = deaths * others.forfeit, 1 + survivors * others.account
    claims = others.own_claim + survivors * others.claim + deaths * others.estate_claim
    share = others.own_claim / claims if claims > 0 else 1 / accounts
    return 1 - others.staked + share * (pot + others.staked * accounts)


@compiled()
def _mix(others: Any, size: int, alpha: float, later: Array, log_factorials: Array) -> float:
    """A survivor's certainty equivalent of credit factor × next step's z, in logs. `later` is log z by size column."""
    peers = size - 1
    n_max = len(later) - 1
    q = min(max(others.q, 1e-300), 1 - 1e-16)
    deviation = math.sqrt(peers * q * (1 - q))
    fewest = max(int(peers * q - _DEVIATIONS * deviation) - _MARGIN, 0)
    most = min(int(peers * q + _DEVIATIONS * deviation) + _MARGIN, peers)
    # While the pool stays large the terms lie on a smooth bell, whose sum needs only a point or two in each deviation.
    stride = max(int(deviation / 1.5), 1) if size - most > n_max else 1
    log_q, log_s = math.log(q), math.log1p(-q)
    total, top = 0.0, -math.inf  # the sum is total × exp(top), which keeps it in range
    for deaths in range(fewest, most + 1, stride):
        survivors, size_then = peers - deaths, size - deaths + others.joining
        ways = log_factorials[peers] - log_factorials[deaths] - log_factorials[survivors]
        value = math.log(_credit_factor(others, deaths, survivors)) + later[size_then if size_then <= n_max else 0]
        term = ways + deaths * log_q + survivors * log_s + alpha * value
        if alpha == 0:
            total += math.exp(term) * value
        elif term > top:
            total, top = total * math.exp(top - term) + 1, term
        else:
            total += math.exp(term - top)
    return total * stride if alpha == 0 else (top + math.log(total * stride)) / alpha


@compiled(nogil=True)
def tables_among(plan: Recursion, who: int, by_step: Array, log_factorials: Array, replan: bool) -> Array:
    """One person's tables, as [PAID, LOG_VALUE or MIXED, step, size column]. `by_step` is by their own step.

    The shares are the best ones if they may `replan`, and otherwise their plan's. Column 0 is any size above `n_max`.
    """
    parameters, hazards, columns = plan.parameters[who], plan.hazards[who], plan.finite.shape[2]
    last, weight = last_step(hazards), 0.0
    tables = np.zeros((3, last + 1, columns))
    for step in range(last, -1, -1):
        weight = math.exp(parameters[2] - hazards[step]) * (1 + weight)
        others, small = by_step[step], step >= plan.small_from[who]
        for column in range(columns):
            if column and not small:
                paid, value, mixed = tables[:, step, 0]
            else:
                size = column or max(round(1 + others.number), columns)
                mixed = (
                    _mix(others, size, parameters[0], tables[LOG_VALUE, step + 1], log_factorials) if step < last else 0
                )
                own = plan.finite[PAID, plan.rows[who] + step, column] if small else plan.infinite[PAID, who, step]
                paid, value = step_back(parameters, hazards[step], mixed, weight, math.nan if replan else own)
            tables[PAID, step, column], tables[LOG_VALUE, step, column] = paid, value
            tables[MIXED, step, column] = mixed
    return tables


def log_factorials_for(people: int, n_max: int) -> Array:
    """As far as any size that a pool of these people can be planned for."""
    return np.array([math.lgamma(number + 1) for number in range(max(people, n_max) + 2)])
