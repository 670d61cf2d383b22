"""Pools of mixed ages: the particles, and the plan for the actual pool."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from lifepool.scenarios import load, run

from .harness import POOL_100, Figure, lifepool, pool, seconds


def _aged_60_to_89(folder: str, rows: int) -> Path:
    draws, file = np.random.default_rng(0), Path(folder, f"{rows}.csv")
    members = {
        "age": draws.uniform(60, 89, rows).round(2),
        "sex": draws.choice(["F", "M"], rows),
        "wealth": draws.lognormal(11.5, 0.6, rows).round(),
    }
    pd.DataFrame(members).to_csv(file, index=False)
    return file


def _seconds_to_run(source: Path, *settings: str) -> float:
    scenario = load(source, settings)
    assert run(scenario).summary["unrated"] == 0
    return seconds(lambda: run(scenario), repeats=3)


def measure() -> Iterator[Figure]:
    cautious, actual = "preferences.alpha=-4", "pool.plan=actual"
    with tempfile.TemporaryDirectory() as folder:
        hundred, thousand, many = (_aged_60_to_89(folder, rows) for rows in (100, 1000, 10_000))
        usual, mixed = _seconds_to_run(POOL_100), _seconds_to_run(hundred, cautious)
        yield Figure(
            "100 members at α = −4, all rated, over `pool-100.csv`: `run` in Python", mixed / usual, "×", most=4
        )
        whole = lifepool("run", hundred, "--set", cautious).seconds / lifepool("run", POOL_100).seconds
        yield Figure("The same, by the whole command", whole, "×", most=4)
        yield Figure(
            "Those 100 with `actual`, over without", _seconds_to_run(hundred, cautious, actual) / mixed, "×", most=1.5
        )
        yield Figure(
            "`pool-100.csv` with `actual`, over without", _seconds_to_run(POOL_100, actual) / usual, "×", most=1.5
        )
        fewer, more = (seconds(lambda file=file: pool(file, actual).plans.strategies, 2) for file in (thousand, many))
        yield Figure("Solving `actual` for 10,000 rows, over 1,000", more / fewer, "×", most=10)

        lifepool("run", many, "--set", cautious, "--paths", 16)  # compiles for float64
        for paths in 2000, 100_000:
            mild, wary = (lifepool("run", many, "--paths", paths, *keys) for keys in ((), ("--set", cautious)))
            work = f"10,000 members at α = −4, over α = −1, at {paths:,} paths"
            yield Figure(work, wary.seconds / mild.seconds, "×", most=3)
            yield Figure("Their peak memory", wary.megabytes, "MB", most=2000)
