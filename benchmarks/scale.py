"""Large pools, a cluster, Ctrl-C, and the Mesa model."""

import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
from lifepool.fund import simulate
from lifepool.fund.kernel.packing import pack_pool
from lifepool.scenarios import build_fund, load
from lifepool.scenarios.inputs.people import draw_members

from .harness import COMMAND, POOL_100, Figure, lifepool, pool, seconds


def all_different(folder: Path, rows: int) -> Path:
    members = pd.DataFrame(draw_members(rows, seed=0))
    members["age"] += np.random.default_rng(0).random(rows).round(4)
    members.to_csv(folder / f"{rows}.csv", index=False)
    return folder / f"{rows}.csv"


def _seconds_to_stop(*arguments: object, after: float) -> float:
    process = subprocess.Popen([sys.executable, "-c", COMMAND, *map(str, arguments)], stderr=subprocess.DEVNULL)
    time.sleep(after)
    process.send_signal(signal.SIGINT)
    return seconds(process.wait)


def _idle_rate(agents: int = 1000, steps: int = 200) -> float:
    model = mesa.Model(rng=0)
    mesa.Agent.create_agents(model, agents)
    return agents * steps / seconds(lambda: [model.agents.do("step") for _ in range(steps)])


def measure() -> Iterator[Figure]:
    simulate(pool(), paths=16)
    small = seconds(lambda: simulate(pool(), paths=10**6)) / 1e8
    with tempfile.TemporaryDirectory() as folder:
        tenth, whole = (all_different(Path(folder), rows) for rows in (10_000, 100_000))
        members = pool(whole)
        curves = seconds(lambda: members.plans.small_from)
        solves = seconds(lambda: (members.plans.strategies, members.plans.twins))
        packing = seconds(lambda: pack_pool(members, 0))
        paths = seconds(lambda: simulate(members, paths=1000)) - packing
        members = None
        yield Figure("100,000 members, all different, 1,000 paths: a member's path", paths / 1e8 * 1e9, "ns")
        yield Figure("That over the cost in `pool-100.csv`", paths / 1e8 / small, "×", most=2)
        yield Figure("Their solves over their paths", solves / paths, "×", most=1)
        yield Figure("Their survival curves and the engine's tables, over their paths", (curves + packing) / paths, "×")
        less, more = (lifepool("run", file, "--paths", 1000) for file in (tenth, whole))
        yield Figure("The whole command for them", more.seconds, "s")
        yield Figure("Its peak memory", more.megabytes, "MB", most=2000)
        yield Figure("Its time over that for 10,000 members", more.seconds / less.seconds, "×", most=12)
        stops = [
            _seconds_to_stop("run", file, "--paths", 10**8, after=after) for file, after in ((whole, 7), (POOL_100, 3))
        ]
        yield Figure("Ctrl-C, in a solve and in the paths: the slower", max(stops), "s", most=2)

    threads, cluster = (lifepool("run", POOL_100, "--paths", 3 * 10**6, *more) for more in ((), ("--cluster", "local")))
    yield Figure(
        "3 × 10⁶ paths with `--cluster local`, start-up included, over threads", cluster.seconds / threads.seconds, "×"
    )
    fund = build_fund(load(overrides={"pool.members": 1000}))
    elapsed = seconds(fund.run_model)
    yield Figure("`Fund`, 1,000 members, with its history", len(fund.trace) / elapsed, "agent-steps/s")
    yield Figure("A Mesa model whose agents do nothing", _idle_rate(), "agent-steps/s")
