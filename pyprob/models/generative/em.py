"""The inside-outside algorithm. On a treebank, its first step gives the relative frequencies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyprob.forest.hypergraph import Floats, Hypergraph
from pyprob.forest.sweep import Sweeper
from pyprob.models.generative.conditions import Condition, Labelled
from pyprob.models.generative.parameters import Counts
from pyprob.progress import task


class Run(NamedTuple):
    """The expected `counts` that the last parameters came from, and the likelihood of each."""

    counts: Floats
    log_likelihoods: list[float]
    converged: bool


class InsideOutside:
    """The forests of a corpus as one hypergraph, with a parameter for each decision in them."""

    def __init__(self, forests: Sequence[Labelled]) -> None:
        self._sweeper = Sweeper(Hypergraph.join([forest.packed.graph for forest in forests]))
        labels = [label for forest in forests for label in forest.labels]
        offsets = np.cumsum([0, *(len(forest.labels) for forest in forests)])
        self._edge_label = np.concatenate(
            [forest.edge_label + offset for forest, offset in zip(forests, offsets, strict=False)]
        )
        columns: dict[tuple[str, str, str], int] = {}
        conditions: dict[tuple[str, str], tuple[int, Condition]] = {}
        indices, groups = list[int](), list[int]()
        for label in labels:
            for condition, name, _, _ in label:
                indices.append(columns.setdefault((*condition[:2], name), len(columns)))
                if len(columns) > len(groups):
                    groups.append(
                        conditions.setdefault(condition[:2], (len(conditions), condition))[0]
                    )
        self._names, self._group = list(columns), np.array(groups, dtype=np.intp)
        self._matrix = sparse.csr_array(
            (np.ones(len(indices)), indices, np.cumsum([0, *map(len, labels)])),
            shape=(len(labels), len(columns)),
        )
        self._shares = np.log([np.prod([own.share for own in label]) for label in labels])
        # Options that no forest has keep their part of the uniform distribution at the start.
        listed = [len(own.options.index) if own.options else 0 for _, own in conditions.values()]
        self._sizes = np.maximum(np.bincount(self._group), listed)

    def start(self, random: np.random.Generator | None) -> Floats:
        """Uniform probabilities, or random ones."""
        if random is None:
            return 1.0 / self._sizes[self._group]
        return self._normalised(random.exponential(size=len(self._group)))

    def _normalised(self, counts: Floats) -> Floats:
        totals = np.bincount(self._group, counts)[self._group]
        return counts / np.where(totals > 0, totals, 1.0)

    def expect(self, probabilities: Floats) -> tuple[float, Floats]:
        """The log likelihood of the corpus, and the expected count of each parameter."""
        with np.errstate(divide="ignore"):
            scores = (self._matrix @ np.log(probabilities) + self._shares)[self._edge_label]
        inside = self._sweeper.inside(scores)
        uses = self._sweeper.expected_counts(scores, inside)
        counts = self._matrix.T @ np.bincount(self._edge_label, uses, len(self._shares))
        return float(inside[self._sweeper.graph.roots].sum()), np.asarray(counts, dtype=np.float64)

    def run(self, probabilities: Floats, max_iterations: int, tolerance: float) -> Run:
        """Iterate until the log likelihood gains no more than the fraction `tolerance`."""
        likelihood, following = self.expect(probabilities)
        history = [likelihood]
        with task("training") as advance:
            for _ in range(max_iterations):
                counts = following
                likelihood, following = self.expect(self._normalised(counts))
                history.append(likelihood)
                advance()
                settled = np.allclose(following, counts, rtol=1e-12, atol=0)
                if settled or likelihood - history[-2] <= tolerance * abs(likelihood):
                    return Run(counts, history, True)
        return Run(counts, history, False)

    def table(self, counts: Floats) -> Counts:
        """The counts above 0, by name."""
        table: Counts = {}
        for (text, signature, name), count in zip(self._names, counts.tolist(), strict=True):
            if count > 0:
                table.setdefault((text, signature), {})[name] = count
        return table
