"""Counting and selecting the derivations that have a discriminant, on an acyclic packed forest."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Mapping, Sequence

import numpy as np

from pyprob.annotation.discriminants import Discriminant, Kind, chains, in_chart
from pyprob.forest.labels import Constituent
from pyprob.forest.packed import Packed
from pyprob.forest.select import intersect
from pyprob.hypergraph.hypergraph import Hypergraph

_CELLS = 5_000_000
"""Edges times discriminants in one sweep, which bounds the time that a question takes."""
_MIN_BATCH = 32

_Facts = Mapping[Constituent, Sequence[Discriminant]]


def splits(packed: Packed, ignored: Container[Discriminant] = ()) -> dict[Discriminant, int]:
    """Facts that hold in some derivations but not in all, with the exact number that have each.

    A large forest gives only the most promising ones. Chains come only if nothing else does.
    """
    total, facts = int(packed.graph.count()), in_chart(packed.nodes)
    occurrences = _occurrences(packed, facts)
    promising = sorted(occurrences, key=lambda fact: abs(2 * occurrences[fact] - total))
    size = max(_MIN_BATCH, _CELLS // len(packed.graph.head))
    for tier in (promising, chains(promising)):
        wanted = [fact for fact in tier if fact not in ignored]
        for first in range(0, len(wanted), size):
            lacking = _count_lacking(packed, facts, wanted[first : first + size], total)
            if found := {fact: total - n for fact, n in lacking.items() if 0 < n < total}:
                return found
    return {}


def narrowed(packed: Packed, fact: Discriminant, holds: bool) -> Packed:
    """The derivations in which `fact` holds, or those in which it does not."""
    sought = [fact.lower, fact] if fact.kind == Kind.CHAIN else [fact]

    def leave(found: int, node: Constituent) -> int | None:
        found += found < len(sought) and sought[found].fits(node)
        return found if holds or found < len(sought) else None

    finals = [len(sought)] if holds else range(len(sought))
    parts = [intersect(packed, lambda found, _: found, leave, final) for final in finals]
    return parts[0] if len(parts) == 1 else Packed.union([part for part in parts if part])


def _bottom_up(graph: Hypergraph) -> list[int]:
    nodes: list[int] = (np.argsort(graph.ordering.level[1:], kind="stable") + 1).tolist()
    return nodes


def _occurrences(packed: Packed, facts: _Facts) -> Counter[Discriminant]:
    """How often each fact occurs in all derivations, by inside times outside counts.

    This only estimates how many derivations have the fact, for one may have it at two nodes.
    """
    graph = packed.graph
    first, edges = graph.first_edge.tolist(), list(graph.edges())
    ordered = [edge for node in _bottom_up(graph) for edge in edges[first[node] : first[node + 1]]]
    inside, outside = [1] + [0] * (graph.size - 1), [0] * graph.size
    for head, left, right in ordered:
        inside[head] += inside[left] * inside[right]
    outside[graph.roots[0]] = 1
    for head, left, right in reversed(ordered):
        outside[left] += outside[head] * inside[right]
        outside[right] += outside[head] * inside[left]
    found = Counter[Discriminant]()
    for node, below, above in zip(packed.nodes, inside, outside, strict=True):
        for fact in facts.get(node, ()) if node else ():
            found[fact] += below * above
    return found


def _count_lacking(
    packed: Packed, facts: _Facts, batch: Sequence[Discriminant], total: int
) -> dict[Discriminant, int]:
    """The number of derivations without each of `batch`, by one sweep with a column for each."""
    graph = packed.graph
    chained = [fact for fact in batch if fact.kind == Kind.CHAIN]
    columns = dict.fromkeys([*batch, *(chain.lower for chain in chained)])
    column = {fact: index for index, fact in enumerate(columns)}
    counts = np.ones((graph.size, len(column)), dtype=np.int64 if total < 2**63 else object)
    for node in _bottom_up(graph):
        edges = slice(graph.first_edge[node], graph.first_edge[node + 1])
        counts[node] = below = (counts[graph.left[edges]] * counts[graph.right[edges]]).sum(axis=0)
        if constituent := packed.nodes[node]:
            counts[node, [column[f] for f in facts.get(constituent, ()) if f in column]] = 0
            for chain in chained:
                if chain.fits(constituent):
                    counts[node, column[chain]] = below[column[chain.lower]]
    return {fact: int(counts[graph.roots[0], column[fact]]) for fact in batch}
