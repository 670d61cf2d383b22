"""Share compiled work, which releases the GIL, between threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

Task = TypeVar("Task")
Done = TypeVar("Done")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(submit: Callable[[Task], Any], tasks: Iterable[Task], ahead: int) -> Iterator[Any]:
    """The results of the futures that `submit` makes, with at most `ahead` under way, so memory stays flat."""
    running: deque[Future[Any]] = deque()
    try:
        for task in tasks:
            running.append(submit(task))
            if len(running) >= ahead:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


def on_threads(work: Callable[[Task], Done], tasks: Iterable[Task], threads: int) -> Iterator[Done]:
    """Results in the order of the tasks. Ctrl-C waits for the tasks that have started, so keep each one short."""
    with ThreadPoolExecutor(threads) as executor:
        yield from in_order(lambda task: executor.submit(work, task), tasks, 2 * threads)
