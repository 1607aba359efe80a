"""Getting single derivations out of a hypergraph: best first, or at random.

A derivation is the list of its edges in pre-order: an edge, then the derivation of its left
tail, then that of its right tail.
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, count

import numpy as np

from pyprob.errors import LimitError, ModelError
from pyprob.hypergraph.hypergraph import NOTHING, Floats, Ints
from pyprob.hypergraph.sweep import Sweeper

Derivation = list[int]

_MAX_SAMPLE_EDGES = 1_000_000

# A way to derive a node: minus its score, its edge, and the ranks of its two tails.
_Way = tuple[float, int, int, int]


class NoBestError(ModelError):
    """Each derivation is beaten by one that goes round a cycle once more."""


def best_first(sweeper: Sweeper, scores: Floats) -> Iterator[tuple[float, Derivation]]:
    """Lazily yield each derivation of the root with its score, from the best down.

    Derivations that score -inf are left out.
    """
    for score, ranking, root, rank in _ranks(sweeper, scores):
        yield score, ranking.derivation(root, rank)


def best_labels(sweeper: Sweeper, scores: Floats, labels: Ints) -> Iterator[tuple[int, ...]]:
    """For each derivation of `best_first`, the `labels` of its edges, without the negative ones.

    The labels of each part are kept, so a derivation costs only as much as it has new parts.
    """
    of_edges = [(label,) * (label >= 0) for label in labels.tolist()]
    for _, ranking, root, rank in _ranks(sweeper, scores):
        yield ranking.joined(root, rank, of_edges)


def _ranks(sweeper: Sweeper, scores: Floats) -> Iterator[tuple[float, _Ranking, int, int]]:
    """Each derivation's score, from the best, and the ranking, root and rank to find it at."""
    for root in sweeper.graph.roots.tolist():
        ranking = _Ranking(sweeper, scores)
        if not ranking.best[root] < math.inf:
            raise NoBestError(
                "no analysis is best: the forest has a cycle that gains score on every turn"
            )
        for rank in count():
            if not ranking.find(root, rank) or ranking.ways(root)[rank][0] == math.inf:
                break
            yield -ranking.ways(root)[rank][0], ranking, root, rank


def best_derivation(sweeper: Sweeper, scores: Floats) -> Derivation:
    """The best derivation in a graph with one root. This is quicker than `best_first`."""
    graph, (_, best_edge) = sweeper.graph, sweeper.viterbi(scores)
    edges, stack = [], graph.roots.tolist()
    while stack:
        if (node := stack.pop()) != NOTHING:
            edges.append(edge := int(best_edge[node]))
            stack += graph.right[edge], graph.left[edge]
    return edges


