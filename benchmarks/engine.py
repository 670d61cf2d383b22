"""The engine on pool-100.csv."""

from collections.abc import Iterator

from lifepool.fund import simulate

from .harness import POOL_100, Figure, baseline_rate, lifepool, pool, seconds


def measure() -> Iterator[Figure]:
    members = pool()
    simulate(members, paths=100)
    yield Figure("Plain NumPy on one core: the baseline", baseline_rate(), "paths/s")
    rate = 1e6 / seconds(lambda: simulate(members, paths=10**6, workers=2))
    yield Figure("The engine on two cores, drawing included", rate, "paths/s")
    yield Figure("The engine over the baseline", rate / baseline_rate(), "×", least=12)

    few, many = (lifepool("run", POOL_100, "--paths", paths) for paths in (10**5, 10**7))
    yield Figure("`lifepool run` at 10⁵ paths", few.seconds, "s")
    yield Figure("Peak memory at 10⁷ paths", many.megabytes, "MB", most=600)
    yield Figure("Peak memory at 10⁷ paths over that at 10⁵", many.megabytes / few.megabytes, "×", most=1.1)
    yield Figure("`lifepool --help`", lifepool("--help").seconds, "s")
