"""A hypergraph laid out in one array, so that each step of a sweep works on a slice of it.

A *slot* is a position in that array, which holds the value of an edge or of a node. A *choice* is
an edge whose head has other edges too.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from pyprob.hypergraph.cycles import Cycle
from pyprob.hypergraph.hypergraph import NOTHING, Floats, Hypergraph, Ints

# A level holds its edges in seven groups: the choices with 0, 1 and 2 tails, the only edges of
# their heads with 2, 1 and 0 tails, and the edges of cycles. So each slice of a Level is one run.
_GROUPS = 7


@dataclass(slots=True)
class Level:
    """The edges and nodes of one level, as slices of slots, with the slots that they read.

    Attributes:
        first: The edges with at least one tail.
        second: The edges with two tails.
        tails: The slots of the first tails of `first`, and then of the second tails of `second`.
        choices: The edges whose heads have several.
        nodes: The heads of `choices`.
        heads: For each of `choices`, the index of its head among `nodes`.
        cycles: The strongly connected components at this level.
    """

    first: slice
    second: slice
    tails: Ints
    choices: slice
    nodes: slice
    heads: Ints
    cycles: list[Cycle] = field(default_factory=list)

    def add_tails(self, slots: Floats) -> None:
        """Add the values of its tails to that of each edge."""
        found, first, second = gather(slots, self.tails), slots[self.first], slots[self.second]
        first += found[: len(first)]
        second += found[len(first) :]

    def pass_down(self, slots: Floats) -> None:
        """Add the value of each edge to those of its tails."""
        np.add.at(slots, self.tails, np.concatenate((slots[self.first], slots[self.second])))


class Schedule:
    """The slots of a graph: each edge's by level, then those of nodes, and last NOTHING's.

    Most nodes have only one edge. Such a node shares that edge's slot, and costs a sweep nothing.
    `edge_slot` and `node_slot` give the slot of each edge and node, and `edges` the edge of each
    slot.
    """

    def __init__(self, graph: Hypergraph) -> None:
        level, cycles = graph.ordering.level, graph.ordering.cycles
        depth, edge_count = int(level.max()), len(graph.head)
        has_choice, in_cycle = np.diff(graph.first_edge) > 1, np.zeros(graph.size, dtype=bool)
        for nodes in cycles:
            has_choice[nodes], in_cycle[nodes] = False, True

        has_left, has_right = graph.left != NOTHING, graph.right != NOTHING
        arity = has_left.astype(np.int8) + has_right
        group = np.where(has_choice[graph.head], arity, 5 - arity)
        group[in_cycle[graph.head]] = 6
        self.edges, bounds = _sorted((level[graph.head] - 1) * _GROUPS + group, depth * _GROUPS)
        self.edge_slot = np.empty(edge_count, dtype=np.intp)
        self.edge_slot[self.edges] = np.arange(edge_count)

        choice_nodes = np.flatnonzero(has_choice)
        order, node_bounds = _sorted(level[choice_nodes] - 1, depth)
        with_slot = np.concatenate([choice_nodes[order], *cycles, [NOTHING]])
        self.size = edge_count + len(with_slot)
        self.node_slot = np.append(0, self.edge_slot[graph.first_edge[1:-1]])
        self.node_slot[with_slot] = np.arange(edge_count, self.size)

        first, second, heads = (
            self.node_slot[nodes[self.edges]]
            for nodes in (np.where(has_left, graph.left, graph.right), graph.right, graph.head)
        )
        self.levels = []
        for height in range(depth):
            at = bounds[height * _GROUPS : (height + 1) * _GROUPS]
            one, two, choices = slice(at[1], at[5]), slice(at[2], at[4]), slice(at[0], at[3])
            level_nodes = slice(
                edge_count + node_bounds[height], edge_count + node_bounds[height + 1]
            )
            tails = np.concatenate((first[one], second[two]))
            self.levels.append(
                Level(one, two, tails, choices, level_nodes, heads[choices] - level_nodes.start)
            )
        for nodes in cycles:
            cycle = Cycle(graph, nodes, self.node_slot, self.edge_slot)
            self.levels[level[nodes[0]] - 1].cycles.append(cycle)

    def spread(self, of_edges: Floats, slots: Floats, rest: float) -> None:
        """Put a value for each edge in its slot, and `rest` in those of nodes."""
        count = len(self.edges)
        if len(of_edges) != count:
            raise ValueError(f"expected a value for each of {count} edges, not {len(of_edges)}")
        gather(np.asarray(of_edges, dtype=np.float64), self.edges, slots[:count])
        slots[count:] = rest
        slots[-1] = 0.0


def gather(values: Floats, indices: Ints, out: Floats | None = None) -> Floats:
    """`values[indices]`, in the fastest way, which does not check the indices."""
    return values.take(indices, None, out, "wrap")


def _sorted(keys: Ints, count: int) -> tuple[Ints, list[int]]:
    """The stable order of `keys`, which are below `count`, and where in it each key begins."""
    # numpy sorts small types in linear time.
    order = np.argsort(keys.astype(np.min_scalar_type(count)), kind="stable")
    return order, [0, *np.bincount(keys, minlength=count).cumsum().tolist()]
