"""Let a long solve, deep in a lower layer, tell whoever is waiting how far it has got."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
# Called with the work done, and the work in all.
Progress = Callable[[int, int], None]

# A stage that ends sooner than this is not worth a mention.
_QUIET_SECONDS = 1.0

_listener: ContextVar[Progress | None] = ContextVar("listener", default=None)
# What the work that is being reported is, where it is not the study's main work.
stage: ContextVar[str | None] = ContextVar("stage", default=None)


@contextmanager
def reporting_to(progress: Progress | None) -> Iterator[None]:
    token = _listener.set(progress)
    try:
        yield
    finally:
        _listener.reset(token)


def reported(items: Iterable[Item], total: int, name: str) -> Iterator[Item]:
    """The items, each of which counts as one of the `total` pieces of the stage `name`."""
    progress, quiet_until = _listener.get(), time.monotonic() + _QUIET_SECONDS
    for done, item in enumerate(items, 1):
        if progress and time.monotonic() > quiet_until:
            token = stage.set(name)
            try:
                progress(done, total)
            finally:
                stage.reset(token)
        yield item
