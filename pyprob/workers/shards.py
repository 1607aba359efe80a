"""A corpus in parts, each of which stays with one worker."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, Generic, TypeVar

from pyprob.errors import EngineError
from pyprob.support.progress import task
from pyprob.workers.pool import Workers
from pyprob.workers.resident import Resident

_T = TypeVar("_T")
_U = TypeVar("_U")


def split_into_shards(items: Sequence[_T]) -> list[Sequence[_T]]:
    """`items` dealt out in turn, to a power of two of hands, near a quarter of their square root.

    That depends on the corpus alone. So sums over shards are rounded in the same way, and a model
    is the same to the last bit, however many workers there are.
    """
    hands = 2 ** max((len(items).bit_length() - 1) // 2 - 2, 0)
    return [items[first::hands] for first in range(hands)]


@dataclass(frozen=True)
class Shards(Generic[_T]):
    """A value for each shard. Those that are derived from it are kept by the same worker."""

    workers: Workers
    parts: Sequence[Resident[_T]]
    homes: Sequence[int]

    @classmethod
    def of(cls, workers: Workers, parts: Sequence[Resident[_T]]) -> Shards[_T]:
        """Shards that no worker has yet."""
        return cls(workers, parts, range(len(parts)))

    def derived(self, function: Callable[..., _U], *arguments: Any) -> Shards[_U]:
        """`function(value, *arguments)` for each, made when it is first needed."""
        parts = [Resident(function, part, *arguments) for part in self.parts]
        return Shards(self.workers, parts, self.homes)

    def nonempty(self) -> Shards[_T]:
        """Those whose value is true."""
        kept = self.map(bool)
        return Shards(self.workers, [*compress(self.parts, kept)], [*compress(self.homes, kept)])

    def map(
        self, function: Callable[..., _U], *columns: Sequence[Any], doing: str = ""
    ) -> list[_U]:
        """What `function` gives for each value, and for its shard's member of each column.

        Long work says what it is `doing`, and shows its progress shard by shard.
        """
        tasks = [(function, row) for row in zip(self.parts, *columns, strict=True)]
        with task(f"{doing}: shards", len(tasks), visible=bool(doing and tasks[1:])) as advance:
            try:
                return self.workers.at_homes(tasks, self.homes, advance, 1 if doing else len(tasks))
            except EngineError as error:
                if not doing or error.place is not None:
                    raise
                raise EngineError(f"while {doing}: {error}") from error.__cause__
