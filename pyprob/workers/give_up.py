"""Work on one sentence, which may be given up so that the run goes on."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeVar

from pyprob.errors import LimitError, Place, blaming

_T = TypeVar("_T")


class GivenUp(NamedTuple):
    """The result for a sentence that has outgrown a limit, or that crashes its worker."""

    reason: str

    def __str__(self) -> str:
        return f"given up: {self.reason}"


class Watcher(Protocol):
    """In a worker, this tells the parent which sentence to blame for a crash."""

    def watch(self, sentence_id: int, work: Callable[[], _T]) -> _T:
        """Do `work` on a sentence, or raise `LimitError` if that is known to crash."""


watcher: Watcher | None = None


def attempt(tokens: Sequence[str], place: Place, work: Callable[[], _T]) -> _T | GivenUp:
    """Do `work` on a sentence, and return its result, or `GivenUp` after a `LimitError`.

    Any other error is raised, with the sentence's `place` in front.
    """
    with blaming(place):
        try:
            return work() if watcher is None else watcher.watch(_sentence_id(tokens, place), work)
        except LimitError as error:
            return GivenUp(error.message if error.place == place else str(error))


def _sentence_id(tokens: Sequence[str], place: Place) -> int:
    """A number for the sentence, which is the same in every process."""
    name = ascii((str(place), *tokens)).encode()
    return int.from_bytes(hashlib.blake2b(name, digest_size=7).digest())
