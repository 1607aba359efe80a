"""Finite parts of a cyclic forest."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from pyprob.forest.packed import Builder, Packed
from pyprob.hypergraph.hypergraph import NOTHING

_MAX_COPIES = 20_000

_State = TypeVar("_State")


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

    def below(node: int, above: frozenset[int], tails: list[int]) -> list[frozenset[int]] | None:
        if node in cycle and packed.nodes[node]:
            above |= {node}
        if not above.isdisjoint(tails):
            return None
        return [frozenset(n for n in above if cycle[n] == cycle.get(tail)) for tail in tails]

    split = _split_by_state(packed, frozenset[int](), below, packed.graph.size + _MAX_COPIES)
    return without_cycles(packed) if split is None else split


def unrolled(packed: Packed, max_steps: int) -> Packed:
    """The derivations that go at most `max_steps` times in a row to a daughter in the same cycle.

    A node of a cycle gets a copy for each number of steps that may remain.
    """
    if not (cycle := _cycle_of(packed)):
        return packed

    def below(node: int, remaining: int, tails: list[int]) -> list[int] | None:
        left_over = [
            remaining - (packed.nodes[tail] is not None)
            if node in cycle and cycle.get(tail) == cycle[node]
            else max_steps
            for tail in tails
        ]
        return left_over if min(left_over) >= 0 else None

    split = _split_by_state(packed, max_steps, below, math.inf)
    assert split is not None
    return split


def _split_by_state(
    packed: Packed,
    initial: _State,
    below: Callable[[int, _State, list[int]], list[_State] | None],
    max_copies: float,
) -> Packed | None:
    """Copy each node for each state that reaches it from the root. None if that takes too many.

    `below(node, state, tails)` gives the states of an edge's tails, or None to drop the edge. A
    tail that is on no cycle must get the `initial` state.
    """
    builder = Builder()
    copies = {(NOTHING, initial): NOTHING}
    agenda = []

    def copy(node: int, state: _State) -> int:
        if (node, state) not in copies:
            copies[node, state] = builder.node(packed.nodes[node])
            agenda.append((node, state))
        return copies[node, state]

    root = copy(int(packed.graph.roots[0]), initial)
    while agenda:
        if len(copies) > max_copies:
            return None
        node, state = key = agenda.pop()
        for step, *tails in packed.edges_of(node):
            if (states := below(node, state, tails)) is not None:
                builder.edge(copies[key], step, [*map(copy, tails, states)])
    return builder.finish(root)


def _cycle_of(packed: Packed) -> dict[int, int]:
    cycles = packed.graph.ordering.cycles
    return {node: index for index, nodes in enumerate(cycles) for node in nodes.tolist()}
