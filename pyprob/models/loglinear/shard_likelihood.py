"""One shard's factor of the pseudo-likelihood. All vectors are over the shard's own features."""

from __future__ import annotations

import copy
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyprob.hypergraph.hypergraph import Floats
from pyprob.models.loglinear.examples import Example
from pyprob.models.loglinear.feature_matrix import FeatureMatrix
from pyprob.models.loglinear.features.feature_set import FeatureSet
from pyprob.support.digests import digest

_SMALL_COUNT = 10


class Outline(NamedTuple):
    """For each feature: its name, its `largest` value on an edge, whether it has any value but a
    small count, its total on the edges that go round a cycle, and two `codes` that only an equal
    feature has too. For each sentence: its number in the shard, and whether it is `ambiguous`.
    """

    names: list[str]
    largest: Floats
    unusual: Floats
    turning: Floats
    codes: Floats
    numbers: list[int]
    ambiguous: list[bool]


class Factor:
    """The design has the forests of the sentences, and then their gold forests."""

    def __init__(self, examples: list[Example], features: FeatureSet) -> None:
        self._numbers = [example.number for example in examples]
        self._ambiguous = [example.ambiguous for example in examples]
        self._design = FeatureMatrix.of_examples(examples, features)

    def outline(self, seed: int) -> Outline:
        """Each shard needs a `seed` of its own."""
        design, graph = self._design, self._design.sweeper.graph
        values, (rows, size) = design.matrix.data, design.matrix.shape
        unusual = (values != np.round(values)) | (np.abs(values) > _SMALL_COUNT)
        on_cycle = np.zeros(graph.size, dtype=bool)
        for nodes in graph.ordering.cycles:
            on_cycle[nodes] = True
        turning = on_cycle[graph.head] & (on_cycle[graph.left] | on_cycle[graph.right])
        return Outline(
            design.names,
            design.largest_values(),
            np.bincount(design.matrix.indices, unusual, size).astype(np.float64),
            design.totals(turning.astype(np.float64)),
            (design.matrix.T @ np.random.default_rng(seed).random((rows, 2))).T,
            self._numbers,
            self._ambiguous,
        )

    def digest(self) -> str:
        """A name for the function that this is."""
        design, graph = self._design, self._design.sweeper.graph
        matrix, offsets = design.matrix, design.scores(np.zeros(len(design.names)))
        arrays = (graph.head, graph.left, graph.right, graph.roots, design.edge_row, offsets)
        return digest(design.names, matrix.data, matrix.indices, matrix.indptr, *arrays)

    def maxima(self) -> Floats:
        """See `FeatureMatrix.maxima`."""
        return self._design.maxima(len(self._numbers))

    def spreads(self, wanted: NDArray[np.bool_]) -> Floats:
        """How far each of the `wanted` features differs between the analyses of one sentence."""
        columns, chosen = np.flatnonzero(wanted), copy.copy(self._design)
        chosen.keep(columns)
        _, feature, lowest, highest = chosen.extremes(len(self._numbers))
        spreads = np.zeros(len(wanted))
        np.maximum.at(spreads, columns[feature], highest - lowest)
        return spreads

    def losses(self, weights: Floats) -> Floats:
        """Minus the logarithm of each sentence's factor."""
        sweeper = self._design.sweeper
        totals = sweeper.inside(self._design.scores(weights))[sweeper.graph.roots]
        return totals[: len(self._numbers)] - totals[len(self._numbers) :]

    def loss(self, weights: Floats, counted: NDArray[np.bool_]) -> tuple[float, Floats]:
        """The sum of the `counted` ones of `losses`, or +inf if it diverges, and its gradient.

        That is the expected value of each feature in the forests, less that in the gold analyses
        (Johnson et al. 1999, equation 6).
        """
        design = self._design
        totals, counts = design.sweeper.inside_outside(design.scores(weights))
        if not np.all(np.isfinite(totals)):
            return math.inf, np.zeros_like(weights)
        signs = np.concatenate([1.0 * counted, -1.0 * counted])
        return float(np.sum(signs * totals)), design.totals(design.of_edges(signs) * counts)

    def expectations(self, weights: Floats) -> Floats:
        """The summed expected value of each feature, in the forests and the gold analyses."""
        design = self._design
        return design.totals(design.sweeper.inside_outside(design.scores(weights))[1])
