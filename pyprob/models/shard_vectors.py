"""One vector of parameters for a corpus, of which each shard sees its own."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import count
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from pyprob.hypergraph.hypergraph import Floats

_Name = TypeVar("_Name", bound=Hashable)


class Columns(Generic[_Name]):
    """`names` has those of all shards, each once, in the order in which they first come."""

    def __init__(self, of_shards: Sequence[Sequence[_Name]]) -> None:
        numbers: dict[_Name, int] = defaultdict(count().__next__)
        self._places = np.array([numbers[n] for names in of_shards for n in names], dtype=np.intp)
        self._bounds = np.cumsum([*map(len, of_shards[:-1])], dtype=np.intp)
        self.names = list(numbers)

    def split(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        """Each shard's part of `values`."""
        return np.split(values[self._places], self._bounds)

    def sum(self, parts: Sequence[Floats]) -> Floats:
        """The sum of the shards' values in each column."""
        sums = np.bincount(self._places, np.concatenate(parts), len(self.names))
        return sums.astype(np.float64, copy=False)

    def max(self, parts: Sequence[Floats]) -> Floats:
        """The largest of the shards' values in each column, or 0."""
        largest = np.zeros(len(self.names))
        np.maximum.at(largest, self._places, np.concatenate(parts))
        return largest
