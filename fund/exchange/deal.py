"""The price and the positions at the start, and what trading is worth to each member, in infinite pools."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common import Array
from ..diagnostics import first_decisions
from ..longevity.cost import affordable, exact_log_values
from ..pool import Pool
from .contract import market_price
from .funds import Funds

# The price is tabulated so many standard deviations of the market beyond anybody's mean, at this spacing or finer.
_DEVIATIONS, _SPACING, _MOST_POINTS = 6, 0.75, 161
_PROFILES_AT_ONCE = 20_000
# Rounding leaves a trace of trade between members who have no reason to.
_ROUNDING = 1e-13
# A benefit is rough if a check misses it by this share, and by this share of wealth. The check leaves out how the
# price moves with the trend, so the bar is below a tenth.
_ROUGH, _NEGLIGIBLE = 0.06, 5e-6


class Position(NamedTuple):
    """One fund's, by row."""

    invested: Array  # by each person, after the first payment: 0 for those who join later
    exposure: Array
    benefit: Array
    benefit_inside: Array


class Terms(NamedTuple):
    price: float
    positions: list[Position]


class _Traders(NamedTuple):
    """Each field is by profile."""

    alpha: Array
    loading: Array  # risky share × σ
    joins: Array  # in years
    log_appetite: Array  # [profile, step]: of all their money after payments, over 1 − α, where B is 0
    hedge: Array  # [profile, step]
    weight: Array  # [profile, step]: the share of utility that lies after the step, and 0 before joining


def strike(funds: Funds) -> Terms:
    """At the start, members invest what their first payment really leaves."""
    pools, dt = funds.pools, funds.setting.dt
    invested = [(pool.roster.wealth - first_decisions(pool).payment * dt) * (pool.roster.joins == 0) for pool in pools]
    tolerance = [pool.trend_response.tolerance[pool.profiles.of_row] for pool in pools]
    hedge = [pool.trend_response.hedge[pool.profiles.of_row, 0] for pool in pools]
    appetite = np.concatenate(invested) * np.concatenate(tolerance) * np.concatenate([p.roster.count for p in pools])
    price = float(market_price(appetite, np.concatenate(hedge)))

    traders = [_traders(pool, funds.steps) for pool in pools]
    everybody = _Traders(*map(np.concatenate, zip(*traders, strict=True)))
    benefits = np.split(_benefits(everybody, dt), np.cumsum([len(own.alpha) for own in traders[:-1]]))
    positions = []
    for place, pool in enumerate(pools):
        by_profile = np.zeros((2, len(pool.profiles)))
        by_profile[:, pool.trend_response.responds] = benefits[place], _benefits(traders[place], dt)
        exposure = np.where(pool.roster.joins == 0, np.nan_to_num(price + hedge[place]) * tolerance[place], np.nan)
        positions.append(Position(invested[place], *map(_rounded, (exposure, *by_profile[:, pool.profiles.of_row]))))
    return Terms(price, positions)


def rough_benefits(funds: Funds) -> Array:
    """By row, fund after fund, whether the second-order benefit may be out by a tenth.

    The formula is checked against the exact recursion, with both at the prices of the median market.
    """
    traders = [_traders(pool, funds.steps) for pool in funds.pools]
    everybody = _Traders(*map(np.concatenate, zip(*traders, strict=True)))
    by_step = zip(np.exp(everybody.log_appetite.T), everybody.hedge.T, strict=True)
    prices = np.nan_to_num([market_price(appetite, hedge) for appetite, hedge in by_step])
    return np.concatenate([_is_rough(pool, prices[: pool.steps]) for pool in funds.pools])


def _is_rough(pool: Pool, prices: Array) -> Array:
    response, rough = pool.trend_response, np.zeros(len(pool.profiles), bool)
    weight = response.slopes.weight * (np.arange(pool.steps) >= pool.profiles.joins[:, None])
    formula = (weight * (prices + response.hedge) ** 2).sum(axis=1) * response.tolerance * pool.setting.dt / 2
    for some in affordable(np.flatnonzero(formula > _ROUNDING), formula, pool.steps):
        traded, untraded = (exact_log_values(response, some, response.on_the_basis.paid, at) for at in (prices, None))
        rough[some] = np.abs(traded - untraded - formula[some]) > np.maximum(_ROUGH * formula[some], _NEGLIGIBLE)
    return rough[pool.profiles.of_row]


