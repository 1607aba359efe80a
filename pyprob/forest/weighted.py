"""A forest with a score on each edge: the distribution that a model gives a sentence."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyprob.analysis.analysis import Analysis
from pyprob.errors import LimitError, ModelError
from pyprob.forest.forest import MAX_LISTED, Forest
from pyprob.hypergraph.hypergraph import Floats
from pyprob.hypergraph.search import Derivation, best_first, samples


@dataclass(eq=False)
class WeightedForest:
    """An analysis has the probability exp(score - log_total)."""

    forest: Forest
    scores: Floats
    reranked: bool = False
    """Whether `forest` has only the best of the sentence's analyses."""

    @cached_property
    def _inside(self) -> Floats:
        return self.forest.packed.sweeper.inside(self.scores)

    @property
    def log_total(self) -> float:
        """The log of the summed weights of all analyses: +inf if a cycle makes them diverge."""
        if not self.forest:
            return -math.inf
        total = float(self._inside[self.forest.packed.graph.roots[0]])
        return math.inf if math.isnan(total) else total

    def best_first(self) -> Iterator[tuple[float, Analysis]]:
        """Each analysis with its score, from the best down."""
        if self.forest:
            yield from self._unpacked(best_first(self.forest.packed.sweeper, self.scores))

    def samples(self, random: np.random.Generator) -> Iterator[tuple[float, Analysis]]:
        """Independent draws, each with its score. There are none from an empty forest."""
        if self.log_total == math.inf:
            raise ModelError("cannot sample: the weights of a cycle's analyses have no finite sum")
        if self.log_total > -math.inf:
            drawn = samples(self.forest.packed.sweeper, self.scores, self._inside, random)
            yield from self._unpacked((float(self.scores[d].sum()), d) for d in drawn)

    def _unpacked(
        self, derivations: Iterable[tuple[float, Derivation]]
    ) -> Iterator[tuple[float, Analysis]]:
        rejected = 0
        for score, derivation in derivations:
            analysis = self.forest.unpack(derivation)
            rejected = rejected + 1 if analysis is None else 0
            if analysis is not None:
                yield score, analysis
            elif rejected > MAX_LISTED:
                raise LimitError(
                    f"deferred parts rejected {MAX_LISTED:,} analyses in a row; defer less"
                )
