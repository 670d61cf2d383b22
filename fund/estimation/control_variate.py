"""The twin estimator, a control variate: a member's utility less that of their twin in an infinite pool.

For Epstein–Zin members, the difference is sampled every third year, and the last survivor's remaining utility is taken
at its conditional mean. Neither adds bias.
"""

from collections.abc import Iterator

import numpy as np
from numba.extending import register_jitable

from ...common import Array
from ...common.lanes import WIDTH
from ..parts.step import Step
from ..people.profiles import Intake
from ..pool import Pool

_YEARS_BETWEEN_LOOKS = 3
_GOLDEN_RATIO = 0.6180339887498949


@register_jitable
def looking_step(steps_per_year: int, pack: int) -> tuple[int, int]:
    """The steps between a pack's looks at utility, and the first step at which it looks.

    A member's luck changes slowly, so a look every few years tells nearly as much as one at each step. Packs take
    their turns by the golden ratio, which keeps the sum unbiased.
    """
    period = _YEARS_BETWEEN_LOOKS * steps_per_year
    return period, int((pack + 1) * _GOLDEN_RATIO % 1 * period)


class TwinLedger:
    """The felicity of people and of their twins, summed over life, on one block of paths."""

    def __init__(self, pool: Pool, intakes: list[Intake], paths: range) -> None:
        self.pool, self.intakes, self.last_entry = pool, intakes, pool.roster.joins.max()
        self.own, self.twin = np.zeros((2, len(paths), pool.people))
        looks = [looking_step(pool.setting.steps_per_year, path // WIDTH) for path in paths]
        self.period = looks[0][0]
        self.first_look = np.array([first for _, first in looks])
        # Only ordinary members under an ordinary rule are sure to follow their plan once they are the last one left.
        self.ordinary = pool.member_class is None and pool.rule.is_ours
        self.alone = np.zeros(len(paths), bool)

    def observe(self, step: Step) -> None:
        was_alone = self.alone
        self.alone = (step.census.size[:, 0] == 1) & (step.number >= self.last_entry) & self.ordinary
        looking = self.first_look == step.number % self.period
        for intake in filter(None, (intake.at(step.number) for intake in self.intakes)):
            twins = self.pool.plans.twins[intake.group]
            if not twins.adds_up or not self.ordinary:
                self._add(step, intake, np.arange(len(looking)), 1.0, 1.0)
                continue
            # The last survivor's utility has heavy tails, but a known mean: that of their payment over the share
            # paid. So it is added once, when they are left alone. Log utility needs no such help.
            helped = (twins.alpha[intake.who] != 0) & (twins.recursion is not None)
            weight = self.period * ~(self.alone[looking, None] & helped)
            self._add(step, intake, np.flatnonzero(looking), weight, weight)
            if len(paths := np.flatnonzero(self.alone & ~was_alone)) and helped.any():
                own_step = step.number - intake.joins
                solved = self.pool.plans.strategies[intake.group]
                own = helped / solved.decide(intake.who, own_step, 1, 1.0).payment
                self._add(step, intake, paths, own, helped / twins.decide(intake.who, own_step, np.inf, 1.0).payment)

    def _add(self, step: Step, intake: Intake, paths: Array, own: Array | float, twin: Array | float) -> None:
        """Add the step's felicity on some paths, times a weight for the person and one for their twin."""
        twins = self.pool.plans.twins[intake.group]
        own_step = step.number - intake.joins
        cells = (paths, intake.people) if isinstance(intake.people, slice) else np.ix_(paths, intake.people)
        alive = step.alive[cells]
        for total, payment, weight in (self.own, step.payment, own), (self.twin, step.twin_payment, twin):
            # The dead count as paid their wealth, which keeps their powers finite.
            felicity = twins.felicity(
                intake.who, own_step, np.where(alive, payment[cells], intake.wealth), intake.wealth
            )
            total[cells] += felicity * (alive * weight)

    def utilities(self) -> Iterator[Array]:
        """People's and then their twins', as [path, person], over the known mean of the twins'."""
        for total in self.own, self.twin:
            for intake in self.intakes:
                twins = self.pool.plans.twins[intake.group]
                total[:, intake.people] = twins.life_utility(intake.who, total[:, intake.people], intake.wealth)
            yield total
