"""Make Ctrl-C prompt."""

import os
import signal
import socket
import sys
import threading
import time

_SECONDS_OF_GRACE = 1.0
_SHOW_CURSOR = "\x1b[?25h\n"


def stop_promptly() -> None:
    """Leave soon after Ctrl-C, even from inside compiled code or the compiler, which Python can't interrupt.

    The grace lets an ordinary interrupt tidy up first. Results are moved into place in far less time.
    """
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a parent process may have left it ignored
    heard, told = socket.socketpair()
    told.setblocking(False)
    signal.set_wakeup_fd(told.detach())

    def watch() -> None:
        while signal.SIGINT not in heard.recv(64):
            pass
        time.sleep(_SECONDS_OF_GRACE)
        if sys.stderr.isatty():
            os.write(sys.stderr.fileno(), _SHOW_CURSOR.encode())
        os._exit(128 + signal.SIGINT)

    threading.Thread(target=watch, daemon=True).start()
