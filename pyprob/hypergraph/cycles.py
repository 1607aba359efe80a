"""Sums and maxima over the endless derivations of a strongly connected component."""

from __future__ import annotations

import numpy as np

from pyprob.hypergraph.hypergraph import Floats, Hypergraph, Ints

_NEWTON_STEPS = 200
_TOLERANCE = 1e-13
_DENSE = 200


class Cycle:
    """A strongly connected component with the nodes `members`, laid out for a `Schedule`.

    `nodes`, `edges`, `heads`, `lefts` and `rights` are slots of the schedule, and an edge's slot
    holds its score. The `local_` arrays number the nodes from 0 within the component, and use
    `len(nodes)` for any node outside it.
    """

    def __init__(self, graph: Hypergraph, members: Ints, node_slot: Ints, edge_slot: Ints) -> None:
        first = graph.first_edge
        self.members = members
        self._graph_edges = np.concatenate([np.arange(first[v], first[v + 1]) for v in members])
        columns = [column[self._graph_edges] for column in (graph.head, graph.left, graph.right)]
        self.nodes, self.edges = node_slot[members], edge_slot[self._graph_edges]
        self.heads, self.lefts, self.rights = (node_slot[column] for column in columns)
        self.local_head, self.local_left, self.local_right = (
            np.where(np.isin(column, members), np.searchsorted(members, column), len(members))
            for column in columns
        )

    def maximise(self, values: Floats) -> Ints:
        """Set the best `values` of the nodes by Bellman-Ford: +inf if a cycle gains score.

        Returns the best edge of each member. An edge replaces another only if it is better, so
        these never form a cycle.
        """
        values[self.nodes] = -np.inf
        best = np.searchsorted(self.local_head, np.arange(len(self.nodes)))
        for _ in range(len(self.nodes) + 1):
            with np.errstate(invalid="ignore"):
                totals = self._totals(values)
                margin = _TOLERANCE * (1 + np.abs(np.nan_to_num(totals, posinf=0, neginf=0)))
                better = np.flatnonzero(totals - margin > values[self.heads])
            if not len(better):
                break
            better = better[np.argsort(totals[better], kind="stable")]
            for index in better.tolist():
                values[self.heads[index]] = totals[index]
                best[self.local_head[index]] = index
        else:
            values[self.nodes] = np.inf
        return self._graph_edges[best]

    def add_up(self, values: Floats) -> None:
        """Set the log inside `values` of the nodes by Newton's method: +inf if they diverge.

        The unknowns are the inside scores divided by those of the best derivations. Starting
        from zero, Newton's method rises to the least solution, or leaves the range where the
        system is a contraction (Etessami and Yannakakis 2009).
        """
        self.maximise(values)
        scale = values[self.nodes]
        if np.any(scale == np.inf):
            values[self.nodes] = np.inf
            return
        weights = self.shares(values)
        size = len(self.nodes)
        ratio = np.append(np.zeros(size), 1.0)
        for _ in range(_NEWTON_STEPS):
            left, right = ratio[self.local_left], ratio[self.local_right]
            image = np.bincount(self.local_head, weights * left * right, size)
            residual = image - ratio[:size]
            if np.all(np.abs(residual) <= _TOLERANCE * image):
                with np.errstate(divide="ignore"):
                    values[self.nodes] = scale + np.log(image)
                return
            sides = np.stack([residual, np.ones(size)], 1)
            try:
                step, reach = self._solve(weights * right, weights * left, sides).T
            except (np.linalg.LinAlgError, RuntimeError):
                break
            if not np.all((reach > 0) & (reach < 1 / _TOLERANCE)):
                break
            ratio[:size] += step
        values[self.nodes] = np.inf

    def shares(self, values: Floats) -> Floats:
        """What each edge contributes to the value of its head, as a fraction."""
        wholes = values[self.heads]
        wholes[wholes == -np.inf] = 0.0
        return np.asarray(np.exp(self._totals(values) - wholes), dtype=np.float64)

    def circulate(self, share: Floats, visits: Floats) -> None:
        """The outside pass: given the `visits` to the nodes from outside, count the edges.

        The counts go into the edges' slots of `visits`, and are added to the slots of their tails.
        """
        within = self._solve(share, share, visits[self.nodes], transposed=True)
        flow = visits[self.edges] = within[self.local_head] * share
        np.add.at(visits, self.lefts, flow)
        np.add.at(visits, self.rights, flow)

    def _totals(self, values: Floats) -> Floats:
        totals: Floats = values[self.edges] + values[self.lefts] + values[self.rights]
        return totals

    def _solve(
        self, via_left: Floats, via_right: Floats, sides: Floats, *, transposed: bool = False
    ) -> Floats:
        """Solve (I - M) x = `sides`, where M leads from each edge's head to its tails."""
        size = len(self.nodes)
        tails = np.concatenate([self.local_left, self.local_right])
        within = tails < size
        heads, values = np.tile(self.local_head, 2)[within], np.append(via_left, via_right)[within]
        places = (tails[within], heads) if transposed else (heads, tails[within])
        if size <= _DENSE:
            system = np.eye(size)
            np.subtract.at(system, places, values)
            return np.asarray(np.linalg.solve(system, sides), dtype=np.float64)
        from scipy import sparse
        from scipy.sparse.linalg import splu

        matrix = sparse.eye_array(size) - sparse.coo_array((values, places), shape=(size, size))
        return np.asarray(splu(sparse.csc_array(matrix)).solve(sides), dtype=np.float64)
