"""Inside and Viterbi as plain loops, for a graph so small that numpy's calls would cost more.

The graph must be numbered bottom-up. The results are those of `Sweeper`.
"""

from __future__ import annotations

import math

import numpy as np

from pyprob.hypergraph.hypergraph import Floats, Hypergraph, Ints

MAX_EDGES = 150


def inside(graph: Hypergraph, scores: Floats) -> Floats:
    """For each node, the log of the summed weights of its derivations."""
    values = [0.0] + [-math.inf] * (graph.size - 1)
    for (head, left, right), score in zip(graph.edges(), scores.tolist(), strict=True):
        new, old = score + values[left] + values[right], values[head]
        if old == -math.inf or math.isnan(new):
            values[head] = new
        elif new > old:
            values[head] = new + math.log1p(math.exp(old - new))
        elif old < math.inf:
            values[head] = old + math.log1p(math.exp(new - old))
    return np.array(values)


def viterbi(graph: Hypergraph, scores: Floats) -> tuple[Floats, Ints]:
    """For each node, the score of its best derivation, and the first edge that reaches it."""
    best, best_edge, previous = [0.0] * graph.size, [0] * graph.size, 0
    rows = zip(graph.edges(), scores.tolist(), strict=True)
    for edge, ((head, left, right), score) in enumerate(rows):
        new = score + best[left] + best[right]
        if head != previous or new > best[head] or math.isnan(new):
            best[head], best_edge[head], previous = new, edge, head
    return np.array(best), np.array(best_edge, dtype=np.intp)
