"""The feature values of many forests, as one sparse matrix over one hypergraph."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from pyprob.forest.hypergraph import Floats, Hypergraph
from pyprob.forest.labels import Step
from pyprob.forest.packed import Packed
from pyprob.forest.sweep import Sweeper
from pyprob.models.loglinear.features import FeatureSet


class Design:
    """`matrix` has a row for each distinct step, and a column for each of `names`."""

    def __init__(self, forests: Sequence[Packed], features: FeatureSet) -> None:
        self.forests = forests
        self.sweeper = Sweeper(Hypergraph.join([forest.graph for forest in forests]))
        rows: dict[Step, int] = {}
        self.edge_row = np.concatenate(
            [
                np.array([rows.setdefault(step, len(rows)) for step in f.steps])[f.edge_step]
                for f in forests
            ]
        )
        columns: dict[str, int] = {}
        entries = []
        self._offsets = np.zeros(len(rows))
        for step, index in rows.items():
            for name, amount in features.of(step):
                if name in features.fixed:
                    self._offsets[index] += features.fixed[name] * amount
                else:
                    entries.append((index, columns.setdefault(name, len(columns)), amount))
        row, column, value = np.array(entries, dtype=np.float64).reshape(-1, 3).T
        self.matrix = sparse.csr_array(
            (value, (row.astype(np.intp), column.astype(np.intp))), shape=(len(rows), len(columns))
        )
        self.names = list(columns)
        sizes = [len(forest.edge_step) for forest in forests]
        self.edge_forest = np.repeat(np.arange(len(forests)), sizes)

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

    def maxima(self, forests: int) -> Floats:
        """For each feature, its largest absolute value in an analysis of the first `forests`.

        That is a Viterbi pass with the feature for a score. Pass k serves the k-th feature of
        every forest at once. On a cycle a feature has no maximum, and one use of it stands in.
        """
        edges = int(np.searchsorted(self.edge_forest, forests))
        entries = self.matrix[self.edge_row[:edges]].tocoo()
        edge, feature, value = entries.row, entries.col, entries.data
        maxima = np.zeros(len(self.names))
        forest = self.edge_forest[edge]
        keys, pair = np.unique(forest * len(self.names) + feature, return_inverse=True)
        turn = pair - np.searchsorted(keys, forest * len(self.names))
        order = np.argsort(turn, kind="stable")
        first_edge = np.searchsorted(self.edge_forest, np.arange(forests + 1))
        members = np.zeros(0, dtype=np.intp)
        for batch in np.split(order, np.flatnonzero(np.diff(turn[order])) + 1):
            if not len(batch):
                continue
            # Forests run out of features at different turns, and are then left out.
            active = np.unique(forest[batch])
            if not len(members) or 2 * len(active) < len(members):
                members = active
                sweeper = Sweeper(Hypergraph.join([self.forests[int(m)].graph for m in members]))
                sizes = np.diff(first_edge)[members]
                shift = np.cumsum(sizes) - sizes - first_edge[members]
            member = np.searchsorted(members, forest[batch])
            for sign in (1.0, -1.0) if value[batch].min() < 0 else (1.0,):
                scores = np.zeros(len(sweeper.graph.head))
                scores[edge[batch] + shift[member]] = sign * value[batch]
                best = sweeper.viterbi(scores)[0][sweeper.graph.roots[member]]
                bounded = np.isfinite(best)
                np.maximum.at(maxima, feature[batch], np.where(bounded, best, abs(value[batch])))
        return maxima
