"""Share compiled work, which releases the GIL, between threads."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from functools import cache, partial
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Done = TypeVar("Done")
# Takes a function, its first argument and a series of second ones, and gives the results in that order.
Spread = Callable[[Callable[[Any, Any], Any], Any, Iterable[Any]], Iterator[Any]]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(submit: Callable[[Task], Any], tasks: Iterable[Task], ahead: int) -> Generator[Any, None, None]:
    """The futures that `submit` makes, with at most `ahead` under way, so that memory stays flat."""
    running: deque[Future[Any]] = deque()
    try:
        for task in tasks:
            running.append(submit(task))
            if len(running) >= ahead:
                yield running.popleft()
        while running:
            yield running.popleft()
    finally:
        with suppress(RuntimeError):  # whatever ran them has closed already
            for future in running:
                future.cancel()


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def on_threads(work: Callable[[Task], Done], tasks: Iterable[Task], threads: int) -> Iterator[Done]:
    """Results in the order of the tasks. Ctrl-C waits for the tasks that have started, so keep each one short."""
    with (
        # Our threads share out the cores, and a BLAS that started its own would only fight them.
        _thread_pools().limit(limits=1, user_api="blas"),
        ThreadPoolExecutor(threads) as executor,
        closing(in_order(partial(executor.submit, work), tasks, threads + 1)) as futures,
    ):
        yield from (future.result() for future in futures)
