"""The two funds' equations, compiled. docs/model.md gives one fund's equation.

h is [fund, column, x]. The inner columns are values of ℓ = log(wealth₁ / wealth₂). The first and last are
the limits ℓ = ∓∞, where one fund is as good as alone and the other takes its price.

A unit of the contract pays η dt + dW, and η is its `price`. A fund holds π units per unit of wealth (its `exposure`),
and an exposure p to the market (risky share × σ). The price depends on who has the money, so the state gains ℓ. Let
γ = 1 − α and y = 1/(1 + e^(−ℓ)), and let ℓ load s_B = p₁ − p₂ on the market and s_W = π₁ − π₂ on W.

1. Demand. A fund takes the price and ℓ as given. Its utility moves with exp(θh), so by Itô's lemma holding π adds
   π (η + θ (v h_x + s_W h_ℓ)) − ½γπ² to its certain growth, and holding p adds p (κ + θ s_B h_ℓ) − ½γp². With p capped
   by `market.max_risky_share`, the best are

       π = (η + θ (v h_x + s_W h_ℓ)) / γ          p = (κ + θ s_B h_ℓ) / γ

2. Clearing. Positions cancel when y π₁ + (1 − y) π₂ = 0, so π₁ = (1 − y) s_W and π₂ = −y s_W. Subtracting the two
   demands removes η:

       s_W = v (θ₁ h₁,x − θ₂ h₂,x) / (γ₁ (1 − y) + γ₂ y − θ₁ h₁,ℓ + θ₂ h₂,ℓ)
       s_B = κ (1/γ₁ − 1/γ₂) / (1 − θ₁ h₁,ℓ / γ₁ + θ₂ h₂,ℓ / γ₂)

3. The drift of ℓ is the difference of the funds' log growth. With c = e^(−h),

       m_ℓ = c₂ − c₁ + s_B κ + s_W η − ½ (p₁² + π₁² − p₂² − π₂²)

4. Each fund's equation is that of one fund, with ξ = r + ½γ (p² + π²) and these terms added:

       m_ℓ h_ℓ + ½ (s_B² + s_W²)(h_ℓℓ + θ h_ℓ²) + v s_W (h_xℓ + θ h_x h_ℓ)

Against an infinite fund, ℓ drops out, and the price is the one at which that fund wants nothing: η = −θ₂ v h₂,x. A
fund's `benefit` is z(trading) / z(alone) − 1.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from ...agents.continuous import Investor
from ...common import Array
from ...common.compiling import compiled

# The decisions at a state: the log of the consumption rate, the exposure p to the market, and the part of γπ
# that does not depend on the price. Consumption is per unit of the clock, and the others per its root.
LOG_CONSUMPTION, MARKET_EXPOSURE, HEDGE = 0, 1, 2

_OPTIONS: Any = {"error_model": "numpy", "fastmath": {"contract", "arcp", "reassoc"}}
_PART: Any = {"forceinline": True, "_nrt": False}
_compiled, _inlined = compiled(**_OPTIONS), njit(**_OPTIONS, **_PART)


class Frame(NamedTuple):
    """What does not change with time."""

    first: Investor
    second: Investor
    rate: float
    sharpe: float
    most_exposure: float
    dx: float
    dl: float
    end_slope: float  # h_x at the ends of the grid, or NaN to continue h in a straight line
    fastest: float  # see `_change`


@_compiled
def change(
    frame: Frame, shares: Array, h: Array, drift: Array, v: float, force: Array, log_clock: Array
) -> tuple[Array, Array]:
    """−h_t, and the decisions as [decision, fund, column, x].

    `shares` is y, the first fund's share of all wealth, by column. `force` is per unit of the clock.
    """
    one, two = frame.first, frame.second
    padded = _with_margins(h, frame)
    h1, h2 = padded[0], padded[1]
    rates, decisions = np.empty_like(h), np.empty((3, *h.shape))
    for j, y in enumerate(shares):
        inner = 0 < j < len(shares) - 1
        for i in range(h.shape[2]):
            d1, d2 = _slopes(h1, j + 2, i + 2, inner, frame), _slopes(h2, j + 2, i + 2, inner, frame)
            (x1, l1), (x2, l2) = d1[:2], d2[:2]
            lean1, lean2 = one.theta * l1, two.theta * l2
            depth = one.gamma * (1 - y) + two.gamma * y - lean1 + lean2
            s_w = v * (one.theta * x1 - two.theta * x2) / depth if depth > 0 else np.nan
            pi1, pi2 = (1 - y) * s_w, -y * s_w
            hedge1, hedge2 = one.theta * v * x1 + s_w * lean1, two.theta * v * x2 + s_w * lean2
            p1, p2 = _market_exposures(frame, lean1, lean2)
            log_c1, log_c2 = -h[0, j, i] - log_clock[i], -h[1, j, i] - log_clock[i]
            c1, c2 = math.exp(log_c1), math.exp(log_c2)

            s_b, price = p1 - p2, one.gamma * pi1 - hedge1
            m_l = c2 - c1 + s_b * frame.sharpe + s_w * price - (p1**2 + pi1**2 - p2**2 - pi2**2) / 2
            motion = (drift[i], v, m_l, s_b, s_w)
            rates[0, j, i] = _change(frame, one, d1, motion, c1, p1, pi1, force[i])
            rates[1, j, i] = _change(frame, two, d2, motion, c2, p2, pi2, force[i])
            decisions[LOG_CONSUMPTION, 0, j, i], decisions[LOG_CONSUMPTION, 1, j, i] = log_c1, log_c2
            decisions[MARKET_EXPOSURE, 0, j, i], decisions[MARKET_EXPOSURE, 1, j, i] = p1, p2
            decisions[HEDGE, 0, j, i], decisions[HEDGE, 1, j, i] = hedge1, hedge2
    return rates, decisions


@_inlined
def _market_exposures(frame: Frame, lean1: float, lean2: float) -> tuple[float, float]:
    """Solve p_i = (κ + lean_i (p₁ − p₂)) / γ_i within ±cap, by trying which of the two are at the cap."""
    kappa, cap, gamma1, gamma2 = frame.sharpe, frame.most_exposure, frame.first.gamma, frame.second.gamma
    p1 = p2 = math.nan
    for _ in range(3 if cap < math.inf else 1):
        base1, slope1 = (math.copysign(cap, p1), 0.0) if abs(p1) >= cap else (kappa / gamma1, lean1 / gamma1)
        base2, slope2 = (math.copysign(cap, p2), 0.0) if abs(p2) >= cap else (kappa / gamma2, lean2 / gamma2)
        gap = (base1 - base2) / (1 - slope1 + slope2)
        p1, p2 = (kappa + lean1 * gap) / gamma1, (kappa + lean2 * gap) / gamma2
    return min(max(p1, -cap), cap), min(max(p2, -cap), cap)


@_inlined
def _change(
    frame: Frame,
    fund: Investor,
    slopes: tuple[float, ...],
    motion: tuple[float, ...],
    c: float,
    p: float,
    pi: float,
    force: float,
) -> float:
    h_x, h_l, h_xx, h_ll, h_xl, rough_x, rough_l = slopes
    m, v, m_l, s_b, s_w = motion
    theta, variance = fund.theta, s_b**2 + s_w**2
    growth = frame.rate + p * (frame.sharpe + theta * s_b * h_l) + fund.gamma * (pi**2 - p**2) / 2
    source = fund.saving * growth + fund.per_force * force + fund.constant
    along_x = m * h_x + v**2 / 2 * (h_xx + theta * h_x**2)
    along_l = m_l * h_l + variance / 2 * (h_ll + theta * h_l**2) + v * s_w * (h_xl + theta * h_x * h_l)
    # These lean the central slopes upwind, which damps what the grid can't resolve.
    speed_x, speed_l = m + theta * v * (v * h_x + s_w * h_l), m_l + theta * (variance * h_l + v * s_w * h_x)
    damping = abs(speed_x) * rough_x + abs(speed_l) * rough_l / 4
    # Where money is spent within months, h only tracks its balance. Slowing it there allows long steps.
    return (along_x + along_l - damping + c + source) / max(1.0, -source / frame.fastest)


@_inlined
def _slopes(h: Array, j: int, i: int, inner: bool, frame: Frame) -> tuple[float, ...]:
    """h_x, h_ℓ, h_xx, h_ℓℓ, h_xℓ, and the roughness along x and ℓ."""
    h_x, h_xx, rough_x = _stencil(h[j, i - 2], h[j, i - 1], h[j, i], h[j, i + 1], h[j, i + 2], 1 / frame.dx)
    if not inner:
        return h_x, 0.0, h_xx, 0.0, 0.0, rough_x, 0.0
    # The grid is flat beyond its first and last inner columns.
    low, high = 3, len(h) - 4
    a, b, d, e = max(j - 2, low), max(j - 1, low), min(j + 1, high), min(j + 2, high)
    h_l, h_ll, rough_l = _stencil(h[a, i], h[b, i], h[j, i], h[d, i], h[e, i], 1 / frame.dl)
    h_xl = (h[d, i + 1] - h[d, i - 1] - h[b, i + 1] + h[b, i - 1]) * (0.25 / (frame.dx * frame.dl))
    return h_x, h_l, h_xx, h_ll, h_xl, rough_x, rough_l


@_inlined
def _stencil(a: float, b: float, c: float, d: float, e: float, density: float) -> tuple[float, float, float]:
    """The first and second derivatives to fourth order, and the fourth difference over 12 spacings."""
    near, far = b + d - 2 * c, a + e - 2 * c
    twelfth = density * (1 / 12)
    return (8 * (d - b) - (e - a)) * twelfth, (16 * near - far) * twelfth * density, (far - 4 * near) * twelfth


@_compiled
def _with_margins(h: Array, frame: Frame) -> Array:
    padded = np.empty((2, h.shape[1] + 4, h.shape[2] + 4))
    for fund, j in np.ndindex(2, h.shape[1]):
        given, row = h[fund, j], padded[fund, j + 2]
        for i in range(len(given)):
            row[i + 2] = given[i]
        low = high = frame.end_slope * frame.dx
        if math.isnan(low):
            low, high = given[1] - given[0], given[-1] - given[-2]
        row[0], row[1], row[-2], row[-1] = given[0] - 2 * low, given[0] - low, given[-1] + high, given[-1] + 2 * high
    return padded
