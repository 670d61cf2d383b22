"""On a first run, compile the usual passes in a second process, while this one compiles the solvers.

Numba compiles one function at a time in a process. The second takes the passes from the last to the first, so the two
meet in the cache on disk.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain

import numpy as np
from numba import typeof

from ...common.compiling import awaits_compiling
from ...common.passes import addresses
from ...common.threads import usable_cores
from ..estimation.choice import TWIN
from ..measures import MEASURES
from .core.state import Block, KernelSums, Span, Workspace
from .core.tables import Tables
from .programme import Programme, run_packs

_PROGRAM = f"import gc; gc.disable(); from {__name__} import *; compile_usual_passes()"


@contextmanager
def compiling_ahead(wanted: bool) -> Iterator[None]:
    """If the second process fails, or its work is not needed, nothing is lost."""
    process = None
    if wanted and usable_cores() > 1 and awaits_compiling(run_packs):
        with suppress(OSError):
            quiet = subprocess.DEVNULL
            process = subprocess.Popen([sys.executable, "-P", "-c", _PROGRAM], stdin=quiet, stdout=quiet, stderr=quiet)
    try:
        yield
    finally:
        if process:
            process.kill()
            process.wait()


def compile_usual_passes() -> None:
    tables = Tables.of_nobody(np.float32)
    tables = tables._replace(people=np.zeros(1, tables.people.dtype))
    tables.people["estimator"] = TWIN
    tables.people["least_weight"] = 1
    wanted = [type(measure) for measure in MEASURES]
    sums = KernelSums.new(tables, 0, wanted)
    block = Block(tables, Span.of(tables, range(0)), Workspace.new(tables, sums), sums)
    run_packs(block, *[addresses([], typeof(block))] * len(Programme._fields))
    addresses(reversed([*chain(*Programme.of(block, wanted))]), typeof(block))
