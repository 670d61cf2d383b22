"""The report, and the papers' reproduction."""

from collections.abc import Iterator

from lifepool.app import report
from lifepool.scenarios import load, run

from .harness import POOL_100, Figure, lifepool, seconds


def measure() -> Iterator[Figure]:
    sizes = {100: 10**5, 200: 10**4, 300: 1000, 100_000: 64}
    results = [run(load(overrides={"pool.members": size, "paths": paths})) for size, paths in sizes.items()]
    slowest = max(seconds(lambda result=result: report(result)) for result in results)
    million = seconds(lambda: run(load(POOL_100, {"paths": 10**6})))
    yield Figure(
        "The slowest report, of 100 to 100,000 members, over a run of 10⁶ paths", slowest / million, "×", most=1
    )
    yield Figure("The largest of them", max(len(report(result).encode()) for result in results) / 1e6, "MB", most=3)
    papers = lifepool("reproduce")
    yield Figure("`lifepool reproduce`", papers.seconds, "s", most=240)
    yield Figure("Its peak memory", papers.megabytes, "MB", most=2000)
