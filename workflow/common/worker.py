"""Call a function in a forked process, which is killed if a call takes too long.

Only killing stops a loop in compiled code, or one that catches every exception.
"""

import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from .tracking.watch import WATCH

GRACE = 5  # seconds past its timeout, after which a worker that has lost its parent ends itself


class Worker:
    """The process starts on the first call, and again after a call that did not return."""

    def __init__(self, function: Callable[[int], Any], timeout: float) -> None:
        self.function = function
        self.timeout = timeout
        self.process: Any = None

    def __call__(self, argument: int) -> Any:
        """Return the result. Raise TimeoutError, or ChildProcessError if the process has died."""
        if self.process is None:
            self._start()
        deadline = time.monotonic() + self.timeout
        try:
            self.pipe.send(argument)
            while (left := deadline - time.monotonic()) > 0 and self.pipe.poll(left):
                seen, *result = self.pipe.recv()
                WATCH.merge(seen)
                if result:
                    return result[0]
        except (EOFError, ConnectionError):
            self.process.join(GRACE)
            raise ChildProcessError(f"its process died, with the status {self.kill()}") from None
        self.kill()
        raise TimeoutError(f"it took longer than the timeout of {self.timeout:g} s")

    def kill(self) -> int | None:
        """End the process and any programs that it started. Return its exit status."""
        if self.process is None:
            return None
        self.pipe.close()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.join()
        status = self.process.exitcode
        self.process = None
        return status

    def _start(self) -> None:
        self.pipe, theirs = multiprocessing.Pipe()
        self.process = multiprocessing.get_context("fork").Process(
            target=self._serve, args=[theirs]
        )
        self.process.start()
        theirs.close()
        self.pipe.recv()  # it now has a process group of its own

    def _serve(self, pipe: Connection) -> None:
        self.pipe.close()
        os.setpgid(0, 0)
        lock = threading.Lock()

        def send(*result: Any) -> None:
            with lock:
                pipe.send((WATCH.seen(), *result))

        send()
        WATCH.on_news = send  # at once, as a file that leads to a timeout is an input too
        modules = len(sys.modules)
        with suppress(EOFError):
            while True:
                argument = pipe.recv()
                signal.alarm(math.ceil(self.timeout) + GRACE)
                result = self.function(argument)
                signal.alarm(0)
                if len(sys.modules) != modules:
                    modules = len(sys.modules)
                    WATCH.packages |= WATCH.used_packages()
                sys.stdout.flush()
                sys.stderr.flush()
                send(result)
