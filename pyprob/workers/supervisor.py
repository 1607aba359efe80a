"""A worker that is replaced when it dies."""

from __future__ import annotations

import pickle
import weakref
from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any, Protocol

from pyprob.errors import EngineError
from pyprob.support.digests import code_digest
from pyprob.workers import pickling
from pyprob.workers.messages import Crash, Request, Result

Task = tuple[Callable[..., Any], tuple[Any, ...]]

_MAX_UNEXPLAINED_CRASHES = 3


class Worker(Protocol):
    """A `Process`, here or on a cluster."""

    def exchange(self, request: Request) -> bytes | Crash: ...

    def close(self) -> None: ...


class Supervisor:
    """Runs tasks in one worker, and replaces it with `start()` if it dies.

    `crash_reasons` says why each sentence that crashed a worker is given up, and is shared by all
    supervisors of a run. Only one thread at a time may call `run`.
    """

    def __init__(self, start: Callable[[], Worker], crash_reasons: dict[int, str]) -> None:
        self._start, self._crash_reasons = start, crash_reasons
        self._worker: Worker | None = None
        self._known: set[int] = set()
        self._released = deque[int]()
        self._closed = False

    def run(self, tasks: Sequence[Task]) -> list[Result]:
        """Run `tasks`, again after each crash, and return their results up to the first error.

        A worker may be killed from outside, so a sentence is blamed only at its second crash.
        """
        crashes = Counter[int | None]()
        while isinstance(reply := self._try_once(tasks), Crash):
            self._stop()
            cause, sentence_id, certain = reply
            crashes[sentence_id] += 1
            if sentence_id is None:
                if (times := crashes[None]) >= _MAX_UNEXPLAINED_CRASHES:
                    raise EngineError(f"a worker has died {times} times at the same work ({cause})")
            elif certain:
                self._crash_reasons[sentence_id] = cause
            elif crashes[sentence_id] > 1:
                self._crash_reasons[sentence_id] = f"the sentence crashes its worker ({cause})"
        return reply

    def _try_once(self, tasks: Sequence[Task]) -> list[Result] | Crash:
        """Send `tasks` to the worker once, and start it first if there is none."""
        worker = self._worker = self._worker or self._start()
        if self._closed:
            self._stop()
            raise CancelledError
        released = [self._released.popleft() for _ in range(len(self._released))]
        self._known.difference_update(released)
        data, gained = pickling.dumps(tasks, self._known)
        request = Request(code_digest(), released, self._crash_reasons.copy(), len(tasks), data)
        if isinstance(reply := worker.exchange(request), Crash):
            if self._closed:
                raise CancelledError
            return reply
        results: list[Result] = pickle.loads(reply)
        if results[-1].error is None:
            self._known.update(gained)
            for key, thing in gained.items():
                weakref.finalize(thing, self._released.append, key)
        return results

    def _stop(self) -> None:
        worker, self._worker, self._known = self._worker, None, set()
        if worker is not None:
            worker.close()

    def close(self) -> None:
        """End the worker for good. Any thread may call this."""
        self._closed = True
        self._stop()
