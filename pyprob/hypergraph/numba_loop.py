"""Inside-outside as one compiled loop, for large graphs without cycles. It needs numba.

The loop multiplies weights where the sweeps add scores. That is exact only within a range, so it
reports its extremes, and a pass that has left the range is done again in log space.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyprob.hypergraph.hypergraph import NOTHING, Floats, Hypergraph

MIN_EDGES = 10_000
"""On fewer edges, loading numba would cost more than a whole training run saves."""

# A product that underflows is below 1e-308 times two inside weights. While these span no more
# than this, it is therefore lost in the rounding of any sum that it is part of.
_SPAN = 1e290
_BLOCK = 1024


class Loop:
    """The edges of a graph, ordered for the compiled function `run`.

    They go in blocks of nodes that fit the processor's cache. Within a block they go by level, so
    that no edge has to wait for the one before it.
    """

    def __init__(self, graph: Hypergraph, run: Callable[..., tuple[float, float]]) -> None:
        self._run, self._size, self._roots = run, graph.size, graph.roots
        block = graph.head // _BLOCK if graph.is_bottom_up() else np.zeros_like(graph.head)
        order = np.lexsort((graph.ordering.level[graph.head], block))
        columns = order, graph.head[order], graph.left[order], graph.right[order]
        self._edges = np.stack(columns, axis=1).astype(np.uint32)

    @classmethod
    def of(cls, graph: Hypergraph) -> Loop | None:
        """The loop for `graph`, or None if the graph is small or cyclic, or numba is missing."""
        if not MIN_EDGES <= len(graph.head) < 2**32 or graph.ordering.cycles:
            return None
        run = _compiled()
        return None if run is None else cls(graph, run)

    def inside_outside(self, scores: Floats) -> tuple[Floats, Floats] | None:
        """The result of `Sweeper.inside_outside`, or None if the scores are too extreme."""
        if scores.shape != self._edges.shape[:1]:
            raise ValueError(f"expected a score for each of {len(self._edges)} edges")
        values, nodes = np.exp(scores, dtype=np.float64), np.zeros((self._size, 2))
        lowest, highest = self._run(self._edges, self._roots, values, nodes)
        if not highest * highest < _SPAN * lowest:
            return None
        return np.log(nodes[self._roots, 0]), values


@cache
def _compiled() -> Callable[..., tuple[float, float]] | None:
    try:
        import numba
    except ImportError:
        return None
    # Numba's disk cache would save half a second, but it has no checksum, and fails on a full disk.
    compiled: Any = numba.njit(_passes, error_model="numpy")
    return compiled  # type: ignore[no-any-return]


def _passes(
    edges: NDArray[np.uint32], roots: NDArray[np.intp], values: Floats, nodes: Floats
) -> tuple[float, float]:
    """Turn `values` from weights into expected counts, and return the extremes of inside weights.

    `nodes` begins as zeros, and ends with the inside weight and the visits of each.
    """
    nodes[NOTHING, 0] = 1.0
    for row in range(len(edges)):
        edge, head, left, right = edges[row, 0], edges[row, 1], edges[row, 2], edges[row, 3]
        values[edge] = weight = values[edge] * nodes[left, 0] * nodes[right, 0]
        nodes[head, 0] += weight
    for root in roots:
        nodes[root, 1] = 1.0
    lowest = highest = 1.0
    for row in range(len(edges) - 1, -1, -1):
        edge, head, left, right = edges[row, 0], edges[row, 1], edges[row, 2], edges[row, 3]
        inside = nodes[head, 0]
        if not lowest <= inside <= highest:
            lowest, highest = min(lowest, inside), max(highest, inside if inside >= 0 else np.inf)
        values[edge] = count = values[edge] / inside * nodes[head, 1]
        if left != NOTHING:
            nodes[left, 1] += count
        if right != NOTHING:
            nodes[right, 1] += count
    return lowest, highest
