"""One worker on this machine."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import weakref
from contextlib import suppress

from pyprob.errors import EngineError, os_problem
from pyprob.workers.messages import Crash, Request, receive, send

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Process:
    """A worker on this machine. It is a new interpreter, for Prolog does not survive a fork.

    Unlike a process of `multiprocessing`, it does not run the user's script again. It has a session
    of its own, so that Ctrl-C reaches only the parent.
    """

    def __init__(self) -> None:
        digits = str(sys.get_int_max_str_digits())
        path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        try:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", "pyprob.workers.serving", digits],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, **dict.fromkeys(_THREAD_LIMITS, "1"), "PYTHONPATH": path},
                start_new_session=True,
            )
        except OSError as error:
            raise EngineError(f"cannot start a worker: {os_problem(error)}; lower jobs") from None
        self.exchanges = 0
        weakref.finalize(self, _dispose, self._child)

    def exchange(self, request: Request) -> bytes | Crash:
        """Send `request`, and wait for its pickled results, or for the worker's crash."""
        child, sentence_id = self._child, None
        assert child.stdin
        assert child.stdout
        self.exchanges += 1
        try:
            send(child.stdin, request)
            while not isinstance(message := receive(child.stdout), bytes | Crash):
                sentence_id = message
            return message
        except (EOFError, OSError):
            return Crash(_describe_exit(child.wait()), sentence_id)

    def close(self) -> None:
        """End the worker, even in the middle of another thread's exchange."""
        self._child.kill()
        self._child.wait()


def _dispose(child: subprocess.Popen[bytes]) -> None:
    child.kill()
    with suppress(OSError), child:
        pass


def _describe_exit(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    if -status == signal.SIGKILL:
        return "killed, perhaps for lack of memory"
    return (signal.strsignal(-status) or f"signal {-status}").lower()
