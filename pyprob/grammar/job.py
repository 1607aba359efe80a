"""A request on its way through the Prolog engine, and the time that it may take."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

from pyprob.errors import LimitError, Place, PyprobError

_POLL_SECONDS = 0.1


class Limit(NamedTuple):
    """A `timeout` in seconds, and the reading of `time.monotonic` at which it runs out."""

    ends_at: float
    timeout: float


_NO_LIMIT = Limit(math.inf, math.inf)
_limit = ContextVar("limit", default=_NO_LIMIT)


@contextmanager
def time_limit(timeout: float | None) -> Iterator[None]:
    """Give all the requests in this block `timeout` seconds together, waiting included."""
    limit = _NO_LIMIT if timeout is None else Limit(time.monotonic() + timeout, timeout)
    token = _limit.set(min(limit, _limit.get()))
    try:
        yield
    finally:
        _limit.reset(token)


def time_is_up() -> bool:
    """Whether the `time_limit` of the present block has run out."""
    return time.monotonic() >= _limit.get().ends_at


def check_time(doing: str) -> None:
    """Raise `LimitError` if the time is up. Long work outside Prolog calls this now and then."""
    if time_is_up():
        raise LimitError(f"{_lateness(_limit.get())} in {doing}; raise it")


def _lateness(limit: Limit) -> str:
    unit = "second" if limit.timeout == 1 else "seconds"
    return f"parsing took longer than timeout ({limit.timeout:g} {unit})"


@dataclass
class Job:
    """One request to Prolog, shared between the caller and the engine's thread.

    The caller sets `term` and waits for `done`, after which there is a `reply` or an `error`. To
    cancel the job, the caller sets `stop_at`, the time from which Prolog is told to abort it.
    """

    term: str
    limit: Limit = field(default_factory=_limit.get)
    done: threading.Event = field(default_factory=threading.Event)
    started_at: float | None = None
    stop_at: float = float("inf")
    reply: str = ""
    error: PyprobError | None = None
    rule: tuple[str, Place] | None = None
    """The text and place of the rule that was running when the job was stopped."""

    def seconds_left(self) -> float:
        """The time until the job's limit, or 0 if that has passed."""
        return max(self.limit.ends_at - time.monotonic(), 0.0)

    def ends_in_time(self) -> bool:
        """Wait until the job is done or its time is up, and return whether it is done."""
        # A Ctrl-C that comes just as a wait begins is seen only when that ends.
        while not self.done.wait(min(self.seconds_left(), _POLL_SECONDS)):
            if not self.seconds_left():
                return False
        return True

    def timeout_error(self, waited: float) -> LimitError:
        """The error for a job that missed its limit, and spent `waited` seconds in the queue."""
        late = _lateness(self.limit)
        if waited > max(self.limit.timeout / 2, _POLL_SECONDS / 10):
            return LimitError(
                f"{late}, mostly in waiting for Prolog to finish other work: another thread's "
                "sentence, or a goal that blocks; raise it, or parse in several processes"
            )
        text, place = self.rule or ("", None)
        return LimitError(
            f"{late}{text and f' in the rule {text}'}; raise it, or see if a goal loops, or if "
            "an argument that differs between analyses can be deferred",
            place,
        )
