"""Inside, outside and Viterbi passes, vectorised level by level and in log space.

A model gives a log weight, its *score*, to each edge. A derivation scores the sum of its edges.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from pyprob.hypergraph import tiny
from pyprob.hypergraph.hypergraph import Floats, Hypergraph, Ints
from pyprob.hypergraph.numba_loop import Loop
from pyprob.hypergraph.schedule import Schedule, gather

TIE = 1e-9
"""Scores that differ by no more than this are equal."""

# Between these, a score can be exponentiated, summed and divided by without rescaling.
_LOWEST, _HIGHEST = -600.0, 200.0


class Sweeper:
    """Runs inside, outside and Viterbi passes over one hypergraph, for any number of scores.

    `training` says that there will be many passes, so that compiling `inside_outside` may pay.
    """

    def __init__(self, graph: Hypergraph, *, training: bool = False) -> None:
        self.graph, self._training = graph, training

    @cached_property
    def _is_tiny(self) -> bool:
        return len(self.graph.head) <= tiny.MAX_EDGES and self.graph.is_bottom_up()

    @cached_property
    def _schedule(self) -> Schedule:
        return Schedule(self.graph)

    @cached_property
    def _roots(self) -> Ints:
        return self._schedule.node_slot[self.graph.roots]

    @cached_property
    def _loop(self) -> Loop | None:
        return Loop.of(self.graph) if self._training else None

    def inside(self, scores: Floats) -> Floats:
        """For each node, the log of the summed weights of its derivations. It may be +inf."""
        if self._is_tiny:
            return tiny.inside(self.graph, scores)
        with np.errstate(all="ignore"):
            slots, _ = self._inside_pass(scores)
        return gather(slots, self._schedule.node_slot)

    def inside_outside(self, scores: Floats) -> tuple[Floats, Floats]:
        """The log total of each root, and the expected count of each edge.

        This is faster than `inside` followed by `expected_counts`.
        """
        with np.errstate(all="ignore"):
            if self._loop is not None and (found := self._loop.inside_outside(scores)):
                return found
            slots, weights = self._inside_pass(scores)
            totals = gather(slots, self._roots)
            return totals, self._outside_pass(totals, weights, slots)

    def edge_shares(self, scores: Floats, inside: Floats) -> Floats:
        """The probability of each edge, given its head."""
        graph = self.graph
        totals, spare = gather(inside, graph.left), gather(inside, graph.right)
        totals += scores
        totals += spare
        totals -= gather(np.where(inside == -np.inf, 0.0, inside), graph.head, spare)
        return np.exp(totals, out=totals)

    def expected_counts(self, scores: Floats, inside: Floats) -> Floats:
        """How often each edge is expected to occur in a derivation of its root."""
        slots, weights = self._workspace()
        self._schedule.spread(self.edge_shares(scores, inside), weights, 1.0)
        return self._outside_pass(inside[self.graph.roots], weights, slots)

    def ties(self, scores: Floats) -> tuple[Floats, Floats]:
        """Each node's best score, and edge scores that are 0 on best derivations, else -inf."""
        graph, (best, _) = self.graph, self.viterbi(scores)
        is_best = scores + best[graph.left] + best[graph.right] >= best[graph.head] - TIE
        return best, np.where(is_best, 0.0, -np.inf)

    def viterbi(self, scores: Floats) -> tuple[Floats, Ints]:
        """For each node, the score of its best derivation, and the edge that this ends in."""
        if self._is_tiny:
            return tiny.viterbi(self.graph, scores)
        graph, schedule = self.graph, self._schedule
        slots, chosen = np.empty(schedule.size), []
        schedule.spread(scores, slots, -np.inf)
        with np.errstate(invalid="ignore"):
            for level in schedule.levels:
                level.add_tails(slots)
                if len(level.heads):
                    np.maximum.at(slots[level.nodes], level.heads, slots[level.choices])
                chosen += [(cycle.members, cycle.maximise(slots)) for cycle in level.cycles]
        best = gather(slots, schedule.node_slot)
        beaten = gather(slots, schedule.edge_slot) < gather(best, graph.head)
        best_edge = graph.first_edge[:-1].copy()
        candidates = np.where(beaten, len(scores), np.arange(len(scores)))
        best_edge[1:] = np.minimum.reduceat(candidates, best_edge[1:])
        for nodes, edges in chosen:
            best_edge[nodes] = edges
        return best, best_edge

    def _workspace(self) -> tuple[Floats, Floats]:
        # The allocator keeps one large block for the next pass, but would give two back.
        block = np.empty((2, self._schedule.size))
        return block[0], block[1]

    def _inside_pass(self, scores: Floats) -> tuple[Floats, Floats]:
        """The inside pass: the log value of each slot, and the weights for `_outside_pass`.

        Rescaling is slow and seldom needed, so the pass is first tried without.
        """
        slots, weights = self._workspace()
        self._sum(scores, slots, weights, rescale=False)
        lowest = slots.min()
        if lowest == -np.inf:
            lowest = np.where(slots == -np.inf, 0.0, slots).min()
        if not (lowest > _LOWEST and slots.max() < _HIGHEST):
            self._sum(scores, slots, weights, rescale=True)
        return slots, weights

    def _sum(self, scores: Floats, slots: Floats, weights: Floats, *, rescale: bool) -> None:
        """Run the inside pass. With `rescale`, each node's best edge is factored out of its sum."""
        self._schedule.spread(scores, slots, -np.inf)
        for level in self._schedule.levels:
            level.add_tails(slots)
            if len(level.heads):
                totals, values = slots[level.choices], slots[level.nodes]
                if rescale:
                    np.maximum.at(values, level.heads, totals)
                    peak = np.where(np.isinf(values), 0.0, values)
                    totals = totals - gather(peak, level.heads)
                sums = np.bincount(level.heads, np.exp(totals, weights[level.choices]))
                weights[level.nodes] = sums
                np.log(sums, values)
                if rescale:
                    values += peak
            for cycle in level.cycles:
                cycle.add_up(slots)
                weights[cycle.edges], weights[cycle.nodes] = cycle.shares(slots), 1.0

    def _outside_pass(self, totals: Floats, weights: Floats, counts: Floats) -> Floats:
        """The outside pass, which gives the expected count of each edge.

        `weights` has the weight of each edge that has rivals, and their sum at its head. The pass
        carries inside times outside over the root's inside. That is a count, and so needs no
        logarithms.
        """
        schedule = self._schedule
        # A node whose sum is 0 gets no visits, and any divisor will do.
        sums = weights[len(schedule.edges) : -1]
        sums[sums == 0] = 1.0
        counts.fill(0.0)
        counts[self._roots] = totals != -np.inf
        for level in reversed(schedule.levels):
            if len(level.heads):
                per_weight = gather(counts[level.nodes] / weights[level.nodes], level.heads)
                np.multiply(per_weight, weights[level.choices], counts[level.choices])
            level.pass_down(counts)
            for cycle in level.cycles:
                cycle.circulate(weights[cycle.edges], counts)
        return gather(counts, schedule.edge_slot)
