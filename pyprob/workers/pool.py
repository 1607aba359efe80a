"""Running tasks here or in workers, with the same results, warnings and errors."""

from __future__ import annotations

import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from pyprob.errors import DataError
from pyprob.support.progress import task
from pyprob.workers.cluster import Cluster, is_client
from pyprob.workers.messages import Result
from pyprob.workers.process import Process
from pyprob.workers.resident import Resident, called

if TYPE_CHECKING:
    from distributed import Client

    from pyprob.workers.supervisor import Supervisor, Task, Worker

Jobs: TypeAlias = "int | Client"
"""How many processes to use, or the client of a Dask cluster."""

_T = TypeVar("_T")

_MAX_BATCH = 256
_BATCH_SECONDS = 0.2
_WAKE_SECONDS = 0.1  # A thread that waits for ever can miss Ctrl-C.


class Workers:
    """Does all work in this process."""

    def each(self, function: Callable[..., _T], items: Iterable[Any], *shared: Any) -> Iterator[_T]:
        """`function(*shared, item)` for each item in order, without reading far ahead."""
        return (function(*shared, item) for item in items)

    def at_homes(
        self, tasks: Sequence[Task], homes: Sequence[int], advance: Callable[[], None], batch: int
    ) -> list[Any]:
        """Run the tasks, so that those with equal numbers in `homes` always meet one worker.

        A message has up to `batch` of them.
        """
        values = []
        for function, arguments in tasks:
            values.append(called(function, arguments))
            advance()
        return values

    def map(
        self, description: str, function: Callable[..., _T], items: Sequence[Any], *shared: Any
    ) -> list[_T]:
        """All of `each`, with a progress bar."""
        values = []
        with task(description, len(items)) as advance:
            for value in self.each(function, items, *shared):
                values.append(value)
                advance()
        return values


class _Pool(Workers):
    """Each slot has a thread here that talks to it. A worker starts when it first gets a task."""

    def __init__(self, start: Callable[[], Worker], size: int) -> None:
        from pyprob.workers.supervisor import Supervisor

        verdicts: dict[int, str] = {}
        self._threads = {Supervisor(start, verdicts): ThreadPoolExecutor(1) for _ in range(size)}

    def close(self) -> None:
        for slot, thread in self._threads.items():
            slot.close()
            thread.shutdown(wait=False, cancel_futures=True)

    def each(self, function: Callable[..., _T], items: Iterable[Any], *shared: Any) -> Iterator[_T]:
        held = tuple(map(Resident.of, shared))
        tasks = ((function, (*held, item)) for item in items)
        with closing(_Stream(tasks, 2 * _MAX_BATCH * len(self._threads))) as stream:
            for slot, thread in self._threads.items():
                thread.submit(stream.drive, slot)
            yield from stream

    def at_homes(
        self, tasks: Sequence[Task], homes: Sequence[int], advance: Callable[[], None], batch: int
    ) -> list[Any]:
        results: dict[int, Result] = {}
        failed = threading.Event()

        def drive(number: int, slot: Supervisor) -> None:
            own = [i for i, home in enumerate(homes) if home % len(self._threads) == number]
            while own and not failed.is_set():
                now, own = own[:batch], own[batch:]
                for index, result in zip(now, slot.run([tasks[i] for i in now]), strict=False):
                    results[index] = result
                    advance()
                    if result.error is not None:
                        failed.set()

        threads = enumerate(self._threads.items())
        for future in [thread.submit(drive, number, slot) for number, (slot, thread) in threads]:
            _awaited(future)
        return [_delivered(results[index]) for index in sorted(results)]


class _Stream:
    """A thread reads the tasks, so that results come out while it waits for more input."""

    def __init__(self, tasks: Iterable[Task], window: int) -> None:
        self._todo = queue.SimpleQueue[tuple[Any, Future[Result]]]()
        self._coming = queue.Queue[Future[Result] | None](window)
        self._closed = False
        threading.Thread(target=self._feed, args=(tasks,), daemon=True).start()

    def _feed(self, tasks: Iterable[Task]) -> None:
        last: Future[Result] | None = None
        try:
            for own in tasks:
                self._coming.put(future := Future[Result]())
                if self._closed:
                    return
                self._todo.put((own, future))
        except Exception as error:
            last = Future()
            last.set_exception(error)
        self._coming.put(last)

    def drive(self, slot: Supervisor) -> None:
        """Batches grow for as long as they are quick, so that messages cost little."""
        size = 1
        while not self._closed:
            batch = _taken(lambda: self._todo.get(timeout=_WAKE_SECONDS), queue.Empty, 1)
            if not batch:
                continue
            batch += _taken(self._todo.get_nowait, queue.Empty, size - 1)
            began = time.monotonic()
            try:
                results = slot.run([own for own, _ in batch])
            except BaseException as error:
                batch[0][1].set_exception(error)
                return
            for (_, future), result in zip(batch, results, strict=False):
                future.set_result(result)
            rate = len(batch) / (time.monotonic() - began + 1e-6)
            size = max(min(2 * size, int(rate * _BATCH_SECONDS), _MAX_BATCH), 1)

    def __iter__(self) -> Iterator[Any]:
        while True:
            for future in _taken(lambda: self._coming.get(timeout=_WAKE_SECONDS), queue.Empty, 1):
                if future is None:
                    return
                yield _delivered(_awaited(future))

    def close(self) -> None:
        self._closed = True
        _taken(self._coming.get_nowait, queue.Empty, self._coming.maxsize)


def _taken(take: Callable[[], _T], empty: type[Exception], most: int) -> list[_T]:
    found = list[_T]()
    with suppress(empty):
        while len(found) < most:
            found.append(take())
    return found


def _awaited(future: Future[_T]) -> _T:
    while not future.done():
        wait([future], _WAKE_SECONDS)
    return future.result()


def _delivered(result: Result) -> Any:
    for message, category in result.warnings:
        warnings.warn(message, category, stacklevel=2)
    if result.error is not None:
        raise result.error
    return result.value


@contextmanager
def workers(jobs: Jobs) -> Iterator[Workers]:
    """Those that `jobs` asks for, which end with the block."""
    if isinstance(jobs, Integral) and not isinstance(jobs, bool) and int(jobs) >= 1:
        if jobs == 1:
            yield Workers()
            return
        pool = _Pool(Process, int(jobs))
    elif is_client(jobs):
        cluster = Cluster(jobs)
        pool = _Pool(cluster.process, sum(cluster.threads().values()))
    else:
        raise DataError(f"jobs must be a whole number, 1 or more, or a Dask client, not {jobs!r}")
    with closing(pool):
        yield pool
