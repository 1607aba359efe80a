"""Mapping between the parameter vector of a corpus and the shorter vectors of its shards."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import count
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from pyprob.hypergraph.hypergraph import Floats

_Name = TypeVar("_Name", bound=Hashable)


class ShardColumns(Generic[_Name]):
    """Gives each parameter one column, although each shard numbers its own parameters.

    Args:
        names_by_shard: For each shard, the names of its parameters in the order of its vectors.

    Attributes:
        names: The name of each column, in the order of first occurrence.
    """

    def __init__(self, names_by_shard: Sequence[Sequence[_Name]]) -> None:
        numbers: dict[_Name, int] = defaultdict(count().__next__)
        self._places = np.array(
            [numbers[name] for names in names_by_shard for name in names], dtype=np.intp
        )
        self._bounds = np.cumsum([*map(len, names_by_shard[:-1])], dtype=np.intp)
        self.names = list(numbers)

    def split(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        """Cut a vector over all columns into one vector for each shard."""
        return np.split(values[self._places], self._bounds)

    def sum(self, parts: Sequence[Floats]) -> Floats:
        """Add up the shards' vectors, column by column."""
        sums = np.bincount(self._places, np.concatenate(parts), len(self.names))
        return sums.astype(np.float64, copy=False)

    def max(self, parts: Sequence[Floats]) -> Floats:
        """The largest of the shards' values in each column, or 0."""
        largest = np.zeros(len(self.names))
        np.maximum.at(largest, self._places, np.concatenate(parts))
        return largest
