"""Run a scenario: one study, or a sweep of it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...common.progress import Progress
from ...fund import Measure, SharingRule
from ..errors import InputError
from ..inputs.job import Options, OwnParts
from ..loading.sources import Source, as_scenario, load
from ..results.result import Result
from .cases import prepare
from .searching import Search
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
    """The result of a scenario, or of anything that `load` takes. `vary` makes it a sweep, and `optimise` a search.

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
    if scenario.sweeps:
        work = Sweep(scenario, options, parts)
    else:
        work = Search(scenario, options, parts) if scenario.searches else prepare(scenario, options, parts)
        remarks = work.trials if isinstance(work, Search) else work.job
        if cluster is not None and "cluster" not in work.study.takes(scenario):
            remarks.warnings.append(
                "The cluster has no effect, because only the paths of member lists and a sweep's cases are spread "
                "over one."
            )
            cluster = None
    if cluster is None:
        return work.finish(options)
    from .cluster import connected  # it imports multiprocessing, which other runs do without

    with connected(cluster, workers) as spread:
        return work.finish(replace(options, cluster=spread))


def sweep(scenario: Source = None, **options: Any) -> Result:
    """The comparison of a `scenario`'s named cases, and of the combinations that it varies. `options` are `run`'s.

    >>> cases = {"Free": {}, "With a fee": {"pool.fee": 0.01}}
    >>> sweep({"pool": {"members": 10}, "paths": 160, "cases": cases}).tables["cases"].case.tolist()
    ['Free', 'With a fee']
    """
    scenario = as_scenario(scenario)
    if not scenario.vary and not scenario.cases:
        raise InputError("a sweep needs something to vary, as in --vary pool.members=10,100, or some [cases].")
    keys = scenario.model_dump(exclude_unset=True, exclude={"optimise"}, warnings=False)
    result = run(load(keys, {"stored.swept": True}), **options)
    result.notes += ["A sweep ignores [optimise]. lifepool optimise runs it."] * scenario.searches
    return result
