"""A hypergraph laid out in one array, so that each step of a sweep works on a slice of it."""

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
    """Slices of slots, with the slots that they read.

    `first` has the edges with a tail and `second` those with another: `tails` lists both in turn.
    `choices` has the edges of the `nodes` that have several, and `heads` indexes these nodes.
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
    """A slot for each edge, level by level, then for each node that needs one, then for NOTHING.

    Most nodes have one edge. They share its slot, and so cost a sweep nothing.
    """

    def __init__(self, graph: Hypergraph) -> None:
        level, cycles = graph.ordering.level, graph.ordering.cycles
        depth, edge_count = int(level.max()), len(graph.head)
        chooses, circles = np.diff(graph.first_edge) > 1, np.zeros(graph.size, dtype=bool)
        for nodes in cycles:
            chooses[nodes], circles[nodes] = False, True

        has_left, has_right = graph.left != NOTHING, graph.right != NOTHING
        arity = has_left.astype(np.int8) + has_right
        group = np.where(chooses[graph.head], arity, 5 - arity)
        group[circles[graph.head]] = 6
        self.edges, bounds = _sorted((level[graph.head] - 1) * _GROUPS + group, depth * _GROUPS)
        self.edge_slot = np.empty(edge_count, dtype=np.intp)
        self.edge_slot[self.edges] = np.arange(edge_count)

        choosers = np.flatnonzero(chooses)
        order, node_bounds = _sorted(level[choosers] - 1, depth)
        apart = np.concatenate([choosers[order], *cycles, [NOTHING]])
        self.size = edge_count + len(apart)
        self.node_slot = np.append(0, self.edge_slot[graph.first_edge[1:-1]])
        self.node_slot[apart] = np.arange(edge_count, self.size)

        first, second, heads = (
            self.node_slot[nodes[self.edges]]
            for nodes in (np.where(has_left, graph.left, graph.right), graph.right, graph.head)
        )
        self.levels = []
        for height in range(depth):
            at = bounds[height * _GROUPS : (height + 1) * _GROUPS]
            one, two, choices = slice(at[1], at[5]), slice(at[2], at[4]), slice(at[0], at[3])
            own = slice(edge_count + node_bounds[height], edge_count + node_bounds[height + 1])
            tails = np.concatenate((first[one], second[two]))
            self.levels.append(Level(one, two, tails, choices, own, heads[choices] - own.start))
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
