"""The feature values of many forests, as one sparse matrix over one hypergraph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, count
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyprob.forest.labels import Step
from pyprob.forest.packed import Packed
from pyprob.hypergraph.hypergraph import Floats, Hypergraph, Ints
from pyprob.hypergraph.sweep import Sweeper
from pyprob.models.loglinear.examples import Example
from pyprob.models.loglinear.features.feature_set import FeatureSet


class FeatureMatrix:
    """`matrix` has a row for each distinct step, and a column for each of `names`."""

    def __init__(self, forests: Iterable[Packed], features: FeatureSet) -> None:
        rows: dict[Step, int] = defaultdict(count().__next__)
        self._graphs, edge_rows = list[Hypergraph](), [np.zeros(0, dtype=np.intp)]
        for forest in forests:
            self._graphs.append(forest.graph)
            edge_rows.append(np.array([rows[step] for step in forest.steps])[forest.edge_step])
        self.edge_row = np.concatenate(edge_rows)
        self.sweeper = Sweeper(Hypergraph.join(self._graphs), training=True)
        columns: dict[str, int] = defaultdict(count().__next__)
        found = [list(features.of_step(step)) for step in rows]
        self.matrix = sparse.csr_array(
            (
                np.array([value for pairs in found for _, value in pairs], dtype=np.float64),
                np.array([columns[name] for pairs in found for name, _ in pairs], dtype=np.intp),
                np.cumsum([0, *map(len, found)]),
            ),
            shape=(len(rows), len(columns)),
        )
        self.matrix.sum_duplicates()
        self.names = list(columns)
        self._offsets = self.matrix @ np.array([features.fixed.get(name, 0.0) for name in columns])
        if features.fixed:
            self.keep(np.flatnonzero([name not in features.fixed for name in columns]))
        self._sizes = np.array([len(graph.head) for graph in self._graphs], dtype=np.intp)

    @classmethod
    def of_examples(cls, examples: Sequence[Example], features: FeatureSet) -> FeatureMatrix:
        """The forests of `examples`, and then their gold forests. None is kept refined."""
        forests = (example.refined(example.forest, features) for example in examples)
        golds = (example.refined(example.gold, features) for example in examples)
        return cls((forest.packed for forest in chain(forests, golds)), features)

    def of_edges(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each edge, the one of `values` that is its forest's."""
        return np.repeat(values, self._sizes)

    def scores(self, weights: Floats) -> Floats:
        """The score of each edge."""
        return np.take(
            np.asarray(self.matrix @ weights, dtype=np.float64) + self._offsets, self.edge_row
        )

    def totals(self, edge_counts: Floats) -> Floats:
        """The value of each feature, when each edge counts as much as `edge_counts` says."""
        row_counts = np.bincount(self.edge_row, edge_counts, self.matrix.shape[0])
        return np.asarray(self.matrix.T @ row_counts, dtype=np.float64)

    def largest_values(self) -> Floats:
        """For each feature, its largest absolute value on one edge."""
        largest = np.zeros(len(self.names))
        np.maximum.at(largest, self.matrix.indices, np.abs(self.matrix.data))
        return largest

    def keep(self, columns: Ints) -> None:
        """Forget all features but these."""
        self.matrix = self.matrix[:, columns]
        self.names = [self.names[column] for column in columns.tolist()]

    def maxima(self, forests: int) -> Floats:
        """For each feature, its largest absolute value in an analysis of the first `forests`.

        On a cycle a feature has no maximum, and one use of it stands in.
        """
        _, feature, lowest, highest = self.extremes(forests)
        largest = np.maximum(highest, -lowest)
        maxima = np.zeros(len(self.names))
        bounded = np.where(np.isfinite(largest), largest, self.largest_values()[feature])
        np.maximum.at(maxima, feature, bounded)
        return maxima

    def extremes(self, forests: int) -> tuple[Ints, Ints, Floats, Floats]:
        """Each of the first `forests` and each of its features, with the lowest and highest value.

        That takes Viterbi passes with the feature for a score. Pass k serves the k-th feature of
        every forest at once.
        """
        first_edge = np.append(0, np.cumsum(self._sizes[:forests]))
        entries = self.matrix[self.edge_row[: first_edge[-1]]].tocoo()
        edge, feature, value = entries.row, entries.col, entries.data
        forest, size = self.of_edges(np.arange(len(self._sizes)))[edge], max(len(self.names), 1)
        keys, pair = np.unique(forest * size + feature, return_inverse=True)
        lowest, highest = np.zeros((2, len(keys)))
        turn = pair - np.searchsorted(keys, forest * size)
        order = np.argsort(turn, kind="stable")
        members = np.zeros(0, dtype=np.intp)
        for batch in np.split(order, np.flatnonzero(np.diff(turn[order])) + 1):
            if not len(batch):
                continue
            # Forests run out of features at different turns, and are then left out.
            active = np.unique(forest[batch])
            if not len(members) or 2 * len(active) < len(members):
                members = active
                sweeper = Sweeper(Hypergraph.join([self._graphs[int(m)] for m in members]))
                sizes = np.diff(first_edge)[members]
                shift = np.cumsum(sizes) - sizes - first_edge[members]
            member = np.searchsorted(members, forest[batch])
            for sign, found in (1.0, highest), (-1.0, lowest):
                scores = np.zeros(len(sweeper.graph.head))
                scores[edge[batch] + shift[member]] = sign * value[batch]
                found[pair[batch]] = sign * sweeper.viterbi(scores)[0][sweeper.graph.roots[member]]
        return keys // size, keys % size, lowest, highest
