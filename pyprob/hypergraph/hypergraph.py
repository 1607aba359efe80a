"""A forest, or a whole corpus of them, as flat arrays of edges with at most two tails."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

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
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components

        def links(tails: Ints, heads: Ints, size: int) -> Any:
            return sparse.csr_array((np.ones(len(tails), bool), (tails, heads)), (size, size))

        tails, heads = np.append(self.left, self.right), np.tile(self.head, 2)
        count, component = connected_components(links(tails, heads, self.size), connection="strong")
        below, above = component[tails], component[heads]
        is_within = below == above
        level = _heights(links(below[~is_within], above[~is_within], count))[component]
        on_cycles = np.unique(heads[is_within])
        on_cycles = on_cycles[np.lexsort((component[on_cycles], level[on_cycles]))]
        ends = np.flatnonzero(np.diff(component[on_cycles])) + 1
        return Ordering(level, np.split(on_cycles, ends) if len(on_cycles) else [])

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


def _heights(links: Any) -> Ints:
    """The length of the longest path to each node of an acyclic graph, given as a CSR matrix."""
    first, targets = links.indptr, links.indices
    waiting = np.bincount(targets, minlength=links.shape[0])
    heights, ready = np.zeros(len(waiting), dtype=np.intp), np.flatnonzero(waiting == 0)
    height = 0
    while len(ready):
        heights[ready], height = height, height + 1
        sizes = first[ready + 1] - first[ready]
        ends = sizes.cumsum()
        reached = targets[np.arange(ends[-1]) + np.repeat(first[ready + 1] - ends, sizes)]
        np.subtract.at(waiting, reached, 1)
        ready = np.unique(reached[waiting[reached] == 0])
    return heights
