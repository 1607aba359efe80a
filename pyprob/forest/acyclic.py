"""Finite parts of a cyclic forest."""

from __future__ import annotations

import numpy as np

from pyprob.forest.packed import Builder, Packed
from pyprob.hypergraph.hypergraph import NOTHING

_MAX_COPIES = 20_000


def without_cycles(packed: Packed) -> Packed:
    """Within a cycle, keep only the edges that lead towards the shortest way out of it."""
    graph = packed.graph
    if not (cycle := _cycle_of(packed)):
        return packed
    length = -packed.sweeper.viterbi(np.full(len(graph.head), -1.0))[0]
    builder = Builder()
    for constituent in packed.nodes[1:]:
        builder.node(constituent)
    for head in range(1, graph.size):
        for step, *tails in packed.edges_of(head):
            turning = [t for t in tails if head in cycle and cycle.get(t) == cycle[head]]
            if all(length[tail] < length[head] for tail in turning):
                builder.edge(head, step, tails)
    return builder.finish(int(graph.roots[0]))


def without_repeats(packed: Packed) -> Packed:
    """The derivations in which no constituent contains itself.

    A node gets a copy for each set of its cycle's constituents that can be above it. If that
    takes too many, the result is that of `without_cycles`, which keeps fewer derivations.
    """
    if not (cycle := _cycle_of(packed)):
        return packed
    builder = Builder()
    copies: dict[tuple[int, frozenset[int]], int] = {(NOTHING, frozenset()): NOTHING}
    agenda = []

    def copy(node: int, above: frozenset[int]) -> int:
        key = (node, frozenset(other for other in above if cycle[other] == cycle.get(node)))
        if key not in copies:
            copies[key] = builder.node(packed.nodes[node])
            agenda.append(key)
        return copies[key]

    root = copy(int(packed.graph.roots[0]), frozenset())
    while agenda:
        if len(copies) > packed.graph.size + _MAX_COPIES:
            return without_cycles(packed)
        node, above = key = agenda.pop()
        if node in cycle and packed.nodes[node]:
            above |= {node}
        for step, *tails in packed.edges_of(node):
            if above.isdisjoint(tails):
                builder.edge(copies[key], step, [copy(tail, above) for tail in tails])
    return builder.finish(root)


def unrolled(packed: Packed, max_steps: int) -> Packed:
    """The derivations that go at most `max_steps` times in a row to a daughter in the same cycle.

    A node of a cycle gets a copy for each number of steps that may remain.
    """
    if not (cycle := _cycle_of(packed)):
        return packed
    builder = Builder()
    copies = {(NOTHING, max_steps): NOTHING}
    agenda = []

    def copy(node: int, remaining: int) -> int:
        if (node, remaining) not in copies:
            copies[node, remaining] = builder.node(packed.nodes[node])
            agenda.append((node, remaining))
        return copies[node, remaining]

    root = copy(int(packed.graph.roots[0]), max_steps)
    while agenda:
        node, remaining = key = agenda.pop()
        for step, *tails in packed.edges_of(node):
            below = [
                remaining - (packed.nodes[tail] is not None)
                if node in cycle and cycle.get(tail) == cycle[node]
                else max_steps
                for tail in tails
            ]
            if min(below) >= 0:
                builder.edge(copies[key], step, [*map(copy, tails, below)])
    return builder.finish(root)


def _cycle_of(packed: Packed) -> dict[int, int]:
    cycles = packed.graph.ordering.cycles
    return {node: index for index, nodes in enumerate(cycles) for node in nodes.tolist()}
