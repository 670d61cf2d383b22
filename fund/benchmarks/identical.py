"""The income of one member of a pool of identical people, for as long as that member lives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from ...agents import Decision, Setting, Strategies
from ...common import Array
from ...market import moves
from ..parts.deaths import Census, Survivor
from ..parts.draws import Stream, generator
from ..parts.state import FundState
from ..parts.step import Parts, unfold
from ..sharing.identical import AmongEquals, Perfect

# Quantiles settle long before means do, so a fan simulates at most this many steps in all.
_MOST_PATH_STEPS = 6_000_000


def fan_paths(steps: int) -> int:
    return _MOST_PATH_STEPS // steps


@dataclass(frozen=True)
class _FirstPerson:
    solved: Strategies

    def decide(self, state: FundState, size: Array) -> Decision:
        return self.solved.decide(0, state.number, size, state.accounts)


class _AmongOthers:
    """A member who lives on, while a binomial number of the others die."""

    def __init__(self, hazards: Array, size: int, paths: int, draws: np.random.Generator) -> None:
        self.hazards, self.steps = hazards, len(hazards)
        self.sizes = [np.full((paths, 1), size, np.int32)]
        for hazard in hazards:
            self.sizes.append(1 + draws.binomial(self.sizes[-1] - 1, math.exp(-hazard)).astype(np.int32))

    def census(self, step: int) -> Census:
        return Census(True, False, self.hazards[step], size=self.sizes[step], survivors=self.sizes[step + 1])


def income_fan(
    solved: Strategies,
    hazards: Array,
    setting: Setting,
    size: float,
    wealth: float,
    levels: Sequence[float],
    paths: int,
    seed: int,
) -> Array:
    """Quantiles of the yearly income of the first person in `solved`, as [year, level]."""
    if (exact := solved.exact_fan(0, size, levels)) is not None:
        return wealth * exact[:: setting.steps_per_year] / setting.dt
    if size == math.inf:
        mortality, sharing = Survivor(hazards), Perfect()
    else:
        mortality = _AmongOthers(hazards, int(size), paths, generator(seed, Stream.LIFETIME))
        sharing = AmongEquals()
    draws = generator(seed, Stream.MARKET)
    market = moves(setting.market, (draws.standard_normal(paths) for _ in count()), setting.dt)
    steps = unfold(Parts(wealth, _FirstPerson(solved), mortality, sharing), market)
    fan = [np.quantile(step.payment, levels) for step in steps if step.number % setting.steps_per_year == 0]
    return np.array(fan) / setting.dt
