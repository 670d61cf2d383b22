"""What a person waits for: the start, the first run, and a frame of the dashboard."""

import os
import tempfile
from collections.abc import Iterator
from unittest.mock import patch

from .harness import Figure, lifepool, python

_FRAMES = """
import sys
from lifepool.app.dashboard import run as playing
from lifepool.app.dashboard.view import view
from lifepool.scenarios import load
run = (getattr(playing, "Playback", None) or playing.Run)(load("pool"))  # the release's name is the second
view(run)
for _ in range(int(sys.argv[1])):
    run.step()
    view(run)
"""


def _first_run(released: bool) -> float:
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        return lifepool("run", released=released).seconds


def _frame(released: bool, frames: int = 35) -> float:
    none, some = (min(python(_FRAMES, n, released=released).seconds for _ in range(2)) for n in (0, frames))
    return (some - none) / frames


def measure() -> Iterator[Figure]:
    for released in False, True:
        lifepool("run", "--paths", 16, released=released)
    turns = [
        (python("import numpy, numba"), *(lifepool("run", "--paths", 16, released=then) for then in (False, True)))
        for _ in range(15)
    ]
    imports, now, then = (min(costs).seconds for costs in zip(*turns, strict=True))
    yield Figure("A run of 16 paths", now, "s")
    yield Figure("That over importing NumPy and Numba", now / imports, "×", most=2.5)
    yield Figure("The same for the release", then / imports, "×")
    for work, timed in ("The first run, with nothing compiled", _first_run), ("A frame of the dashboard", _frame):
        now, then = map(min, zip(*[(timed(False), timed(True)) for _ in range(2)], strict=True))
        yield Figure(work, now, "s")
        yield Figure("That over the release's time", now / then, "×", most=1)
