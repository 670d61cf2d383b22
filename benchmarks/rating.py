"""The rating of level members with other income."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from lifepool.scenarios import load, run

from .harness import Figure, lifepool, pool, seconds

_PEOPLE = 1000
_LEVEL = ["preferences.kind=level", "pool.sharing=nominal-gain"]
_RATED = ["preferences.other_income=12000", "preferences.alpha=-4"]
_WORLDS = {"as planned": ([], 2), "under stress": (["stress.scale=0.8"], 3), "under the trend": (["trend.scale=1"], 3)}


def _members(folder: Path) -> Path:
    """All of different ages, and a third with spouses."""
    draws, ages = np.random.default_rng(0), np.linspace(55, 95, _PEOPLE)
    covered = np.where(np.arange(_PEOPLE) % 3 == 0, 1, np.nan)
    members = {
        "age": ages,
        "sex": draws.choice(["F", "M"], _PEOPLE),
        "wealth": draws.lognormal(11.5, 0.6, _PEOPLE).round(),
        "spouse_age": (ages - 3) * covered,
        "spouse_share": 0.5 * covered,
    }
    pd.DataFrame(members).to_csv(folder / "members.csv", index=False)
    return folder / "members.csv"


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        file = _members(Path(name))

        def whole_run(*settings: str) -> float:
            run(load(file, [*_LEVEL, *settings, "paths=32"]))
            return seconds(lambda: run(load(file, [*_LEVEL, *settings])))

        solves = seconds(lambda: pool(file, *_LEVEL, *_RATED).plans.best_plans, repeats=2)
        yield Figure(
            "The benchmarks' solves for 1,000 members, over the run", solves / whole_run(*_RATED), "×", most=0.5
        )
        for title, (world, most) in _WORLDS.items():
            ratio = whole_run(*world, *_RATED) / whole_run(*world)
            yield Figure(f"That run {title}, over the same without other income", ratio, "×", most=most)
        command = [f"--set={setting}" for setting in (*_LEVEL, *_RATED, "trend.scale=1")]
        yield Figure("Its memory, under the trend", lifepool("run", file, *command).megabytes, "MB", most=1000)
