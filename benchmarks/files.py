"""Reading member lists, and refusing files past a limit. Each figure includes the imports."""

import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from lifepool.scenarios.inputs.people import draw_members

from .harness import Cost, Figure, lifepool, python

_READ = """
import sys
from lifepool.scenarios import load
from lifepool.scenarios.job import Job
from lifepool.scenarios.people import pool_members
pool_members(Job(load(sys.argv[1])))
"""


def member_file(folder: Path, rows: int) -> Path:
    path = folder / f"{rows}.csv"
    pd.DataFrame(draw_members(rows, seed=0)).to_csv(path, index=False)
    return path


def _refusals(folder: Path) -> Iterator[Cost]:
    yield lifepool("run", member_file(folder, 1_000_001), status=2)
    with (folder / "large.csv").open("wb") as file:
        file.truncate(101_000_000)
    yield lifepool("run", folder / "large.csv", status=2)
    with zipfile.ZipFile(folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(501_000_000))
    yield lifepool("run", folder / "bomb.xlsx", status=2)
    (folder / "entities.xml").write_text('<!DOCTYPE XTbML [<!ENTITY a "b">]><XTbML>&a;</XTbML>')
    yield lifepool("table", folder / "entities.xml", status=2)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        some, many = member_file(folder, 10**5), member_file(folder, 10**6)
        plain = min(python("import pandas, sys; pandas.read_csv(sys.argv[1])", some) for _ in range(3))
        small, large = min(python(_READ, some) for _ in range(3)), python(_READ, many)
        yield Figure("Reading 100,000 members over `pandas.read_csv`", small.seconds / plain.seconds, "×", most=5)
        yield Figure("Ten times the rows: time", large.seconds / small.seconds, "×", most=10)
        yield Figure("Ten times the rows: memory", large.megabytes / small.megabytes, "×", most=10)
        costs = list(_refusals(folder))
        yield Figure("The slowest refusal of a file past a limit", max(costs).seconds, "s", most=2)
        yield Figure("The largest such refusal", max(cost.megabytes for cost in costs), "MB", most=500)
