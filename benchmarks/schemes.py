"""Designs of scheme, and files of returns."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from lifepool.scenarios import load, run
from lifepool.scenarios.files.returns import read_returns
from lifepool.scenarios.loading.sources import PRESETS

from .harness import Figure, lifepool, seconds


def _designs(folder: Path) -> dict[str, list[str]]:
    members = pd.read_csv(PRESETS / "designs.csv")
    members.assign(spouse_age=members["age"] - 3, spouse_share=0.6).to_csv(folder / "couples.csv", index=False)
    history = {"year": np.arange(1926, 2026), "equity": np.random.default_rng(0).lognormal(0.05, 0.18, 100) - 1}
    pd.DataFrame(history).to_csv(folder / "history.csv", index=False)
    couples, returns = f"pool.members={folder / 'couples.csv'}", f"returns.file={folder / 'history.csv'}"
    return {
        "Spouses": [couples],
        "Smoothing": ["preferences.smoothing=5"],
        "Shared indexation": ["pool.sharing=indexed"],
        "Spouses and smoothing": [couples, "preferences.smoothing=5"],
        "Spouses and shared indexation": [couples, "pool.sharing=indexed"],
        "History": [returns],
        "The bootstrap": [returns, "returns.order=bootstrap"],
    }


def _scenario_files(folder: Path) -> Iterator[tuple[str, Path]]:
    draws = np.random.default_rng(0)
    grid = pd.DataFrame(draws.lognormal(0.05, 0.15, (10_000, 60)) - 1).round(6)
    grid.to_csv(folder / "grid.csv", index=False, header=False)
    yield "as a grid", folder / "grid.csv"
    long = grid.rename_axis(index="scenario", columns="year").stack().rename("equity").to_frame()
    long.assign(bond=draws.normal(0.03, 0.04, len(long)).round(6)).to_csv(folder / "long.csv")
    yield "with a row for each year", folder / "long.csv"


def _seconds_on_arrays(settings: list[str]) -> float:
    return seconds(lambda: run(load("designs", ["engine=arrays", *settings])), repeats=2)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        designs, plain = _designs(Path(name)), _seconds_on_arrays([])
        for title, settings in designs.items():
            yield Figure(f"{title}, over the plain level pool", _seconds_on_arrays(settings) / plain, "×", most=2)
        peaks = [lifepool("run", "designs", *(f"--set={one}" for one in own)).megabytes for own in designs.values()]
        yield Figure("The most memory of any of them", max(peaks), "MB", most=1000)
        for title, file in _scenario_files(Path(name)):
            ours, theirs = (seconds(lambda read=read, file=file: read(file), 3) for read in (read_returns, pd.read_csv))
            yield Figure(
                f"Reading 10,000 scenarios of 60 years {title}, over `pandas.read_csv`", ours / theirs, "×", most=5
            )
