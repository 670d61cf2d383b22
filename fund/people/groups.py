"""A roster in brief: its effective size, and the groups that a long one is shown in."""

from itertools import product

import numpy as np

from ...common import Array
from .roster import Roster

MOST_NODES = 200
_AGE_BANDS, _WEALTH_BANDS = 6, 4


def effective_size(roster: Roster) -> float:
    """The number of equal members that would pool risk as well (Bernhardt and Donnelly, 2021)."""
    return float((roster.count @ roster.wealth) ** 2 / (roster.count @ roster.wealth**2))


def graph_nodes(roster: Roster) -> tuple[Array, list[str]]:
    """Each row's node in the transfer graph, and the nodes' names: the rows, or groups of them if there are many."""
    if len(roster) <= MOST_NODES:
        return np.arange(len(roster)), list(roster.ids)
    sexes, sex = np.unique(roster.lives.sex, return_inverse=True)
    age, ages = _bands(np.floor(roster.lives.age), _AGE_BANDS)
    wealth, wealths = _bands(roster.wealth, _WEALTH_BANDS)
    names = [f"age {a}, {s or 'no sex'}, wealth {w}" for a, s, w in product(ages, sexes, wealths)]
    used, node = np.unique((age * len(sexes) + sex) * len(wealths) + wealth, return_inverse=True)
    return node, [names[place] for place in used]


def _bands(values: Array, most: int) -> tuple[Array, list[str]]:
    """Each value's band, of about equal numbers, and the bands' names."""
    edges = np.unique(np.quantile(values, np.arange(1, most) / most, method="lower"))
    band = np.unique(np.searchsorted(edges, values), return_inverse=True)[1]
    ranges = [np.quantile(values[band == number], [0, 1]) for number in range(band.max() + 1)]
    digits = next((d for d in range(3, 17) if len({f"{low:.{d}g}" for low, _ in ranges}) == len(ranges)), 17)
    written = ([f"{float(f'{end:.{digits}g}'):,.15g}" for end in ends] for ends in ranges)
    return band, ["–".join(dict.fromkeys(ends)) for ends in written]
