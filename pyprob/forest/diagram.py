"""The part of a forest that a picture shows: constituents and whole rules, with posteriors."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from itertools import count
from typing import NamedTuple

import numpy as np

from pyprob.display.content import Application, Node
from pyprob.forest.labels import Constituent
from pyprob.forest.packed import Packed
from pyprob.hypergraph.hypergraph import NOTHING, Floats

_Daughters = tuple[Constituent, ...]


class Drawn(NamedTuple):
    """The part of a forest to draw. `total` counts all constituents, drawn or not.

    `cut` tells whether the limit left anything out.
    """

    nodes: list[Node]
    total: int
    cut: bool
    has_posteriors: bool


class _Ways(NamedTuple):
    """Each list of daughters that a node stands for, with its probability given the node."""

    shares: dict[_Daughters, float]
    cut: bool = False


def drawn(packed: Packed, scores: Floats, limit: int) -> Drawn:
    """The likeliest `limit` applications that hang together from the root down.

    Models split nodes by context. Here equal constituents are one again, so their counts add up.
    """
    return _Selection(packed, scores, limit).result()


class _Selection:
    def __init__(self, packed: Packed, scores: Floats, limit: int) -> None:
        self._packed, self._limit = packed, limit
        graph, sweeper = packed.graph, packed.sweeper
        inside = sweeper.inside(scores)
        self._has_posteriors = math.isfinite(inside[graph.roots[0]])
        # Without a distribution all weigh the same, which takes the forest breadth first.
        self._shares = self._flows = np.ones(len(scores))
        if self._has_posteriors:
            self._shares = sweeper.edge_shares(scores, inside)
            self._flows = sweeper.expected_counts(scores, inside)
        self._copies: dict[Constituent, list[int]] = defaultdict(list)
        for number, constituent in enumerate(packed.nodes):
            if constituent is not None:
                self._copies[constituent].append(number)
        self._known = {NOTHING: _Ways({(): 1.0})}
        self._nodes: dict[Constituent, Node] = {}
        self._waiting: list[tuple[float, int, Constituent, str, _Daughters, bool]] = []
        self._arrivals = count()

    def result(self) -> Drawn:
        tops = self._ways(int(self._packed.graph.roots[0]))
        shown: dict[Constituent, Node] = {}
        for (top,) in tops.shares:
            self._node(top)
        for _ in range(self._limit):
            if not self._waiting:
                break
            minus_flow, _, mother, rule, daughters, exact = heapq.heappop(self._waiting)
            shown.update((each, self._node(each)) for each in (mother, *daughters))
            children = self._children(mother, daughters)
            posterior = -minus_flow if exact and self._has_posteriors else None
            shown[mother].applications.append(Application(rule, children, posterior))
        for _, _, mother, *_ in self._waiting:
            self._nodes[mother].partial = True
        for node in shown.values():
            node.applications.sort(key=_splits)
        cut = tops.cut or any(node.partial for node in self._nodes.values())
        return Drawn(list(shown.values()), len(self._copies), cut, self._has_posteriors)

    def _children(self, mother: Constituent, daughters: _Daughters) -> list[Node | int]:
        children: list[Node | int] = []
        position = mother.start
        for daughter in daughters:
            children += [*range(position, daughter.start), self._nodes[daughter]]
            position = daughter.end
        return [*children, *range(position, mother.end)]

    def _node(self, constituent: Constituent) -> Node:
        """The node of `constituent`, whose applications are candidates from now on."""
        if constituent not in self._nodes:
            packed, flows = self._packed, defaultdict[tuple[str, _Daughters], float](float)
            edges = [edge for copy in self._copies[constituent] for edge in self._edges(copy)]
            cut = False
            for edge in edges:
                rule, below = packed.steps[packed.edge_step[edge]].rule, self._below(edge)
                cut |= below.cut
                for daughters, share in below.shares.items():
                    flows[rule, daughters] += float(self._flows[edge]) * share
            for (rule, daughters), flow in flows.items():
                rank = -flow if self._has_posteriors else 0.0
                entry = rank, next(self._arrivals), constituent, rule, daughters, not cut
                heapq.heappush(self._waiting, entry)
            posterior = float(self._flows[edges].sum()) if self._has_posteriors else None
            self._nodes[constituent] = Node(*constituent, posterior, partial=cut)
        return self._nodes[constituent]

    def _edges(self, node: int) -> range:
        return range(*self._packed.graph.first_edge[node : node + 2])

    def _tails(self, edge: int) -> tuple[int, int]:
        return int(self._packed.graph.left[edge]), int(self._packed.graph.right[edge])

    def _below(self, edge: int) -> _Ways:
        left, right = map(self._ways, self._tails(edge))
        shares = {a + b: p * q for a, p in left.shares.items() for b, q in right.shares.items()}
        return _Ways(shares, left.cut or right.cut)

    def _ways(self, start: int) -> _Ways:
        """Dissolve helpers. A long rule has exponentially many ways, so only the best are kept."""
        stack = [start]
        while stack:
            node = stack.pop()
            if node in self._known:
                continue
            if (constituent := self._packed.nodes[node]) is not None:
                self._known[node] = _Ways({(constituent,): 1.0})
                continue
            tails = (tail for edge in self._edges(node) for tail in self._tails(edge))
            if missing := [tail for tail in tails if tail not in self._known]:
                stack += [node, *missing]
                continue
            shares, cut = defaultdict[_Daughters, float](float), False
            for edge in self._edges(node):
                below = self._below(edge)
                cut |= below.cut
                for daughters, share in below.shares.items():
                    shares[daughters] += float(self._shares[edge]) * share
            best = heapq.nlargest(self._limit, shares.items(), key=lambda pair: pair[1])
            self._known[node] = _Ways(dict(best), cut or len(best) < len(shares))
        return self._known[start]


def _splits(application: Application) -> list[int]:
    return [child if isinstance(child, int) else child.start for child in application.children]
