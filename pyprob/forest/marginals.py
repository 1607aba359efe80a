"""The probability that the analysis of a sentence has a given label over a given span.

Inside-outside gives expected counts. A count is a probability as long as no analysis has the same
label over the same span twice. That can happen in two ways, and each is corrected here: a chain of
unary rules can lead from a label back to it, and an empty constituent can stand beside its like.
"""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from pyprob.forest.packed import Packed
from pyprob.hypergraph.hypergraph import NOTHING, Floats, Hypergraph
from pyprob.hypergraph.sweep import Sweeper

LabelledSpan = tuple[str, int, int]


def span_probabilities(packed: Packed, scores: Floats, inside: Floats) -> dict[LabelledSpan, float]:
    """The marginals, ordered by span. The root's `inside` score must be finite."""
    graph, sweeper = packed.graph, packed.sweeper
    counts = np.zeros(graph.size)
    np.add.at(counts, graph.head, sweeper.expected_counts(scores, inside))
    nodes: dict[LabelledSpan, list[int]] = defaultdict(list)
    for node in np.flatnonzero(counts).tolist():
        if (constituent := packed.nodes[node]) and constituent.label:
            nodes[constituent.label, constituent.start, constituent.end].append(node)

    on_cycles = {node for cycle in graph.ordering.cycles for node in cycle.tolist()}
    repeatable: dict[str, list[int]] = defaultdict(list)
    for (label, start, end), alike in nodes.items():
        if start < end and (len(alike) > 1 or alike[0] in on_cycles):
            repeatable[label] += alike
    if repeatable:
        chains = _UnaryChains(packed, sweeper.edge_shares(scores, inside))
        for alike in repeatable.values():
            counts[alike] *= chains.chance_of_being_lowest(alike)

    def probability(span: LabelledSpan) -> float:
        count = min(float(counts[nodes[span]].sum()), 1.0)
        if span[1] < span[2]:
            return count
        others = sweeper.inside(np.where(np.isin(graph.head, nodes[span]), -np.inf, scores))
        share = -math.expm1((others - inside[graph.roots[0]])[graph.roots[0]])
        # Where rounding has swallowed a tiny share, the count is as good.
        return min(share, count) if share > 0 else count

    return {span: probability(span) for span in sorted(nodes, key=lambda span: (*span[1:], span))}


class _UnaryChains:
    """The edges of a forest that lead to a tail with the span of their head.

    A labelled span occurs in an analysis if and only if it has one lowest occurrence. So its
    probability is the expected count of the occurrences that have no other one below them.
    """

    def __init__(self, packed: Packed, shares: Floats) -> None:
        """`shares` has the probability of each edge, given its head."""
        graph, (start, end) = packed.graph, packed.spans()
        left, right = (
            np.where(
                (start[tail] == start[graph.head]) & (end[tail] == end[graph.head]), tail, NOTHING
            )
            for tail in (graph.left, graph.right)
        )
        continues = (left != NOTHING) | (right != NOTHING)
        # All other edges of a node end the chain, and become one edge without tails.
        stops = np.bincount(graph.head, np.where(continues, 0.0, shares), graph.size)[1:]
        no_tails = np.full(len(stops), NOTHING)
        head = np.append(graph.head[continues], np.arange(1, graph.size))
        order = np.argsort(head, kind="stable")
        left, right = (np.append(tail[continues], no_tails)[order] for tail in (left, right))
        self._sweeper = Sweeper(Hypergraph(head[order], left, right, graph.roots))
        with np.errstate(divide="ignore"):
            self._scores = np.log(np.append(shares[continues], stops)[order])

    def chance_of_being_lowest(self, nodes: list[int]) -> Floats:
        """For each of `nodes`, the probability that none of them is below it in its chain."""
        graph = self._sweeper.graph
        reaches_one = np.isin(graph.left, nodes) | np.isin(graph.right, nodes)
        inside = self._sweeper.inside(np.where(reaches_one, -np.inf, self._scores))
        return np.exp(inside[nodes])
