"""Carry what the particles found for some rows, the anchors, over to rows that are like them."""

import numpy as np

from .....common import Array
from ....pool import Pool
from ...means import Mean

_NEIGHBOURS, _RIDGE, _ROWS_AT_ONCE = 12, 0.05, 20_000


def likeness(pool: Pool, rows: Array, alpha: Array, rho: Array, shortfall: Array) -> Array:
    """Rows as points that are near if they are alike. `shortfall` is the guide's log z, less an infinite pool's."""
    roster, dt = pool.roster, pool.setting.dt
    lifetime = pool.profiles.alive.sum(axis=1)[pool.profiles.of_row[rows]] * dt
    traits = (
        np.arcsinh(shortfall / 0.05),
        roster.lives.age[rows] / 5,
        lifetime / 4,
        roster.joins[rows] * dt / 3,
        np.log(roster.wealth[rows]) * (10 / pool.people) ** 0.5,  # it matters less, the larger the pool
        np.log(pool.row_multipliers[rows]) * 3,
        alpha / 2,
        rho / 2,
    )
    return np.nan_to_num(np.column_stack(traits), posinf=0, neginf=0)


def spread_out(points: Array, chosen: Array, candidates: Array, number: int) -> Array:
    """So many candidates, each in turn the one that is furthest from all those chosen (Gonzalez, 1985)."""
    from scipy.spatial import KDTree

    points, others, picked = points[candidates], points[chosen], []
    gaps = KDTree(others).query(points)[0] if len(others) else np.full(len(points), np.inf)
    for _ in range(min(number, len(candidates))):
        picked.append(furthest := gaps.argmax())
        gaps = np.minimum(gaps, np.linalg.norm(points - points[furthest], axis=1))
        gaps[furthest] = -1
    return candidates[picked]


def interpolated(anchors: Array, values: Array, points: Array) -> Mean:
    """Values at the points, and their errors: how far the anchors near each are from what their neighbours predict."""
    from scipy.spatial import KDTree

    tree, found = KDTree(anchors), []
    others = np.asarray(tree.query(anchors, _NEIGHBOURS + 1)[1])
    # An anchor is among its own nearest, but not first if another stands on the same spot.
    itself_last = np.argsort(others == np.arange(len(anchors))[:, None], axis=1, kind="stable")
    others = np.take_along_axis(others, itself_last[:, :-1], axis=1)
    misses = _local_fit(anchors[others] - anchors[:, None], values[others]) - values
    for some in np.split(points, range(_ROWS_AT_ONCE, len(points), _ROWS_AT_ONCE)):
        near = np.asarray(tree.query(some, _NEIGHBOURS)[1])
        offsets = anchors[near] - some[:, None]
        error = np.sqrt(np.average(misses[near] ** 2, axis=1, weights=_nearness(offsets)))
        found.append([_local_fit(offsets, values[near]), error])
    return Mean(*np.hstack(found))


def _nearness(offsets: Array) -> Array:
    squares = (offsets**2).sum(axis=-1) + 1e-9
    return 1 / (1 + 3 * squares / squares.mean(axis=1, keepdims=True)) ** 2


def _local_fit(offsets: Array, values: Array) -> Array:
    """The height at no offset of a plane through each point's neighbours, by weighted ridge regression."""
    terms, weights = np.insert(offsets, 0, 1, axis=-1), _nearness(offsets)
    weighted = terms.swapaxes(1, 2) * weights[:, None]
    ridge = _RIDGE * np.diag(np.arange(terms.shape[-1]) > 0) * weights.mean(axis=1)[:, None, None]
    return np.linalg.solve(weighted @ terms + ridge, weighted @ values[..., None])[:, 0, 0]
