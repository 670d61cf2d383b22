"""The engine on pool-100.csv: its speed, its scaling, its variance and its instructions."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
from lifepool.common.lanes import KERNEL_OPTIONS
from lifepool.common.passes import Reference
from lifepool.fund import MEASURES, Pool, simulate
from lifepool.fund.kernel.core.state import Block, KernelSums, Span, Workspace
from lifepool.fund.kernel.packing import pack_pool
from lifepool.fund.kernel.programme import Programme
from lifepool.fund.parts.draws import Stream, generator
from numba import njit, typeof

from .harness import POOL_100, Figure, baseline_rate, beside_the_release, lifepool, pool, seconds


def measure() -> Iterator[Figure]:
    members = pool()
    simulate(members, paths=100)
    yield Figure("The baseline: plain NumPy on one core", baseline_rate(), "paths/s")
    one, two = (seconds(lambda n=n: simulate(members, paths=10**6, workers=n), repeats=2) for n in (1, 2))
    yield Figure("The `compiled` engine on two cores, drawing included", 1e6 / two, "paths/s")
    yield Figure("That over the baseline", 1e6 / two / baseline_rate(), "×", least=12)
    yield Figure("Two workers over one", one / two, "×", least=1.7)

    for paths, name, most in (10**5, "10⁵", 0.667), (10**6, "10⁶", 1):
        now, then = beside_the_release("run", POOL_100, "--paths", paths)
        yield Figure(f"The whole command at {name} paths, over the release's time", now / then, "×", most=most)

    arrays = seconds(lambda: simulate(members, paths=10_000, engine="arrays"), repeats=3)
    yield Figure("The `arrays` engine on two cores, over the baseline", 1e4 / arrays / baseline_rate(), "×", least=2)
    short, long = (lifepool("run", POOL_100, "--set", "engine=arrays", "--paths", paths) for paths in (20_000, 200_000))
    yield Figure("Its peak memory at 200,000 paths", long.megabytes, "MB", most=1000)
    yield Figure("That over its peak at 20,000", long.megabytes / short.megabytes, "×", most=1.1)
    yield Figure("The `agents` engine", 200 / seconds(lambda: simulate(members, paths=200, engine="agents")), "paths/s")

    few, many = (lifepool("run", POOL_100, "--paths", paths) for paths in (10**5, 10**7))
    some = min(lifepool("run", POOL_100, "--paths", 10**6) for _ in range(4))
    yield Figure(
        "The whole command at 10⁶ paths, over the baseline", 1e6 / some.seconds / baseline_rate(), "×", least=55
    )
    yield Figure("The whole command at 10⁵ paths", few.seconds, "s")
    yield Figure("10⁷ paths over 10⁶: time", many.seconds / some.seconds, "×", most=12)
    yield Figure("10⁷ paths over 10⁵: peak memory", many.megabytes / few.megabytes, "×", most=1.1)
    yield Figure("Peak memory at 10⁷ paths", many.megabytes, "MB", most=600)
    yield Figure("`lifepool --help`", lifepool("--help").seconds, "s")

    ours = simulate(members, paths=200_000).estimates.ratio.error ** 2 * 200_000
    yield Figure(
        "The plain mean's variance over ours, median member", np.median(_plain_variance(members) / ours), "×", least=50
    )
    runs = np.array([simulate(members, seed, paths=5000, details=False).estimates.ratio for seed in range(200)])
    spreads = runs[:, 0].std(axis=0, ddof=1) / np.sqrt((runs[:, 1] ** 2).mean(axis=0))
    yield Figure("A ratio's spread over 200 seeds, over its standard error: lowest", spreads.min(), "×", least=0.8)
    yield Figure("The same, highest", spreads.max(), "×", most=1.2)
    yield Figure(
        "Fused multiply-adds in the kernel that are vector instructions", _vector_share(members), "%", least=90
    )


def _plain_variance(members: Pool, paths: int = 100_000) -> np.ndarray:
    """The variance per path of a ratio from the plain mean of utility. The twin's utility stands in for it."""
    (group,), (twins,), draws = members.profiles.groups, members.plans.twins, generator(0, Stream.MARKET)
    brownian = np.cumsum(draws.standard_normal((paths, members.steps)), axis=1)
    brownian -= brownian[:, :1]
    variances = []
    for who in group.who:
        alpha, risk = twins.alpha[who], twins.risky_share[who] * members.setting.market.volatility
        alive = draws.random((paths, 1)) < members.profiles.alive[who]
        utility = (alive * np.exp(alpha * (twins.log_payments()[who] + risk * brownian))).sum(axis=1) / alpha
        variances.append(utility.var() / (twins.utility(who, np.inf, 1.0) - twins.utility(who, 1, 1.0)) ** 2)
    return np.array(variances)


def _vector_share(members: Pool) -> float:
    """Compiled afresh, since cached code can't be read back. The patterns are those of x86 and of ARM."""
    wanted = [type(measure) for measure in MEASURES]
    tables = pack_pool(members, 0, {type(measure): measure.for_pool(members) for measure in MEASURES})
    sums = KernelSums.new(tables, 0, wanted)
    block = Block(tables, Span.of(tables, range(0)), Workspace.new(tables, sums), sums)
    compile_pass = njit((Reference(typeof(block)),), no_cpython_wrapper=True, **KERNEL_OPTIONS)
    code = "".join(chain(*(compile_pass(one).inspect_asm().values() for one in chain(*Programme.of(block, wanted)))))
    vector, scalar = (
        len(re.findall(kind, code)) for kind in (r"vfn?m\w+p[sd]\b|fml[as]\sv", r"vfn?m\w+s[sd]\b|\sfmadd\s")
    )
    return 100 * vector / (vector + scalar)
