"""Who dies in each step, under the trend."""

import numpy as np

from ...common import Array
from ..deaths import Lifetimes, Stress
from ..draws import block_resistances, block_stress, block_walk
from .outlook import Outlook


class TrendingLifetimes(Lifetimes):
    """The same draws as without the trend, against forces that move with it. `walk` is W, as [step, path]."""

    def __init__(self, outlook: Outlook, stress: Stress, seed: int, paths: range, first_life: int = 0) -> None:
        self.outlook, self.profiles, dt = outlook, outlook.plans.profiles, outlook.setting.dt
        self.joins, steps = self.profiles.joins[self.profiles.of_person], self.profiles.steps
        self.walk = block_walk(seed, paths, steps, dt)
        resistance = block_resistances(seed, paths, range(first_life, first_life + len(self.joins))).astype(float)
        self.last_steps = np.zeros(resistance.shape, np.int32)
        for step, multiples in enumerate(block_stress(seed, paths, steps, stress.per_step(dt))):
            resistance -= self.hazards(step) * multiples[:, None]
            if not (alive := resistance >= 0).any():
                break
            self.last_steps += alive
        self.steps = int(self.last_steps.max()) + 1

    def hazards(self, step: int) -> Array:
        return self.outlook.hazards(step, self.walk[step])[:, self.profiles.of_person]
