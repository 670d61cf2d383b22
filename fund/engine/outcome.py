"""What a run of an engine found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ...common import Array
from ..diagnostics import first_decisions
from ..estimation.means import Mean
from ..estimation.ratios import Estimates
from ..measures import Graph, Measure, Stability, Transfers, Utility, Years
from ..pool import Pool

Kind = TypeVar("Kind", bound=Measure)


class Totals(list[Measure]):
    """A run's measures, each with its sums over all its paths."""

    @property
    def paths(self) -> int:
        return max((len(measure.paths) for measure in self), default=0)


@dataclass(frozen=True)
class Outcome:
    """What `simulate` found.

    `totals` holds each measure, with its sums over all its paths: `outcome[Graph]` finds one. `estimates` are the
    utilities, gains and ratios of the `pool`'s rows. `engine` ran the paths, of which `detailed_paths` are behind the
    graph. Unless it is `valued`, market values are NaN.
    """

    pool: Pool
    totals: Totals
    estimates: Estimates
    detailed_paths: int  # the paths behind `stable_years` and `flows`
    engine: str = "compiled"
    valued: bool = True  # if not, the paths can't carry market values, and each of them is NaN

    @classmethod
    def of(cls, pool: Pool, measures: Sequence[Measure], **more: Any) -> "Outcome":
        utility, graph = find(Utility, measures), find(Graph, measures)
        estimates = utility.estimates if utility else Estimates.blank(len(pool.roster))
        return cls(pool, Totals(measures), estimates, len(graph.paths) if graph else 0, **more)

    def __getitem__(self, kind: type[Kind]) -> Kind:
        if (measure := find(kind, self.totals)) is None:
            raise KeyError(f"this run did not take the measure {kind.__name__}")
        return measure

    def has(self, kind: type[Measure]) -> bool:
        return find(kind, self.totals) is not None

    @property
    def paths(self) -> int:
        return self.totals.paths

    @property
    def unclaimed(self) -> Mean:
        return self[Transfers].unclaimed

    @property
    def net_transfer(self) -> Mean:
        return self[Transfers].net_transfer

    @property
    def typical_transfer(self) -> float:
        return self[Transfers].typical

    @property
    def flows(self) -> Array:
        return self[Graph].flows

    @property
    def stable_years(self) -> Array:
        return self[Stability].years

    @property
    def survivors(self) -> Mean:
        return self[Years].survivors

    def income_quantiles(self, levels: Sequence[float]) -> Array:
        return self[Years].income_quantiles(levels)

    def first_decisions(self) -> tuple[Array, Array]:
        return first_decisions(self.pool)


def find(kind: type[Kind], measures: Sequence[Measure]) -> Kind | None:
    return next((measure for measure in measures if isinstance(measure, kind)), None)
