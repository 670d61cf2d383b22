"""Standard output and error that may be full, or closed, or a pipe that nobody reads."""

import errno
import os
import sys
from collections.abc import Callable
from typing import Any, TextIO


class OutputLost(Exception):
    """Not an `OSError`, so that nothing on the way out mistakes it for a fault of its own."""

    def __init__(self, cause: OSError) -> None:
        super().__init__(f"can't write to standard output: {cause.strerror}.")
        self.reader_left = isinstance(cause, BrokenPipeError)


class _Guarded:
    """A stream that gives up at its first failure. Only a `vital` one says so."""

    def __init__(self, stream: TextIO | None, vital: bool) -> None:
        self._vital, self._failure = vital, None if stream else OSError(errno.EBADF, "It is closed")
        self._stream: Any = stream or open(os.devnull, "w")  # noqa: PTH123, SIM115 (it lasts as long as the process)
        self._stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if self._failure and self._vital:
            raise OutputLost(self._failure)
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., Any], *arguments: Any) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self._failure = error
            # Python flushes once more as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if self._vital:
                raise OutputLost(error) from None


def guard_streams() -> None:
    """A run is worth finishing when its warnings can't be shown, but it has failed if its answer can't."""
    sys.stdout, sys.stderr = _Guarded(sys.stdout, vital=True), _Guarded(sys.stderr, vital=False)
