"""A forest, or a whole corpus of them, as flat arrays of edges with at most two tails."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.intp]
Floats = NDArray[np.float64]

NOTHING = 0
"""Node 0 stands for a missing tail. It has no edges, and one derivation, of score 0."""


def log(weight: float) -> float:
    """The score of a weight: its logarithm, or -inf for 0."""
    return math.log(weight) if weight > 0 else -math.inf


@dataclass(frozen=True)
class Ordering:
    """A level for each node, above those of its tails except within a cycle.

    Each of `cycles` is a strongly connected component, whose nodes share one level.
    """

    level: Ints
    cycles: list[Ints]


class Hypergraph:
    """Nodes 1 to `size - 1`, and edges: edge e makes `head[e]` from `left[e]` and `right[e]`.

    `left` and `right` are the edge's *tails*, and either may be `NOTHING`. Edges are sorted by
    head, and every node has at least one. `roots` has a node for each forest.
    """

    def __init__(self, head: Ints, left: Ints, right: Ints, roots: Ints) -> None:
        self.head, self.left, self.right, self.roots = head, left, right, roots
        self.size = int(head[-1]) + 1 if len(head) else 1

    @classmethod
    def join(cls, graphs: Sequence[Hypergraph]) -> Hypergraph:
        """The disjoint union of `graphs`, with their edges and roots in order."""
        offsets = np.cumsum([0] + [graph.size - 1 for graph in graphs[:-1]])

        def shifted(arrays: list[Ints]) -> Ints:
            joined = np.concatenate(arrays)
            shift = np.repeat(offsets, [len(array) for array in arrays])
            return np.where(joined == NOTHING, NOTHING, joined + shift)

        union = cls(
            shifted([graph.head for graph in graphs]),
            shifted([graph.left for graph in graphs]),
            shifted([graph.right for graph in graphs]),
            shifted([graph.roots for graph in graphs]),
        )
        orderings = [graph.ordering for graph in graphs]
        union.ordering = Ordering(
            np.concatenate([[0], *(ordering.level[1:] for ordering in orderings)]),
            [
                cycle + offset
                for ordering, offset in zip(orderings, offsets, strict=True)
                for cycle in ordering.cycles
            ],
        )
        return union

    @cached_property
    def first_edge(self) -> Ints:
        """The edges of node v are first_edge[v] up to first_edge[v + 1]."""
        return np.append(0, np.bincount(self.head, minlength=self.size).cumsum())

    @property
    def has_choices(self) -> bool:
        """Whether some node has several edges, so that its root has several derivations."""
        return len(self.head) >= self.size

    def edges(self) -> zip[tuple[int, int, int]]:
        """Each edge as (head, left, right)."""
        return zip(self.head.tolist(), self.left.tolist(), self.right.tolist(), strict=True)

    def is_bottom_up(self) -> bool:
        """Whether every node has a higher number than its tails."""
        return bool((np.maximum(self.left, self.right) < self.head).all())

    @cached_property
    def ordering(self) -> Ordering:
        """The order in which sweeps take the nodes."""
        if not self.is_bottom_up():
            return self._ordering_by_components()
        level = [0] * self.size
        for head, left, right in self.edges():
            first, second = level[left], level[right]
            if (below := first if first > second else second) >= level[head]:
                level[head] = below + 1
        return Ordering(np.fromiter(level, np.intp, self.size), [])

    def _ordering_by_components(self) -> Ordering:
        import networkx as nx

        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_edges_from((tail, head) for head, *tails in self.edges() for tail in tails)
        components = nx.condensation(graph)
        level = np.zeros(self.size, dtype=np.intp)
        cycles = []
        for height, generation in enumerate(nx.topological_generations(components)):
            for component in generation:
                members = sorted(components.nodes[component]["members"])
                level[members] = height
                if len(members) > 1 or graph.has_edge(members[0], members[0]):
                    cycles.append(np.array(members))
        return Ordering(level, cycles)

    def count(self) -> int | float:
        """The number of derivations of all roots: exact, or `math.inf` with a cycle."""
        order: Ints | slice = slice(None)
        if not self.is_bottom_up():
            if self.ordering.cycles:
                return math.inf
            order = np.argsort(self.ordering.level[self.head], kind="stable")
        if not self.has_choices:
            return len(self.roots)
        counts = [1] + [0] * (self.size - 1)
        columns = (column[order].tolist() for column in (self.head, self.left, self.right))
        for head, left, right in zip(*columns, strict=True):
            counts[head] += counts[left] * counts[right]
        return sum(counts[root] for root in self.roots.tolist())