def _rounded(figures: Array) -> Array:
    return np.where(np.abs(figures) < _ROUNDING, 0, figures)


def _traders(pool: Pool, steps: int) -> _Traders:
    """In an infinite pool, credits make up for deaths, so money leaves only as payments, and as any estates."""
    response, profiles, roster, setting = pool.trend_response, pool.profiles, pool.roster, pool.trend_response.setting
    share = first_decisions(pool).risky_share[profiles.examples]
    joined = np.arange(pool.steps) >= profiles.joins[:, None]
    growth = (setting.market.certain_growth(share)[:, None] - setting.fee) * setting.dt
    with np.errstate(divide="ignore", invalid="ignore"):
        log_kept = np.log1p(-np.where(joined & np.isfinite(response.basis), response.on_the_basis.paid, joined))
        carried = np.where(joined, growth + setting.log_credits(response.basis) - response.basis, 0)
        log_start = np.log(np.bincount(profiles.of_row, roster.count * roster.wealth) * response.tolerance)
    log_appetite = log_start[:, None] + np.cumsum(log_kept, axis=1)
    log_appetite[:, 1:] += np.cumsum(carried[:, :-1], axis=1)

    def padded(table: Array, blank: float) -> Array:
        return np.pad(np.where(joined, table, blank), [(0, 0), (0, steps - pool.steps)], constant_values=blank)

    by_step = padded(log_appetite, -np.inf), padded(response.hedge, 0), padded(response.slopes.weight, 0)
    fields = response.alpha, share * setting.market.volatility, profiles.joins * setting.dt, *by_step
    return _Traders(*(field[response.responds] for field in fields))


def _benefits(traders: _Traders, dt: float) -> Array:
    """log(1 + benefit) = Σ weight E[(η + hedge)²] dt / (2 (1 − α)), where these traders are the whole market."""
    total = np.zeros(len(traders.alpha))
    for step in range(traders.hedge.shape[1]):
        if len(there := np.flatnonzero(traders.log_appetite[:, step] > -np.inf)):
            total[there] += traders.weight[there, step] * _mean_square_gaps(traders, there, step, step * dt)
    return np.expm1(total * dt / (2 * (1 - traders.alpha)))


def _mean_square_gaps(traders: _Traders, there: Array, step: int, time: float) -> Array:
    """E[(η + hedge)²], with η tabulated on the market's Brownian motion B, in standard deviations."""
    loading = traders.loading[there]
    hedge = traders.hedge[there, step]
    invested_for = time - traders.joins[there]
    # Someone who joined later has met only the later part of B, which is taken at its mean.
    swing = loading * invested_for / math.sqrt(time) if time else np.zeros(len(there))
    log_appetite = traders.log_appetite[there, step] + (loading**2 * invested_for - swing**2) / 2
    means = traders.alpha[there] * swing

    low, high, spacing = means.min() - _DEVIATIONS, means.max() + _DEVIATIONS, _SPACING / max(np.ptp(swing), 1)
    grid = np.linspace(low, high, min(math.ceil((high - low) / spacing) + 1, _MOST_POINTS))
    prices = np.array([market_price(_relative(log_appetite + swing * point), hedge) for point in grid])
    gaps = np.empty(len(there))
    for some in _batches(len(there)):
        density = _relative(-((grid - means[some, None]) ** 2) / 2)
        gaps[some] = (density * (prices + hedge[some, None]) ** 2).sum(axis=1) / density.sum(axis=1)
    return gaps


def _relative(logs: Array) -> Array:
    return np.exp(logs - logs.max(axis=-1, keepdims=True))


def _batches(profiles: int) -> Sequence[slice]:
    return [slice(first, first + _PROFILES_AT_ONCE) for first in range(0, profiles, _PROFILES_AT_ONCE)]
