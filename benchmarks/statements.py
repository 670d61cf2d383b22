"""A statement for each of 1,000 members, beside one run of the same pool."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from lifepool.scenarios.loading.sources import PRESETS

from .harness import Figure, lifepool

_ROWS = 1000


def measure() -> Iterator[Figure]:
    members = pd.read_csv(PRESETS / "product.csv").sample(_ROWS, replace=True, random_state=0)
    members = members.assign(id=np.arange(_ROWS), wealth=members["wealth"] + np.arange(_ROWS))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        members.to_csv(folder / "members.csv", index=False)
        pool, out = ["product", "--set", f"pool.members={folder / 'members.csv'}"], ["--out", folder / "statements"]
        lifepool("run", *pool, "--paths", 16)  # these two compile all that is needed
        lifepool("statements", *pool, "--paths", 16, "--member", 0, *out)
        run, statements = lifepool("run", *pool), lifepool("statements", *pool, *out)
    yield Figure(f"{_ROWS:,} statements", statements.seconds, "s")
    yield Figure("Over one run of the same pool", statements.seconds / run.seconds, "×", most=10)
    yield Figure("Their peak memory", statements.megabytes, "MB", most=1000)
