"""What a parent and its workers say to each other.

These are pickles, which only ever pass between the processes of one run. A worker answers each
request with notes on which sentence it is at, and then with one reply.
"""

from __future__ import annotations

import pickle
import struct
from typing import IO, Any, NamedTuple

_LENGTH = struct.Struct("<Q")


class Request(NamedTuple):
    """`tasks` has so many pickled pairs of a function and its arguments.

    `released` are the keys of held values to drop, and `verdicts` say by their marks why some
    sentences are not to be tried.
    """

    code: str
    released: list[int]
    verdicts: dict[int, str]
    size: int
    tasks: bytes


class Result(NamedTuple):
    """What a task gave or raised, and its warnings."""

    value: Any
    error: BaseException | None
    warnings: list[tuple[str, type[Warning]]]


class Crash(NamedTuple):
    """A worker has ended, while at the sentence `mark`. If `certain`, that is to blame."""

    cause: str
    mark: int | None = None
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
