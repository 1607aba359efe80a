"""Running tasks here or in workers, with the same results, warnings and errors."""

from __future__ import annotations

import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from pyprob.errors import DataError
from pyprob.support.garbage import collecting_seldom
from pyprob.support.progress import task
from pyprob.workers.cluster import Cluster, is_client
from pyprob.workers.messages import Result
from pyprob.workers.process import Process
from pyprob.workers.resident import Resident, run_here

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
    """Runs tasks. This class runs them in this process, and its subclass in workers."""

    is_this_process = True

    def each(self, function: Callable[..., _T], items: Iterable[Any], *shared: Any) -> Iterator[_T]:
        """Yield `function(*shared, item)` for each item in order, without reading far ahead."""
        return (function(*shared, item) for item in items)

    def run_pinned(
        self, tasks: Sequence[Task], homes: Sequence[int], advance: Callable[[], None], batch: int
    ) -> list[Any]:
        """Run `tasks`, and return their values in order.

        Tasks with equal numbers in `homes` go to the same worker, also in later calls, so that they
        find its `Resident` values. `advance` is called after each task. A request has up to `batch`
        tasks.
        """
        values = []
        for function, arguments in tasks:
            values.append(run_here(function, arguments))
            advance()
        return values

    def map(
        self,
        description: str,
        function: Callable[..., _T],
        items: Iterable[Any],
        *shared: Any,
        count: int | None = None,
    ) -> list[_T]:
        """The values of `each` as a list, with a progress bar that shows `description`.

        If `items` has no length, `count` gives their number.
        """
        values = []
        with task(description, len(items) if isinstance(items, Sized) else count) as advance:
            for value in self.each(function, items, *shared):
                values.append(value)
                advance()
        return values


class _Pool(Workers):
    """Runs tasks in `size` workers. Each starts with its first task, and a thread talks to it."""

    is_this_process = False

    def __init__(self, start: Callable[[], Worker], size: int) -> None:
        from pyprob.workers.supervisor import Supervisor

        crash_reasons: dict[int, str] = {}
        self._threads = {
            Supervisor(start, crash_reasons): ThreadPoolExecutor(1) for _ in range(size)
        }

    def close(self) -> None:
        for supervisor, thread in self._threads.items():
            supervisor.close()
            thread.shutdown(wait=False, cancel_futures=True)

    def each(self, function: Callable[..., _T], items: Iterable[Any], *shared: Any) -> Iterator[_T]:
        residents = tuple(map(Resident.of, shared))
        tasks = ((function, (*residents, item)) for item in items)
        with closing(_Stream(tasks, 2 * _MAX_BATCH * len(self._threads))) as stream:
            for supervisor, thread in self._threads.items():
                thread.submit(stream.drive, supervisor)
            yield from stream

    def run_pinned(
        self, tasks: Sequence[Task], homes: Sequence[int], advance: Callable[[], None], batch: int
    ) -> list[Any]:
        results: dict[int, Result] = {}
        failed = threading.Event()

        def drive(number: int, supervisor: Supervisor) -> None:
            waiting = [i for i, home in enumerate(homes) if home % len(self._threads) == number]
            while waiting and not failed.is_set():
                now, waiting = waiting[:batch], waiting[batch:]
                replies = supervisor.run([tasks[i] for i in now])
                for index, result in zip(now, replies, strict=False):
                    results[index] = result
                    advance()
                    if result.error is not None:
                        failed.set()

        futures = [
            thread.submit(drive, number, supervisor)
            for number, (supervisor, thread) in enumerate(self._threads.items())
        ]
        for future in futures:
            _wait_for(future)
        return [_deliver(results[index]) for index in sorted(results)]


class _Stream:
    """Tasks on their way to the workers. Iterating gives their values, in order.

    A thread reads up to `window` tasks ahead, so that values come out while it waits for more
    input.
    """

    def __init__(self, tasks: Iterable[Task], window: int) -> None:
        self._todo = queue.SimpleQueue[tuple[Any, Future[Result]]]()
        self._results = queue.Queue[Future[Result] | None](window)
        self._closed = False
        threading.Thread(target=self._feed, args=(tasks,), daemon=True).start()

    def _feed(self, tasks: Iterable[Task]) -> None:
        last: Future[Result] | None = None
        try:
            for next_task in tasks:
                self._results.put(future := Future[Result]())
                if self._closed:
                    return
                self._todo.put((next_task, future))
        except Exception as error:
            last = Future()
            last.set_exception(error)
        self._results.put(last)

    def drive(self, supervisor: Supervisor) -> None:
        """Send tasks to one worker until the stream closes.

        Batches grow for as long as they are quick, so that messages cost little.
        """
        size = 1
        while not self._closed:
            batch = _take_up_to(lambda: self._todo.get(timeout=_WAKE_SECONDS), queue.Empty, 1)
            if not batch:
                continue
            batch += _take_up_to(self._todo.get_nowait, queue.Empty, size - 1)
            began = time.monotonic()
            try:
                results = supervisor.run([work for work, _ in batch])
            except BaseException as error:
                batch[0][1].set_exception(error)
                return
            for (_, future), result in zip(batch, results, strict=False):
                future.set_result(result)
            rate = len(batch) / (time.monotonic() - began + 1e-6)
            size = max(min(2 * size, int(rate * _BATCH_SECONDS), _MAX_BATCH), 1)

    def __iter__(self) -> Iterator[Any]:
        while True:
            ready = _take_up_to(lambda: self._results.get(timeout=_WAKE_SECONDS), queue.Empty, 1)
            for future in ready:
                if future is None:
                    return
                yield _deliver(_wait_for(future))

    def close(self) -> None:
        self._closed = True
        _take_up_to(self._results.get_nowait, queue.Empty, self._results.maxsize)


def _take_up_to(take: Callable[[], _T], empty: type[Exception], most: int) -> list[_T]:
    """Call `take` up to `most` times, until it raises `empty`, and list the results."""
    found = list[_T]()
    with suppress(empty):
        while len(found) < most:
            found.append(take())
    return found


def _wait_for(future: Future[_T]) -> _T:
    """Wait for the result of `future`, in a way that Ctrl-C can interrupt."""
    while not future.done():
        wait([future], _WAKE_SECONDS)
    return future.result()


def _deliver(result: Result) -> Any:
    """Issue the warnings of a worker's `result`, and then raise its error or return its value."""
    for message, category in result.warnings:
        warnings.warn(message, category, stacklevel=2)
    if result.error is not None:
        raise result.error
    return result.value


@contextmanager
def workers(jobs: Jobs) -> Iterator[Workers]:
    """Give the `Workers` that `jobs` asks for, and end them after the block."""
    if isinstance(jobs, Integral) and not isinstance(jobs, bool) and int(jobs) >= 1:
        if jobs == 1:
            with collecting_seldom():
                yield Workers()
            return
        pool = _Pool(Process, int(jobs))
    elif is_client(jobs):
        cluster = Cluster(jobs)
        pool = _Pool(cluster.process, sum(cluster.threads().values()))
    else:
        raise DataError(f"jobs must be a whole number, 1 or more, or a Dask client, not {jobs!r}")
    with closing(pool), collecting_seldom():
        yield pool
