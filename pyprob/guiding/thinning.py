"""Thinning a guided forest: dropping its unlikely edges, and those that close a cycle.

A guide only picks constituents, and most ways to combine them are unlikely too. A log-linear model
has features for each edge, and may give a cycle an infinite sum. So it works on what is left.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pyprob.forest.forest import Forest
from pyprob.forest.labels import Step
from pyprob.forest.packed import Packed
from pyprob.forest.select import select_brackets
from pyprob.hypergraph.hypergraph import NOTHING, Floats, Hypergraph, Ints
from pyprob.hypergraph.search import best_derivation
from pyprob.hypergraph.sweep import Sweeper
from pyprob.structures.tree import Tree

Flags = NDArray[np.bool_]


def edges_of_tree(forest: Forest, tree: Tree) -> Flags:
    """Whether each edge of `forest` is in an analysis with just the brackets of `tree`."""
    packed, size = forest.packed, len(forest.packed.edge_step)
    numbered = replace(packed, steps=_NumberedSteps(), edge_step=np.arange(1, size + 1))  # type: ignore[arg-type]
    found = select_brackets(forest.with_packed(numbered), tree, partial=False).packed
    is_used = np.zeros(size + 1, dtype=bool)
    is_used[[found.steps[index].number for index in found.edge_step.tolist()]] = True
    return is_used[1:]


class _NumberedSteps:
    """In place of a forest's steps: one for each index, which tells that index."""

    def __getitem__(self, index: int) -> Step:
        return Step(number=index)


def thinned(
    packed: Packed, scores: Floats, threshold: float, kept: Flags | None = None
) -> tuple[Packed, Flags]:
    """The edges with a posterior of `threshold` or more under `scores`, and no cycle.

    The best derivation stays, and so do the edges that are to be `kept`, unless they alone form a
    cycle. The second result tells which edges of the first only stayed for that reason.
    """
    graph = packed.graph
    kept = np.zeros(len(scores), dtype=bool) if kept is None else kept
    if graph.ordering.cycles:
        preferred = np.where(kept, 2.0, 0.0)
        for careful in False, True:
            if careful:
                preferred[best_derivation(packed.sweeper, scores)] += 1.0
            is_cut = _closing_edges(graph, np.lexsort((-scores, -preferred)))
            tails = (np.where(is_cut, NOTHING, tails) for tails in (graph.left, graph.right))
            sweeper = Sweeper(Hypergraph(graph.head, *tails, graph.roots))  # type: ignore[call-arg]
            totals, posteriors = sweeper.inside_outside(np.where(is_cut, -np.inf, scores))
            if totals[0] > -np.inf:
                break
        scores = np.where(is_cut, -np.inf, scores)
    else:
        sweeper = packed.sweeper
        _, posteriors = sweeper.inside_outside(scores)
    is_likely = posteriors >= threshold
    is_likely[best_derivation(sweeper, scores)] = True
    is_allowed = (is_likely | kept) & (scores > -np.inf)
    _, uses = sweeper.inside_outside(np.where(is_allowed, 0.0, -np.inf))
    result, edges = _only_edges(packed, sweeper.graph, np.flatnonzero(uses > 0))
    return result, ~is_likely[edges]


def _closing_edges(graph: Hypergraph, order: Ints) -> Flags:
    """Take the edges in this `order`, and flag each that would close a cycle."""
    level = graph.ordering.level
    turns = np.maximum(level[graph.left], level[graph.right]) == level[graph.head]
    below: dict[int, set[int]] = defaultdict(set)
    is_closing = np.zeros(len(order), dtype=bool)
    edges = order[turns[order]]
    columns = edges, graph.head[edges], graph.left[edges], graph.right[edges]
    for edge, head, *tails in zip(*(column.tolist() for column in columns), strict=True):
        reached, agenda = set(tails), list(tails)
        while agenda:
            agenda += (new := below[agenda.pop()] - reached)
            reached |= new
        if head in reached:
            is_closing[edge] = True
        else:
            below[head].update(tails)
    return is_closing


def _only_edges(packed: Packed, acyclic: Hypergraph, edges: Ints) -> tuple[Packed, Ints]:
    """The forest of these `edges`, numbered bottom-up, and the old number of each new edge."""
    heads = acyclic.head[edges]
    edges = edges[np.lexsort((heads, acyclic.ordering.level[heads]))]
    heads = acyclic.head[edges]
    nodes = heads[np.diff(heads, prepend=NOTHING) != 0]
    number = np.zeros(acyclic.size, dtype=np.intp)
    number[nodes] = np.arange(1, len(nodes) + 1)
    columns = heads, acyclic.left[edges], acyclic.right[edges], acyclic.roots
    used, edge_step = np.unique(packed.edge_step[edges], return_inverse=True)
    return Packed(
        Hypergraph(*(number[column] for column in columns)),
        [None, *(packed.nodes[node] for node in nodes.tolist())],
        [packed.steps[index] for index in used.tolist()],
        edge_step,
    ), edges
