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
    """Split `items` round-robin into a power of two of shards, about sqrt(len(items)) / 4.

    The split depends on the corpus alone. So sums over shards are rounded in the same way, and a
    model is the same to the last bit, however many workers there are.
    """
    count = 2 ** max((len(items).bit_length() - 1) // 2 - 2, 0)
    return [items[first::count] for first in range(count)]


@dataclass(frozen=True)
class Shards(Generic[_T]):
    """One value for each shard of a corpus, each of which stays in one worker.

    `parts` has the values, and `homes` a number for each that selects its worker.
    """

    workers: Workers
    parts: Sequence[Resident[_T]]
    homes: Sequence[int]

    @classmethod
    def of(cls, workers: Workers, parts: Sequence[Resident[_T]]) -> Shards[_T]:
        """Shards with these `parts`, spread evenly over `workers`."""
        return cls(workers, parts, range(len(parts)))

    def derived(self, function: Callable[..., _U], *arguments: Any) -> Shards[_U]:
        """New shards with `function(value, *arguments)` for each value, in the same worker.

        Each is computed when it is first needed.
        """
        parts = [Resident(function, part, *arguments) for part in self.parts]
        return Shards(self.workers, parts, self.homes)

    def nonempty(self) -> Shards[_T]:
        """The shards whose value is not empty."""
        kept = self.map(bool)
        return Shards(self.workers, [*compress(self.parts, kept)], [*compress(self.homes, kept)])

    def map(
        self, function: Callable[..., _U], *columns: Sequence[Any], doing: str = ""
    ) -> list[_U]:
        """Call `function` on each shard's value, and list the results.

        Each of `columns` has one further argument for each shard. If `doing` names the work, a
        progress bar and any error show that name.
        """
        tasks = [(function, row) for row in zip(self.parts, *columns, strict=True)]
        with task(f"{doing}: shards", len(tasks), visible=bool(doing and tasks[1:])) as advance:
            try:
                return self.workers.run_pinned(
                    tasks, self.homes, advance, 1 if doing else len(tasks)
                )
            except EngineError as error:
                if not doing or error.place is not None:
                    raise
                raise EngineError(f"while {doing}: {error}") from error.__cause__