class _Ranking:
    """The derivations of each node, found lazily and best first.

    This is algorithm 3 of Huang and Chiang (2005), with an explicit stack. It is right on cycles
    too, for a derivation only asks for the successors of its own parts, which were found before it.
    """

    def __init__(self, sweeper: Sweeper, scores: Floats) -> None:
        graph = sweeper.graph
        best, best_edge = sweeper.viterbi(scores)
        self.best: list[float] = best.tolist()
        self._best_edge: list[int] = best_edge.tolist()
        self._first: list[int] = graph.first_edge.tolist()
        self._left: list[int] = graph.left.tolist()
        self._right: list[int] = graph.right.tolist()
        self._scores: list[float] = scores.tolist()
        self._found: dict[int, list[_Way]] = {NOTHING: [(0.0, -1, 0, 0)]}
        self._candidates: dict[int, list[_Way]] = {}
        self._exhausted = {NOTHING}
        self._joined: dict[tuple[int, int], tuple[int, ...]] = {(NOTHING, 0): ()}

    def ways(self, node: int) -> list[_Way]:
        """The derivations of `node` that have been found, best first."""
        if node not in self._found:
            self._found[node] = [(-self.best[node], self._best_edge[node], 0, 0)]
        return self._found[node]

    def find(self, node: int, rank: int) -> bool:
        """Find derivation `rank` of `node`, given its earlier ones. Return whether it exists."""
        stack = [(node, rank)]
        while stack:
            current, wanted = stack[-1]
            if self._settled(current, wanted):
                stack.pop()
                continue
            _, edge, left_rank, right_rank = self.ways(current)[-1]
            # Each pair of ranks has one predecessor, so no candidate is made twice.
            successors = [(left_rank, right_rank + 1)]
            needs = [(self._right[edge], right_rank + 1)]
            if right_rank == 0:
                successors.append((left_rank + 1, 0))
                needs.append((self._left[edge], left_rank + 1))
            missing = [need for need in needs if not self._settled(*need)]
            if missing:
                stack.append(missing[0])
            else:
                self._advance(current, edge, successors)
        return rank < len(self.ways(node))

    def _settled(self, node: int, rank: int) -> bool:
        """Whether derivation `rank` of `node` has been found, or is known not to exist."""
        return rank < len(self.ways(node)) or node in self._exhausted

    def _advance(self, node: int, edge: int, successors: list[tuple[int, int]]) -> None:
        """Add the `successors` of the last derivation of `node` as candidates; take the best."""
        if node not in self._candidates:
            edges = range(self._first[node], self._first[node + 1])
            others = [self._way(e, 0, 0) for e in edges if e != self._best_edge[node]]
            heapq.heapify(others)
            self._candidates[node] = others
        candidates = self._candidates[node]
        lefts, rights = self.ways(self._left[edge]), self.ways(self._right[edge])
        for left_rank, right_rank in successors:
            if left_rank < len(lefts) and right_rank < len(rights):
                heapq.heappush(candidates, self._way(edge, left_rank, right_rank))
        if candidates and candidates[0][0] < math.inf:
            self.ways(node).append(heapq.heappop(candidates))
        else:
            self._exhausted.add(node)

    def _way(self, edge: int, left_rank: int, right_rank: int) -> _Way:
        left = self.ways(self._left[edge])[left_rank][0]
        right = self.ways(self._right[edge])[right_rank][0]
        return left - self._scores[edge] + right, edge, left_rank, right_rank

    def derivation(self, node: int, rank: int) -> Derivation:
        """The edges of derivation `rank` of `node`, which must have been found."""
        edges = []
        stack = [(node, rank)]
        while stack:
            node, rank = stack.pop()
            if node != NOTHING:
                _, edge, left_rank, right_rank = self.ways(node)[rank]
                edges.append(edge)
                stack += (self._right[edge], right_rank), (self._left[edge], left_rank)
        return edges

    def joined(self, node: int, rank: int, of_edges: list[tuple[int, ...]]) -> tuple[int, ...]:
        """Join what `of_edges` has for the edges of a derivation. It must always be the same."""
        known, stack = self._joined, [(node, rank)]
        while stack:
            current, wanted = stack[-1]
            _, edge, left_rank, right_rank = self.ways(current)[wanted]
            left, right = (self._left[edge], left_rank), (self._right[edge], right_rank)
            if left not in known:
                stack.append(left)
            elif right not in known:
                stack.append(right)
            else:
                known[stack.pop()] = of_edges[edge] + known[left] + known[right]
        return known[node, rank]


def samples(
    sweeper: Sweeper, scores: Floats, inside: Floats, random: np.random.Generator
) -> Iterator[Derivation]:
    """Endlessly draw derivations of the root, each in proportion to its weight."""
    graph = sweeper.graph
    share: list[float] = sweeper.edge_shares(scores, inside).tolist()
    first, left, right = (array.tolist() for array in (graph.first_edge, graph.left, graph.right))
    cumulative: dict[int, list[float]] = {}
    while True:
        edges = []
        stack = graph.roots.tolist()
        while stack:
            node = stack.pop()
            if node == NOTHING:
                continue
            edge = first[node]
            if first[node + 1] > edge + 1:
                if node not in cumulative:
                    cumulative[node] = list(accumulate(share[edge : first[node + 1]]))
                bounds = cumulative[node]
                edge += bisect_right(bounds, random.random() * bounds[-1], hi=len(bounds) - 1)
            edges.append(edge)
            stack += right[edge], left[edge]
            if len(edges) > _MAX_SAMPLE_EDGES:
                raise LimitError(
                    f"a sample went round a cycle for more than {_MAX_SAMPLE_EDGES:,} steps"
                )
        yield edges
