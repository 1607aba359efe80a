"""The maximum-correct estimator of Johnson et al. 1999, section 4, by simulated annealing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyprob.errors import ModelError
from pyprob.hypergraph.hypergraph import Floats
from pyprob.hypergraph.sweep import TIE
from pyprob.models.loglinear.examples import Example
from pyprob.models.loglinear.feature_matrix import FeatureMatrix
from pyprob.models.loglinear.features.feature_set import FeatureSet
from pyprob.support.progress import track

_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 2.0, 0.05
_SENTENCES_IN_A_MOVE = 4


class _State(NamedTuple):
    """A point of the search.

    Attributes:
        weights: The weight of each feature.
        credits: For each sentence, the share of its best analyses that are gold.
        edge_counts: How often each edge is used in a best analysis, on average over ties.
    """

    weights: Floats
    credits: Floats
    edge_counts: Floats


class CorrectParses:
    """The paper's objective C: how many sentences have a gold analysis as their best.

    A gold analysis that ties with others for best counts 1/l, where l is the size of the tie.
    """

    def __init__(self, examples: Sequence[Example], features: FeatureSet) -> None:
        self.matrix = FeatureMatrix.of_examples(examples, features)
        self._sentences = len(examples)
        if self.matrix.sweeper.graph.ordering.cycles:
            raise ModelError("the maximum-correct estimator needs forests without cycles")
        largest = self.matrix.largest_values()
        self._units = np.where(largest > 0, largest, 1.0)

    def _state(self, weights: Floats) -> _State:
        sweeper, count = self.matrix.sweeper, self._sentences
        best, only_best = sweeper.ties(self.matrix.scores(weights))
        inside = sweeper.inside(only_best)
        top, ties = best[sweeper.graph.roots], inside[sweeper.graph.roots]
        reached = top[count:] >= top[:count] - TIE
        credits = np.where(reached, np.exp(np.minimum(ties[count:] - ties[:count], 0.0)), 0.0)
        return _State(weights, credits, sweeper.expected_counts(only_best, inside))

    def maximise(self, steps: int, rng: np.random.Generator) -> Floats:
        """Anneal from zero weights for so many `steps`, and return the best weights met.

        The paper's blind moves fail with many features. A move here goes a random distance from the
        best analyses of a few wrong sentences towards their gold ones.
        """
        current = best = self._state(np.zeros(len(self.matrix.names)))
        for temperature in track(
            np.geomspace(_FIRST_TEMPERATURE, _LAST_TEMPERATURE, steps).tolist(), "annealing"
        ):
            wrong = np.flatnonzero(current.credits < 1 - TIE)
            if not len(wrong):
                break
            chosen = np.zeros(self._sentences)
            chosen[rng.choice(wrong, rng.integers(1, _SENTENCES_IN_A_MOVE + 1))] = 1.0
            signs = self.matrix.of_edges(np.concatenate([-chosen, chosen]))
            direction = self.matrix.totals(signs * current.edge_counts) / self._units**2
            proposed = self._state(current.weights + rng.lognormal(-1.0) * direction)
            gain = proposed.credits.sum() - current.credits.sum()
            if gain >= 0 or rng.random() < math.exp(gain / temperature):
                current = proposed
            if current.credits.sum() > best.credits.sum():
                best = current
        return best.weights
