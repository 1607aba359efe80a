"""Sums and maxima over the endless derivations of a strongly connected component."""

from __future__ import annotations

import numpy as np

from pyprob.forest.hypergraph import Floats, Hypergraph, Ints

_NEWTON_STEPS = 200
_TOLERANCE = 1e-13
_DENSE = 200


class Cycle:
    """A component's nodes and edges. Local index `len(nodes)` is any node outside it."""

    def __init__(self, graph: Hypergraph, nodes: Ints) -> None:
        first = graph.first_edge
        self.nodes = nodes
        self.edges = np.concatenate([np.arange(first[v], first[v + 1]) for v in nodes])
        self.heads, self.lefts, self.rights = (
            column[self.edges] for column in (graph.head, graph.left, graph.right)
        )
        self.local_head, self.local_left, self.local_right = (
            np.where(np.isin(column, nodes), np.searchsorted(nodes, column), len(nodes))
            for column in (self.heads, self.lefts, self.rights)
        )

    def maximise(self, scores: Floats, values: Floats, best_edge: Ints) -> None:
        """Set the best `values` of the nodes by Bellman-Ford: +inf if a cycle gains score.

        An edge replaces another only if it is better, so `best_edge` never forms a cycle.
        """
        values[self.nodes] = -np.inf
        for _ in range(len(self.nodes) + 1):
            with np.errstate(invalid="ignore"):
                totals = scores[self.edges] + values[self.lefts] + values[self.rights]
                margin = _TOLERANCE * (1 + np.abs(np.nan_to_num(totals, posinf=0, neginf=0)))
                better = np.flatnonzero(totals - margin > values[self.heads])
            if not len(better):
                return
            better = better[np.argsort(totals[better], kind="stable")]
            for index in better.tolist():
                values[self.heads[index]] = totals[index]
                best_edge[self.heads[index]] = self.edges[index]
        values[self.nodes] = np.inf

    def add_up(self, scores: Floats, values: Floats) -> None:
        """Set the log inside `values` of the nodes by Newton's method: +inf if they diverge.

        The unknowns are the inside scores divided by those of the best derivations. Starting
        from zero, Newton's method rises to the least solution, or leaves the range where the
        system is a contraction (Etessami and Yannakakis 2009).
        """
        self.maximise(scores, values, np.zeros(len(values), dtype=np.intp))
        scale = values[self.nodes]
        if np.any(scale == np.inf):
            values[self.nodes] = np.inf
            return
        weights = self.shares(scores, values)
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

    def shares(self, scores: Floats, values: Floats) -> Floats:
        """What each edge contributes to the value of its head, as a fraction."""
        return shares(
            scores[self.edges] + values[self.lefts] + values[self.rights], values[self.heads]
        )

    def circulate(self, share: Floats, entering: Floats) -> Floats:
        """The expected visits to each node, given those `entering` from outside."""
        return self._solve(share, share, entering, transposed=True)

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


def shares(parts: Floats, wholes: Floats) -> Floats:
    """exp(parts - wholes), which is 0 where the whole is impossible."""
    return np.exp(parts - np.where(wholes == -np.inf, 0.0, wholes))
