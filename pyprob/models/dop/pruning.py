"""Pruning a chart by the posterior probabilities of its edges under the backbone PCFG."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyprob.forest.packed import Packed
from pyprob.hypergraph.hypergraph import Hypergraph, Ints
from pyprob.hypergraph.search import best_derivation
from pyprob.models.dop.backbone import Backbone
from pyprob.models.dop.states import RuleTables, StateSweeper

_FIRST_PASS = 0.01  # A pass without states comes first, and is this much more lenient.


class Survivors(NamedTuple):
    """What pruning leaves of a chart.

    Attributes:
        edges: Whether each edge is left.
        states: For each node and latent state, whether a fragment may be substituted there.
    """

    edges: NDArray[np.bool_]
    states: NDArray[np.bool_]

    @property
    def is_whole(self) -> bool:
        """Whether nothing was pruned."""
        return bool(self.edges.all() and self.states.all())

    def bottom_up(self, graph: Hypergraph) -> Iterator[tuple[int, int, int, int]]:
        """Each edge that is left, with its head and its two tails, from the lowest level up."""
        edges = np.flatnonzero(self.edges)
        edges = edges[np.argsort(graph.ordering.level[graph.head[edges]], kind="stable")]
        columns = edges, graph.head[edges], graph.left[edges], graph.right[edges]
        return zip(*(column.tolist() for column in columns), strict=True)


class Pruner:
    """Prunes charts with the backbone PCFG, and then with its refinement by latent `states`."""

    def __init__(self, backbone: Backbone, states: int) -> None:
        self._backbone, self._states = backbone, states

    def prune(self, packed: Packed, threshold: float) -> Survivors:
        """Keep the PCFG's best tree, and all with a posterior of `threshold` or more."""
        graph = packed.graph
        everything = Survivors(
            np.ones(len(graph.head), bool), np.ones((graph.size, self._states), bool)
        )
        if not threshold:
            return everything
        sweeper, scores = packed.sweeper, self._backbone.scores(packed)
        _, posteriors = sweeper.inside_outside(scores)
        best, states = best_derivation(sweeper, scores), everything.states
        if self._states > 1:
            weights, rules = self._grammar
            posteriors[best] = 1.0
            likely = np.flatnonzero(posteriors >= threshold * _FIRST_PASS)
            of_edges = rules[self._backbone.rule_numbers(packed)]
            posteriors, nodes = StateSweeper(graph, of_edges, likely).posteriors(weights)
            states = nodes >= threshold
            # The best tree makes sure that some derivation is left.
            states[graph.head[best]] = True
        edges = posteriors >= threshold
        edges[best] = True
        return Survivors(edges, states)

    @cached_property
    def _grammar(self) -> tuple[RuleTables, Ints]:
        """The PCFG over latent states, and the number there of each rule of the backbone."""
        rules = list(self._backbone.state_counts.items())
        is_lexical = [False, *(isinstance(body, str) or not body for (_, body), _ in rules)]
        order = np.argsort(is_lexical, kind="stable")
        numbers, phrasal = np.argsort(order), is_lexical.count(False)
        counts = RuleTables.zeros(phrasal, len(order) - phrasal, self._states)
        counts.phrasal[0, 0, 0, 0] = 1.0
        labels: dict[str, int] = {}
        mothers = [0, *(labels.setdefault(label, len(labels) + 1) for (label, _), _ in rules)]
        for number, (_, by_states) in zip(numbers[1:].tolist(), rules, strict=True):
            for (mother, *daughters), count in by_states.items():
                if daughters:
                    counts.phrasal[number, *[*daughters, 0][:2], mother] = count
                else:
                    counts.lexical[number - phrasal, mother] = count
        return counts.probabilities(np.array(mothers)[order]), numbers
