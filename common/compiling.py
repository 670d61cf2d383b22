"""Compile with Numba, and keep the machine code on disk for as long as it is right.

Numba's own cache looks only at the file that holds a function, and not at the constants and helpers that are compiled
into it from other files. Ours is keyed on all the source that the function can reach.

On a first run, a second process compiles the kernel's usual passes while the first compiles the solvers.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit, types
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.ccallback import CFunc
from numba.core.runtime.nrt import rtsys

# From the bottom up. A layer imports only from those before it.
_LAYERS = ("common", "mortality", "market", "agents", "fund")


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Like `njit(cache=True)`. Where no cache can be read or written, the function is compiled on each run."""

    def decorate(function: Callable[..., Any]) -> Any:
        return _kept_on_disk(njit(**options)(function), function)

    return decorate


def compiled_callback(function: Callable[..., Any], argument: Any, options: dict[str, Any]) -> Any:
    """Like `cfunc(cache=True)`, for a function of one `argument` that returns nothing."""
    callback = _kept_on_disk(CFunc(function, ((argument,), types.none), {}, options), function)
    callback.compile()
    return callback


def _kept_on_disk(compiler: Any, function: Callable[..., Any]) -> Any:
    with suppress(RuntimeError, OSError):  # Numba found no folder that it can write to
        compiler._cache = _SourceCache(function)
    return compiler


def awaits_compiling(function: Any) -> bool:
    """Whether a `compiled` function is neither in memory nor on disk, but could be kept there."""
    files = getattr(function._cache, "_cache_file", None)
    return not function.signatures and isinstance(files, _Files) and not files.holds_any()


@cache
def source_digest(layer: str = _LAYERS[-1]) -> str:
    """Of a layer's source and that of the layers below it, and of NumPy's version, since NumPy computes constants."""
    digest = hashlib.sha256(np.__version__.encode())
    for name in _LAYERS[: _LAYERS.index(layer) + 1]:
        for file in sorted((Path(__file__).parents[1] / name).rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


class _SourceCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        layer = function.__module__.split(".")[1]
        self._cache_file: Any = _Files(Path(self.cache_path), name, source_digest(layer))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import its whole compiler, and SciPy. Machine code needs only the memory allocator.
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # the disk is full, or the folder has gone
            super().save_overload(sig, data)


class _Files:
    """One file for each version of the source and each signature, so that two processes never mix up their entries."""

    def __init__(self, folder: Path, name: str, digest: str) -> None:
        self.folder, self.name, self.digest = folder, name, digest

    def holds_any(self) -> bool:
        return any(self.folder.glob(f"{self.name}-{self.digest}-*.nbc"))

    def load(self, key: Any) -> Any:
        # A damaged pickle can raise anything, and compiling again mends it.
        with suppress(Exception):
            return self._file(key).load(key)

    def save(self, key: Any, code: Any) -> None:
        for file in self.folder.glob(f"{self.name}-*.nb[ic]"):
            if self.digest not in file.name:
                file.unlink(missing_ok=True)
        self._file(key).flush()
        self._file(key).save(key, code)

    def _file(self, key: Any) -> IndexDataCacheFile:
        signature = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        return IndexDataCacheFile(str(self.folder), f"{self.name}-{self.digest}-{signature}", self.digest)
