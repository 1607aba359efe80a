"""Workers on a Dask cluster.

Each thread of a Dask worker hosts one `Process`, and Dask carries the messages. So Prolog gets an
engine for each thread, and a sentence that crashes it costs the cluster no worker.
"""

from __future__ import annotations

import sys
import threading
import time
import traceback
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from pyprob.errors import EngineError
from pyprob.workers.messages import Crash, Request
from pyprob.workers.process import Process

_PATIENCE_SECONDS = 300
_POLL_SECONDS = 0.5

_processes: dict[str, Process] = {}
"""In a Dask worker: its processes, by their names."""


def is_client(thing: object) -> bool:
    """Whether `thing` is a Dask client, without importing Dask."""
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(thing, distributed.Client)


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise EngineError(
            "a cluster needs Dask, which comes with pyprob's extra `cluster`: "
            "run pip install '.[cluster]' in a checkout"
        ) from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise EngineError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


class Cluster:
    """Places processes on those workers of a Dask `client` that are alive."""

    def __init__(self, client: Any) -> None:
        if client.status != "running" or client.asynchronous:
            raise EngineError("the Dask client must be running, and not asynchronous")
        self.client = client
        self._hosted = Counter[str]()
        self._lock = threading.Lock()

    def threads(self) -> dict[str, int]:
        """The number of threads of each Dask worker, by its address. Waits for a first worker."""
        with _dask_errors_reported():
            while not (threads := self.client.nthreads()):
                self.client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        return dict(threads)

    def process(self) -> RemoteProcess:
        """Start a process on the Dask worker that has the fewest for its threads."""
        threads = self.threads()
        with self._lock:
            address = min(threads, key=lambda worker: self._hosted[worker] / threads[worker])
            self._hosted[address] += 1
        return RemoteProcess(self, address)

    def forget(self, address: str) -> None:
        """Note that a process on the Dask worker `address` has ended."""
        with self._lock:
            self._hosted[address] -= 1


class RemoteProcess:
    """A `Process` on a Dask worker, which ends when the client lets go of its future.

    The result of that future is only the name of the process. A worker that is short of memory
    pickles its results to disk, and a process would not survive that.
    """

    def __init__(self, cluster: Cluster, address: str) -> None:
        self._cluster, self._address, self._exchanges = cluster, address, 0
        with _dask_errors_reported():
            self._process = self._submit(_start)

    def _submit(self, function: Any, *arguments: object) -> Any:
        return self._cluster.client.submit(
            function, *arguments, workers=[self._address], pure=False
        )

    def exchange(self, request: Request) -> bytes | Crash:
        """Like `Process.exchange`. This polls, for a task on a lost worker never ends."""
        with _dask_errors_reported():
            future = self._submit(_exchange, self._process, self._exchanges, _Parcel(request))
            self._exchanges += 1
            while True:
                try:
                    reply: bytes | Crash = future.result(timeout=_POLL_SECONDS)
                except TimeoutError:
                    if self._address not in self._cluster.client.nthreads():
                        return Crash(f"the Dask worker {self._address} was lost")
                else:
                    return reply

    def close(self) -> None:
        """End the process."""
        self._cluster.forget(self._address)
        with suppress(Exception):  # A client that has closed has let go already.
            self._process.cancel()


class _Parcel:
    """Wraps a request, because Dask would look into a tuple and leaves other objects alone."""

    def __init__(self, request: Request) -> None:
        self.request = request


def _start() -> str:
    """Start a process on this Dask worker, and return its name."""
    from distributed import get_worker

    worker, name = get_worker(), uuid.uuid4().hex
    _processes[name] = Process()
    arguments = worker, worker.get_current_task(), name
    threading.Thread(target=_end_with_task, args=arguments, daemon=True).start()
    return name


def _end_with_task(worker: Any, key: str, name: str) -> None:
    """End the process `name` once the Dask `worker` has closed, or forgotten the task `key`."""
    while key in worker.state.tasks and worker.status.name != "closed":
        time.sleep(_POLL_SECONDS)
    _processes.pop(name).close()


def _exchange(name: str, earlier: int, parcel: _Parcel) -> bytes | Crash:
    """Pass on a request to the process `name`, if it has had all `earlier` requests."""
    process = _processes.get(name)
    if process is None or process.exchanges != earlier:
        return Crash("its Dask worker was restarted")
    return process.exchange(parcel.request)


@contextmanager
def _dask_errors_reported() -> Iterator[None]:
    """Turn any failure of Dask in this block into an `EngineError`."""
    try:
        yield
    except Exception as error:
        story = "".join(traceback.format_exception(error))
        hint = "; its scheduler and its workers need pyprob too" * ("No module named" in story)
        raise EngineError(f"the Dask cluster failed: {error!r}{hint}") from error
