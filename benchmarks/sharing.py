"""Every sharing rule on pool-100.csv, with all the measures on."""

from collections.abc import Iterator

from lifepool.fund import RULES

from .harness import POOL_100, Figure, baseline_rate, lifepool


def measure() -> Iterator[Figure]:
    lifepool("run", POOL_100, "--paths", 100)
    run = "run", POOL_100, "--paths", 10**6, "--set", "mortality.year=2019", "--set"
    costs = {rule: lifepool(*run, f"pool.sharing={rule}") for rule in RULES}
    for rule, cost in costs.items():
        speed = 1e6 / cost.seconds / baseline_rate()
        yield Figure(f"The whole command with `{rule}`, 10⁶ paths, over the baseline", speed, "×", least=12)
    yield Figure("`equitable`'s time over `gamma`'s", costs["equitable"].seconds / costs["gamma"].seconds, "×", most=4)
    yield Figure("The most memory of any rule", max(cost.megabytes for cost in costs.values()), "MB", most=1000)
