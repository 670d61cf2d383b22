"""A million members who all differ. It needs 12 GB, so it runs only when it is named."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from .harness import Figure, lifepool
from .scale import all_different


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        cost = lifepool("run", all_different(Path(folder), 10**6), "--paths", 256)
    yield Figure("A million different members, 256 paths", cost.seconds, "s")
    yield Figure("Their peak memory", cost.megabytes, "MB", most=12_000)
