"""Run a scenario: one study, or a sweep of it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from ...common.progress import Progress
from ...fund import Measure, SharingRule
from ..inputs.job import Options, OwnParts
from ..loading.sources import Source, as_scenario, load
from ..results.result import Result
from .cases import prepare
from .sweeping import Sweep

if TYPE_CHECKING:
    from ...agents import Member


def run(
    scenario: Source = None,
    *,
    workers: int | None = None,
    cluster: str | None = None,
    trace: int | None = None,
    progress: Progress | None = None,
    rule: SharingRule | None = None,
    member_class: "type[Member] | None" = None,
    measures: Iterable[Measure | type[Measure]] = (),
    figures: Iterable[str] | None = None,
) -> Result:
    """The result of a scenario, or of anything that `load` takes. One with the key `vary` is a sweep.

    `workers` defaults to every usable core. `cluster` is a Dask scheduler's address, or "local".
    `trace` adds a table that follows that path through `Fund`.
    `progress` is called with the work done, and the work in all.
    In a pool, `rule` stands in for `pool.sharing`, each member is a `member_class`, and `measures` add their figures.
    `figures` names the only figures or tables that are wanted, and no other work is then done.

    >>> result = run({"pool": {"members": 10}, "paths": 2000})
    >>> result.summary["members"], len(result.tables["members"])
    (10, 10)
    """
    names = [figures] if isinstance(figures, str) else figures
    scenario = as_scenario(scenario) if names is None else load(scenario, {"figures": list(names)})
    options = Options(workers, trace, progress)
    parts = OwnParts.checked(rule, member_class, measures)
    if scenario.vary:
        work = Sweep(scenario, options, parts)
    else:
        work = prepare(scenario, options, parts)
        if cluster is not None and "cluster" not in work.study.takes(scenario):
            work.job.warn(
                "The cluster has no effect, because only the paths of member lists and a sweep's cases are spread "
                "over one."
            )
            cluster = None
    if cluster is None:
        return work.finish(options)
    from .cluster import connected  # it imports multiprocessing, which other runs do without

    with connected(cluster, workers) as spread:
        return work.finish(replace(options, cluster=spread))
