"""The messages between a parent and its workers.

They are pickles, which only ever pass between the processes of one run. While a worker serves a
request, it sends the id of each sentence that it starts, and None when that is done. Then it sends
one reply.
"""

from __future__ import annotations

import pickle
import struct
from typing import IO, Any, NamedTuple

_LENGTH = struct.Struct("<Q")


class Request(NamedTuple):
    """A batch of tasks for a worker.

    Attributes:
        code: The parent's `code_digest`, which the worker's must equal.
        released: The keys of resident values that the worker may drop.
        crash_reasons: For the id of each sentence that must not be tried again, the reason.
        size: The number of tasks.
        tasks: The tasks, pickled one after the other.
    """

    code: str
    released: list[int]
    crash_reasons: dict[int, str]
    size: int
    tasks: bytes


class Result(NamedTuple):
    """What a task gave or raised, and its warnings."""

    value: Any
    error: BaseException | None
    warnings: list[tuple[str, type[Warning]]]


class Crash(NamedTuple):
    """A worker has ended while it was at `sentence_id`. If `certain`, that sentence is to blame."""

    cause: str
    sentence_id: int | None = None
    certain: bool = False


def send(stream: IO[bytes], message: object) -> None:
    """Write one message."""
    data = pickle.dumps(message)
    stream.write(_LENGTH.pack(len(data)))
    stream.write(data)
    stream.flush()


def receive(stream: IO[bytes]) -> Any:
    """Read one message, or raise `EOFError`."""
    (length,) = _LENGTH.unpack(_exactly(stream, _LENGTH.size))
    return pickle.loads(_exactly(stream, length))


def _exactly(stream: IO[bytes], length: int) -> bytes:
    data = stream.read(length)
    if len(data) < length:
        raise EOFError
    return data
