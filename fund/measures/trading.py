"""A fund in an exchange, year by year on each path."""

from collections.abc import Sequence

import numpy as np

from ...common import Array
from ..estimation.means import Sums
from ..exchange.clone_paths import Paths
from ..parts.step import Step
from .base import Measure
from .years import years_of


class Trading(Measure):
    gives = ("years",)

    def prepare(self) -> None:
        self.blocks: list[Array] = []

    def start(self) -> None:
        self.sums["figures"] = _blank(years_of(self.pool), len(self.paths))

    def observe(self, step: Step) -> None:
        year, within = divmod(step.number, self.pool.setting.steps_per_year)
        figures = Paths(*self.sums["figures"][:, year])
        survivors = step.census.size[:, 0]
        if step.settlement:
            figures.transfer[:] += step.settlement.received.sum(axis=1)
        if within:
            return
        figures.survivors[:] = survivors
        figures.income[:] = step.payment.sum(axis=1) / survivors / self.pool.setting.dt
        figures.exposure[survivors > 0] = 0
        if step.settlement:
            invested = step.opening - step.payment
            figures.exposure[:] += np.nan_to_num(
                (invested * step.settlement.exposure).sum(axis=1) / invested.sum(axis=1)
            )
            figures.price[:] = np.where(survivors > 0, step.settlement.price[:, 0], np.nan)

    def merge(self, sums: Sums, paths: range) -> None:
        super().merge({}, paths)
        self.blocks.append(sums["figures"])


def paths_by_fund(measures: Sequence[Trading]) -> Paths:
    """Each figure as [year, fund, path]."""
    found = _blank(max(years_of(measure.pool) for measure in measures), len(measures), len(measures[0].paths))
    for fund, measure in enumerate(measures):
        found[:, : years_of(measure.pool), fund] = np.concatenate(measure.blocks, axis=-1)
    return Paths(*found)


def _blank(*shape: int) -> Array:
    """The figures of a fund that has died out."""
    return np.array([np.full(shape, 0.0 if name in ("survivors", "transfer") else np.nan) for name in Paths._fields])
