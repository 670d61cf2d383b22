"""Refuse work that would not fit in memory, before it starts."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_OWN_CGROUPS, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


class TooLarge(ValueError):
    """A run that needs more memory than it may have."""


def require_memory(needed: float, advice: str) -> None:
    available, limit = min(_limits())
    if needed > available:
        raise TooLarge(
            f"this run needs about {needed / 1e9:,.1f} GB of memory, and {limit} {available / 1e9:,.1f} GB. {advice}"
        )


def _limits() -> Iterator[tuple[float, str]]:
    """Each in bytes, with the words that name it."""
    yield psutil.virtual_memory().total, "this machine has"
    for file in _cgroup_files():
        with suppress(OSError, ValueError):  # a group with no limit says "max"
            yield int(file.read_text()), "its container allows"
    with suppress(ImportError):  # Windows has no such limits
        import resource

        used = psutil.Process().memory_info()
        for kind, flag, taken in (
            (resource.RLIMIT_AS, "-v", used.vms),
            (resource.RLIMIT_DATA, "-d", getattr(used, "data", 0)),
        ):
            if (most := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield max(most - taken, 0), f"ulimit {flag} leaves"


def _cgroup_files() -> Iterator[Path]:
    """Where the limits of this process's groups, and of their parents, would stand. Version 2 names no controller."""
    with suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            group = Path(path.lstrip("/"))
            for folder in (group, *group.parents):
                if not controllers:
                    yield _CGROUPS / folder / "memory.max"
                elif "memory" in controllers.split(","):
                    yield _CGROUPS / "memory" / folder / "memory.limit_in_bytes"
