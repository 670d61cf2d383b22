"""Carry what the particles found for some rows, the anchors, over to rows that are like them."""

import numpy as np

from ....common import Array
from ...pool import Pool
from ..means import Mean

_NEIGHBOURS, _RIDGE, _ROWS_AT_ONCE = 14, 0.003, 20_000
# A misfit is itself known only roughly, so not all the noise is taken out of it.
_NOISE_DISCOUNTED = 0.7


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


def smoothed(points: Array, anchors: Array, found: Mean) -> Mean:
    """Values at every point, from those `found` at the anchors, which are places among the points.

    Each is the height of a plane through the anchors near it. Its error adds the anchors' noise to the misfit of
    such planes, which is seen when each anchor in turn is left out. An anchor's own value is then averaged in.
    """
    from scipy.spatial import KDTree

    tree, noise = KDTree(points[anchors]), found.error**2

    def fit(places: Array) -> tuple[Array, Array, Array, Array]:
        """The height, the variance that noise gives it, the neighbours, and their shares of the weight."""
        near = np.asarray(tree.query(points[places], _NEIGHBOURS + 1)[1])
        offsets = points[anchors[near]] - points[places, None]
        squares = (offsets**2).sum(axis=-1) + 1e-9
        weights = (anchors[near] != places[:, None]) / (1 + 3 * squares / squares.mean(axis=1, keepdims=True)) ** 2
        weights /= weights.sum(axis=1, keepdims=True)
        parts = _parts_of_height(offsets, weights)
        return (parts * found.value[near]).sum(axis=1), (parts**2 * noise[near]).sum(axis=1), near, weights

    predicted, their_noise, _, _ = fit(anchors)
    misfit = (predicted - found.value) ** 2 - _NOISE_DISCOUNTED * (noise + their_noise)
    value, variance = np.empty((2, len(points)))
    for places in np.split(np.arange(len(points)), range(_ROWS_AT_ONCE, len(points), _ROWS_AT_ONCE)):
        value[places], from_noise, near, weights = fit(places)
        variance[places] = from_noise + np.maximum((weights * misfit[near]).sum(axis=1), 0)

    own_share = variance[anchors] / np.maximum(variance[anchors] + noise, 1e-300)
    value[anchors] += own_share * (found.value - value[anchors])
    variance[anchors] = own_share * noise
    return Mean(value, np.sqrt(variance))


def _parts_of_height(offsets: Array, weights: Array) -> Array:
    """What each neighbour's value counts for in a plane's height at no offset, by weighted ridge regression."""
    terms = np.insert(offsets, 0, 1, axis=-1)
    weighted = terms.swapaxes(1, 2) * weights[:, None]
    ridge = _RIDGE * np.diag(np.arange(terms.shape[-1]) > 0)
    return np.linalg.solve(weighted @ terms + ridge, weighted)[:, 0]
