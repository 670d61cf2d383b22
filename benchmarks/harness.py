"""Timing, peak memory, and the rows of the table."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from lifepool.fund import Pool
from lifepool.scenarios import load
from lifepool.scenarios.inputs.job import Job
from lifepool.scenarios.inputs.pool import build_pool

from .baseline import baseline

COMMAND = "from lifepool.app.cli import main; main()"
RELEASE = "bb1549d"
POOL_100 = Path(__file__).parents[1] / "tests" / "data" / "pool-100.csv"


class Figure(NamedTuple):
    work: str
    value: float
    unit: str
    least: float = -math.inf
    most: float = math.inf

    def __str__(self) -> str:
        target = f"≥ {self.least:,g}" if self.least > -math.inf else f"≤ {self.most:,g}" if self.most < math.inf else ""
        met = ("yes" if self.least <= self.value <= self.most else "**no**") if target else ""
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"| {self.work} | {value} {self.unit} | {target} | {met} |"


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def seconds(work: Callable[[], Any], repeats: int = 1) -> float:
    """The best of some runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def python(code: str, *arguments: Any, status: int = 0, released: bool = False) -> Cost:
    """The time and peak memory of a new process, which may import the release in place of this checkout."""
    # A child's peak starts at its parent's size, so a small process stands between.
    watcher = (
        "import os, sys; _, status, used = os.wait4(os.posix_spawn(sys.executable, sys.argv[1:], os.environ), 0);"
        "print('', os.waitstatus_to_exitcode(status), used.ru_maxrss)"
    )
    environment = os.environ | ({"PYTHONPATH": release().name} if released else {})
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    command = [sys.executable, "-S", "-c", watcher, sys.executable, "-P", "-c", code, *map(str, arguments)]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=True, env=environment)
    elapsed = time.perf_counter() - start
    ended, peak = map(int, done.stdout[-100:].split()[-2:])
    if ended != status:
        raise RuntimeError(f"{arguments} ended with status {ended}:{os.linesep}{done.stderr}")
    return Cost(elapsed, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def lifepool(*arguments: Any, status: int = 0, released: bool = False) -> Cost:
    return python(COMMAND, *arguments, status=status, released=released)


@cache
def release() -> tempfile.TemporaryDirectory[str]:
    """A folder that holds the package as it was released, out of git's history."""
    folder = tempfile.TemporaryDirectory()
    archive = subprocess.check_output(["git", "archive", "--prefix=lifepool/", RELEASE], cwd=Path(__file__).parents[1])
    subprocess.run(["tar", "-x", "-C", folder.name], input=archive, check=True)
    return folder


def beside_the_release(*arguments: Any, repeats: int = 7) -> tuple[float, float]:
    """The best seconds of a command now and in the release, taken in turns, once both have compiled."""
    turns = [[lifepool(*arguments, released=then).seconds for then in (False, True)] for _ in range(repeats + 1)]
    now, then = zip(*turns[1:], strict=True)
    return min(now), min(then)


def pool(source: Any = POOL_100, *settings: str) -> Pool:
    return build_pool(Job(load(source, ["mortality.year=2019", *settings])))


@cache
def baseline_rate() -> float:
    """Paths a second of plain NumPy on pool-100.csv."""
    members = pool()
    baseline(members, 200)
    return 5000 / seconds(lambda: baseline(members, 5000), repeats=2)
