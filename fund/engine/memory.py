"""Refuse a run that would not fit in memory, before it starts."""

import os
from pathlib import Path


class TooLarge(ValueError):
    """A run that needs more memory than the machine has."""


def require_memory(needed: float, advice: str) -> None:
    available = _available()
    if needed > available:
        raise TooLarge(
            f"this run needs about {needed / 1e9:,.1f} GB of memory, and this machine has "
            f"{available / 1e9:,.1f} GB. {advice}"
        )


def _available() -> float:
    """Physical memory, or a container's limit if that is lower. Unlimited where neither is known."""
    limits = [float("inf")]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    container = Path("/sys/fs/cgroup/memory.max")
    if container.exists() and (text := container.read_text().strip()).isdigit():
        limits.append(int(text))
    return min(limits)
