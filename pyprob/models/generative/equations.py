"""Solving polynomial equations, such as those for the probability that a derivation ends.

Each unknown is a sum of terms, and each term is a weight times a product of unknowns. That is a
hypergraph with a node for each unknown, so the inside algorithm finds the least solution.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable

import numpy as np

from pyprob.forest.labels import Constituent, Step
from pyprob.forest.packed import Builder, Packed
from pyprob.hypergraph.search import best_first


class Equations:
    """A system of equations under construction. Any hashable key can be an unknown."""

    def __init__(self) -> None:
        self._builder = Builder()
        self._nodes: dict[Hashable, int] = {}
        self._log_weights = [0.0]

    def _node(self, key: Hashable) -> int:
        if key not in self._nodes:
            self._nodes[key] = self._builder.node(Constituent("", "", len(self._nodes), 0))
        return self._nodes[key]

    def add(self, unknown: Hashable, log_weight: float, factors: Iterable[Hashable]) -> int:
        """Add a term to the sum for `unknown`, and return the term's number."""
        number = len(self._log_weights)
        self._log_weights.append(log_weight)
        if log_weight > -math.inf:
            tails = [self._node(factor) for factor in factors]
            self._builder.edge(self._node(unknown), Step(number=number), tails)
        return number

    def solve(self, root: Hashable) -> Solution:
        """Solve for `root`, and for all that it depends on."""
        packed = self._builder.finish(self._node(root))
        return Solution(packed, list(self._nodes), self._log_weights)


class Solution:
    """The least solution of some `Equations`. `total` is the value of the root unknown."""

    def __init__(self, packed: Packed, unknowns: list[Hashable], log_weights: list[float]) -> None:
        self._packed, self._unknowns = packed, unknowns
        self._terms = np.array([step.number for step in packed.steps])[packed.edge_step]
        self._scores = np.array(log_weights)[self._terms]
        self._inside = packed.sweeper.inside(self._scores) if packed else np.zeros(1)
        self.total = math.exp(self._inside[packed.graph.roots[0]]) if packed else 0.0

    def log_values(self) -> dict[Hashable, float]:
        """The log of each unknown that is above 0 and counts towards the root."""
        pairs = zip(self._packed.nodes, self._inside.tolist(), strict=True)
        return {self._unknowns[node.start]: value for node, value in pairs if node}

    def shares(self) -> dict[int, float]:
        """For each term, how much of `total` comes through it, counted once for each use."""
        if not self._packed:
            return {}
        uses = self._packed.sweeper.expected_counts(self._scores, self._inside)
        return dict(zip(self._terms.tolist(), (self.total * uses).tolist(), strict=True))

    def best_terms(self, without: Iterable[int]) -> list[int]:
        """The terms of the largest product that uses none of `without`, from the root down."""
        scores = np.where(np.isin(self._terms, list(without)), -np.inf, self._scores)
        _, derivation = next(best_first(self._packed.sweeper, scores))
        return [int(term) for term in self._terms[derivation]]
