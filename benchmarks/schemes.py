"""Designs of scheme, and files of returns."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from lifepool.fund import simulate
from lifepool.scenarios import load
from lifepool.scenarios.files.returns import read_returns
from lifepool.scenarios.inputs.job import Job
from lifepool.scenarios.loading.sources import PRESETS
from lifepool.scenarios.studies.pool import PoolStudy

from .harness import Figure, lifepool, seconds

_RATED = ["preferences.kind=level", "preferences.other_income=12000", "preferences.alpha=-4"]
_PATHS = 100_000


def _designs(folder: Path) -> dict[str, tuple[list[str], float]]:
    """Each with the most that a path may cost, in paths of the preset `scheme`."""
    members = pd.read_csv(PRESETS / "scheme.csv")
    members.assign(spouse_age=members["age"] - 3, spouse_share=0.6).to_csv(folder / "couples.csv", index=False)
    history = {"year": np.arange(1926, 2026), "equity": np.random.default_rng(0).lognormal(0.05, 0.18, 100) - 1}
    pd.DataFrame(history).to_csv(folder / "history.csv", index=False)
    returns = f"returns.file={folder / 'history.csv'}"
    return {
        "Level and rated": ([], 2),
        "Spouses": ([f"pool.members={folder / 'couples.csv'}"], 2),
        "Smoothing": (["preferences.smoothing=5"], 2),
        "History": ([returns], 2),
        "The bootstrap": ([returns, "returns.order=bootstrap"], 2),
        "A death benefit": (["preferences.death_benefit=0.5"], 2),
        "A glide path": (["preferences.late_risky_share=0.1"], 2),
        "Common pricing": (["pool.priced_on=[]"], 2),
        "Shared indexation": (["pool.sharing=indexed"], 3),
        "The fair rule": (["pool.sharing=fair"], 3),
        "The trend": (["trend.scale=1"], 3),
    }


def _scenario_files(folder: Path) -> Iterator[tuple[str, Path]]:
    draws = np.random.default_rng(0)
    grid = pd.DataFrame(draws.lognormal(0.05, 0.15, (10_000, 60)) - 1).round(6)
    grid.to_csv(folder / "grid.csv", index=False, header=False)
    yield "as a grid", folder / "grid.csv"
    long = grid.rename_axis(index="scenario", columns="year").stack().rename("equity").to_frame()
    long.assign(bond=draws.normal(0.03, 0.04, len(long)).round(6)).to_csv(folder / "long.csv")
    yield "with a row for each year", folder / "long.csv"


def _paths_of(settings: list[str]) -> Callable[[], object]:
    """A default run's paths, with every measure, once the pool and its benchmarks are solved."""
    simulation = PoolStudy().prepare(Job(load("scheme", settings)))
    return lambda: simulate(simulation.pool, paths=_PATHS, measures=simulation.measures)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        designs, preset = _designs(Path(name)), _paths_of([])
        for title, (settings, most) in designs.items():
            design = _paths_of([*_RATED, *settings])
            own, usual = np.min([(seconds(design), seconds(preset)) for _ in range(4)], axis=0)
            yield Figure(f"{title}: a path, over one of the preset `scheme`", own / usual, "×", most=most)
        peaks = [
            lifepool("run", "scheme", *(f"--set={one}" for one in _RATED + own)).megabytes
            for own, _ in designs.values()
        ]
        yield Figure("The most memory of any of them", max(peaks), "MB", most=1000)
        for title, file in _scenario_files(Path(name)):
            ours, theirs = (seconds(lambda read=read, file=file: read(file), 3) for read in (read_returns, pd.read_csv))
            yield Figure(
                f"Reading 10,000 scenarios of 60 years {title}, over `pandas.read_csv`", ours / theirs, "×", most=5
            )
