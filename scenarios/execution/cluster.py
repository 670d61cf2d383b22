"""Run work on a Dask cluster. Its workers call the same functions as local threads do."""

import logging
import pickle
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, contextmanager
from importlib.metadata import version
from multiprocessing import resource_tracker
from typing import Any

from ...common.threads import in_order, usable_cores
from ..errors import InputError, shown

_SECONDS_TO_CONNECT, _SECONDS_WITHOUT_WORKERS = 5, 15


class Cluster:
    """A `Spread` whose threads are a cluster's."""

    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self._await_workers()
        for worker, theirs in client.run(version, "lifepool", on_error="return").items():
            _require_version(version("lifepool"), theirs if isinstance(theirs, str) else None, f"the worker {worker}")

    def __call__(self, work: Callable[[Any, Any], Any], shared: Any, tasks: Iterable[Any]) -> Iterator[Any]:
        import cloudpickle

        # As a task, rather than scattered data, it can be made again when a worker that holds it dies.
        sent = self.client.submit(bytes, cloudpickle.dumps((work, shared), protocol=4))
        ours = version("lifepool")

        def submit(task: Any) -> Any:
            return self.client.submit(_work_on, ours, sent, cloudpickle.dumps(task, protocol=4), pure=False)

        with closing(in_order(submit, tasks, ahead=3 * sum(self.client.nthreads().values()))) as futures:
            yield from map(self._result, futures)

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        while True:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                self._await_workers()
            except KilledWorker:
                raise InputError(f"workers of {self.address} keep dying on this run. Give them more memory.") from None

    def _await_workers(self) -> None:
        until = time.monotonic() + _SECONDS_WITHOUT_WORKERS
        while not self.client.nthreads():
            if time.monotonic() > until:
                raise InputError(
                    f"the scheduler at {self.address} has no workers. Start one: dask worker {self.address}"
                )
            time.sleep(0.1)


@contextmanager
def connected(address: str, workers: int | None) -> Iterator[Cluster]:
    """The address "local" starts a cluster on this machine, with a process for each of `workers`."""
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError(
            'a cluster needs Dask. Install it from a clone of lifepool: pip install ".[cluster]"'
        ) from None
    with ExitStack() as stack:
        stack.enter_context(_dask_silenced())
        scheduler: Any = address
        if address == "local":
            quiet = {"dashboard_address": None, "silence_logs": logging.CRITICAL, "memory_limit": None}
            processes = {"n_workers": workers or usable_cores(), "threads_per_worker": 1}
            with _deaf_to_ctrl_c():
                scheduler = stack.enter_context(LocalCluster(host="127.0.0.1", **processes, **quiet))
        try:
            client = stack.enter_context(Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False))
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"the cluster is {shown(address)}, but no scheduler can be reached there ({error}). Give the address "
                "that `dask scheduler` prints, such as tcp://HOST:8786, or local."
            ) from None
        try:
            yield Cluster(client, address)
        except Exception as error:
            # What Dask raises depends on what it was doing at the time.
            if client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise InputError(f"the connection to the scheduler at {address} was lost. Start it again.") from None


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Dask logs a traceback for each fault that we put in words."""
    logger = logging.getLogger("distributed")
    loggers = {one: one.level for one in (logger, logger.getChild("client"))}
    try:
        for one in loggers:
            one.setLevel(logging.CRITICAL)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        for one, level in loggers.items():
            one.setLevel(level)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Ctrl-C reaches every process on a terminal. Those started in here inherit a block on it, and we stop them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    # Starting Python's tracker of semaphores later would lift the block. It would also complain of a hasty exit.
    sys.warnoptions.append("ignore:resource_tracker")
    resource_tracker.ensure_running()
    sys.warnoptions.pop()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _work_on(expected: str, sent: bytes, task: bytes) -> Any:
    _require_version(expected, version("lifepool"), "a worker that joined during the run")
    work, shared = pickle.loads(sent)
    return work(shared, pickle.loads(task))


def _require_version(ours: str, theirs: str | None, worker: str) -> None:
    if theirs != ours:
        has = f"lifepool {theirs}" if theirs else "no lifepool"
        raise InputError(f"{worker} has {has}, but this is version {ours}. Install the same version on every machine.")
