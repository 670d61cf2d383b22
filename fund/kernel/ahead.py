"""On a first run, compile the kernel in a second process, while this one compiles the solvers.

Numba compiles one function at a time in a process. The two meet in the cache on disk.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

import numpy as np

from ...common.compiling import awaits_compiling
from ...common.threads import usable_cores
from .layout import KernelSums, Span, Tables, Workspace
from .step import run_packs

_compiler: ContextVar[subprocess.Popen[bytes] | None] = ContextVar("compiler", default=None)
_PROGRAM = f"import gc; gc.disable(); from {__name__} import *; compile_kernel()"


@contextmanager
def compiling_ahead(wanted: bool) -> Iterator[None]:
    """If the second process fails, or its work is not needed, nothing is lost."""
    process = None
    if wanted and usable_cores() > 1 and awaits_compiling(run_packs):
        with suppress(OSError):
            quiet = subprocess.DEVNULL
            process = subprocess.Popen([sys.executable, "-P", "-c", _PROGRAM], stdin=quiet, stdout=quiet, stderr=quiet)
    token = _compiler.set(process)
    try:
        yield
    finally:
        _compiler.reset(token)
        if process:
            process.kill()
            process.wait()


def compile_kernel(tables: Tables | None = None) -> None:
    """For the precision of these tables, or else for float32. It is loaded from the cache if it is there."""
    tables = tables or Tables.of_nobody(np.float32)
    if (process := _compiler.get()) and tables.paid.dtype == np.float32:
        process.wait()
    run_packs(tables, Span(0, 0, 0, 0, 0), Workspace.new(tables), KernelSums.new(tables, stability=False, graph=False))
