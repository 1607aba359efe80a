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

_MAX_BLAMELESS = 3


class Worker(Protocol):
    """A `Process`, here or on a cluster."""

    def exchange(self, request: Request) -> bytes | Crash: ...

    def close(self) -> None: ...


class Supervisor:
    """One thread at a time may use it. `verdicts` is shared with the other slots of a run."""

    def __init__(self, start: Callable[[], Worker], verdicts: dict[int, str]) -> None:
        self._start, self._verdicts = start, verdicts
        self._worker: Worker | None = None
        self._known: set[int] = set()
        self._released = deque[int]()
        self._closed = False

    def run(self, tasks: Sequence[Task]) -> list[Result]:
        """The results up to the first error.

        A worker may be killed from outside, so a sentence is blamed only at its second crash.
        """
        crashes = Counter[int | None]()
        while isinstance(reply := self._tried(tasks), Crash):
            self._stop()
            crashes[reply.mark] += 1
            if reply.mark is None and crashes[None] >= _MAX_BLAMELESS:
                raise EngineError(
                    f"a worker has died {_MAX_BLAMELESS} times at the same work ({reply.cause})"
                )
            if reply.mark is not None and reply.certain:
                self._verdicts[reply.mark] = reply.cause
            elif reply.mark is not None and crashes[reply.mark] > 1:
                self._verdicts[reply.mark] = f"the sentence crashes its worker ({reply.cause})"
        return reply

    def _tried(self, tasks: Sequence[Task]) -> list[Result] | Crash:
        worker = self._worker = self._worker or self._start()
        if self._closed:
            self._stop()
            raise CancelledError
        released = [self._released.popleft() for _ in range(len(self._released))]
        self._known.difference_update(released)
        data, gained = pickling.dumps(tasks, self._known)
        request = Request(code_digest(), released, self._verdicts.copy(), len(tasks), data)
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
