"""Inside, outside and Viterbi passes, vectorised level by level and in log space.

A model gives a log weight, its *score*, to each edge. A derivation scores the sum of its edges.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from pyprob.forest.cycles import Cycle, shares
from pyprob.forest.hypergraph import Floats, Hypergraph, Ints

TIE = 1e-9
"""Scores that differ by no more than this are equal."""

_LARGE = 5000


@dataclass
class _Level:
    """The edges into some of one level's acyclic nodes, grouped by head, and its cycles."""

    edges: Ints
    heads: Ints
    lefts: Ints
    rights: Ints
    nodes: Ints
    starts: Ints
    sizes: Ints
    cycles: list[Cycle] = field(default_factory=list)

    def totals(self, scores: Floats, values: Floats) -> Floats:
        return scores[self.edges] + values[self.lefts] + values[self.rights]


class Sweeper:
    """Runs passes over one hypergraph, for any number of score vectors."""

    def __init__(self, graph: Hypergraph) -> None:
        self.graph = graph
        level, cycles = graph.ordering.level, graph.ordering.cycles
        acyclic = np.ones(graph.size, dtype=bool)
        for nodes in cycles:
            acyclic[nodes] = False
        edges = np.flatnonzero(acyclic[graph.head])
        # Most nodes have one edge and need no sum, which in a large graph earns them a pass.
        parts = 2 if len(edges) > _LARGE else 1
        keys = ((level - 1) * parts + (parts - 1) * (np.diff(graph.first_edge) > 1))[graph.head]
        edges = edges[np.argsort(keys[edges], kind="stable")]
        bounds = np.searchsorted(keys[edges], np.arange(1, parts * level.max()))
        self._levels = [self._level(part) for part in np.split(edges, bounds)]
        for nodes in cycles:
            self._levels[(level[nodes[0]] - 1) * parts].cycles.append(Cycle(graph, nodes))

    def _level(self, edges: Ints) -> _Level:
        graph = self.graph
        heads = graph.head[edges]
        nodes, starts, sizes = np.unique(heads, return_index=True, return_counts=True)
        return _Level(edges, heads, graph.left[edges], graph.right[edges], nodes, starts, sizes)

    def inside(self, scores: Floats) -> Floats:
        """For each node, the log of the summed weights of its derivations. It may be +inf."""
        values = np.zeros(self.graph.size)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            for level in self._levels:
                totals = level.totals(scores, values)
                if len(totals) == len(level.nodes):
                    values[level.nodes] = totals
                else:
                    peak = np.maximum.reduceat(totals, level.starts)
                    peak[np.isinf(peak)] = 0.0
                    scaled = np.exp(totals - np.repeat(peak, level.sizes))
                    values[level.nodes] = peak + np.log(np.add.reduceat(scaled, level.starts))
                for cycle in level.cycles:
                    cycle.add_up(scores, values)
        return values

    def edge_shares(self, scores: Floats, inside: Floats) -> Floats:
        """The probability of each edge, given its head."""
        graph = self.graph
        return shares(scores + inside[graph.left] + inside[graph.right], inside[graph.head])

    def expected_counts(self, scores: Floats, inside: Floats) -> Floats:
        """How often each edge is expected to occur in a derivation of its root.

        This is the outside pass. It carries inside times outside over the root's inside, which
        is a count, and so needs no logarithms.
        """
        share = self.edge_shares(scores, inside)
        visits = np.zeros(self.graph.size)
        visits[self.graph.roots] = 1.0
        for level in reversed(self._levels):
            flow = visits[level.heads] * share[level.edges]
            np.add.at(visits, level.lefts, flow)
            np.add.at(visits, level.rights, flow)
            for cycle in level.cycles:
                within = cycle.circulate(share[cycle.edges], visits[cycle.nodes])
                flow = within[cycle.local_head] * share[cycle.edges]
                np.add.at(visits, cycle.lefts, flow)
                np.add.at(visits, cycle.rights, flow)
                visits[cycle.nodes] = within
        return visits[self.graph.head] * share

    def inside_outside(self, scores: Floats) -> tuple[Floats, Floats]:
        """The log total of each root, and the expected count of each edge."""
        inside = self.inside(scores)
        return inside[self.graph.roots], self.expected_counts(scores, inside)

    def ties(self, scores: Floats) -> tuple[Floats, Floats]:
        """Each node's best score, and edge scores that are 0 on best derivations, else -inf."""
        graph, (best, _) = self.graph, self.viterbi(scores)
        is_best = scores + best[graph.left] + best[graph.right] >= best[graph.head] - TIE
        return best, np.where(is_best, 0.0, -np.inf)

    def viterbi(self, scores: Floats) -> tuple[Floats, Ints]:
        """For each node, the score of its best derivation, and the edge that this ends in."""
        values = np.zeros(self.graph.size)
        best_edge = self.graph.first_edge[:-1].copy()
        with np.errstate(invalid="ignore"):
            for level in self._levels:
                if len(level.edges):
                    totals = level.totals(scores, values)
                    peak = np.maximum.reduceat(totals, level.starts)
                    is_best = ~(totals < np.repeat(peak, level.sizes))
                    candidates = np.where(is_best, level.edges, len(scores))
                    values[level.nodes] = peak
                    best_edge[level.nodes] = np.minimum.reduceat(candidates, level.starts)
                for cycle in level.cycles:
                    cycle.maximise(scores, values, best_edge)
        return values, best_edge
