"""Latent states that split a treebank's categories (Matsuzaki, Miyao and Tsujii 2005).

A PCFG over states has two uses here. EM fits one to the treebank, and each node keeps its likeliest
state. Another, read off the fragments, prunes charts.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pyprob.hypergraph.hypergraph import NOTHING, Floats, Hypergraph, Ints
from pyprob.models.dop.treebank import Treebank
from pyprob.support.progress import track

_ITERATIONS = 40
_SMOOTHING = 0.05  # How far the rules of each state are drawn to the mean of its category.
_CYCLE_ROUNDS = 3  # How often a pass goes round a cycle, which only a chart can have.
_TINY = 1e-300


class RuleTables(NamedTuple):
    """A count or a probability for each rule in each combination of latent states.

    Attributes:
        phrasal: Indexed by rule, first daughter's state, second daughter's state and mother's
            state. A missing daughter is in state 0.
        lexical: Indexed by rule and mother's state. These rules are numbered after the phrasal
            ones.
    """

    phrasal: Floats
    lexical: Floats

    @classmethod
    def zeros(cls, phrasal: int, lexical: int, states: int) -> RuleTables:
        """Empty tables for so many rules of each kind."""
        return cls(np.zeros((phrasal, states, states, states)), np.zeros((lexical, states)))

    def probabilities(self, mothers: Ints) -> RuleTables:
        """Turn counts into smoothed relative frequencies. `mothers` has each rule's category."""
        totals = np.zeros((mothers.max() + 1, self.lexical.shape[1]))
        np.add.at(totals, mothers, np.concatenate([self.phrasal.sum((1, 2)), self.lexical]))
        above, below = np.split(totals[mothers] + _TINY, [len(self.phrasal)])
        shares = self.phrasal / above[:, None, None], self.lexical / below
        return RuleTables(
            *(
                (1 - _SMOOTHING) * table + _SMOOTHING * table.mean(-1, keepdims=True)
                for table in shares
            )
        )


class Posteriors(NamedTuple):
    """The expected count of each edge, and of each node in each state."""

    edges: Floats
    nodes: Floats


class _Level(NamedTuple):
    """The nodes of one level of a graph, which a pass computes together.

    Attributes:
        edges: The range of their edges, in the sweeper's order.
        nodes: The nodes.
        starts: Where the edges of each node begin within that range.
        owner: For each edge, the index of its head in `nodes`.
        first: For each edge, its first or only tail.
        second: For each edge, its second tail, or `NOTHING`.
        rounds: How often the level is computed, which is more than once on a cycle.
    """

    edges: slice
    nodes: Ints
    starts: Ints
    owner: Ints
    first: Ints
    second: Ints
    rounds: int


class StateSweeper:
    """Inside and outside passes in which each node has a value for each latent state.

    Args:
        graph: The hypergraph. Its roots are in state 0.
        rules: The number of the rule of each of its edges.
        edges: The edges to use.
    """

    def __init__(self, graph: Hypergraph, rules: Ints, edges: Ints) -> None:
        self._graph, level = graph, graph.ordering.level
        self._edges = edges = edges[np.argsort(level[graph.head[edges]], kind="stable")]
        heads, left, right = graph.head[edges], graph.left[edges], graph.right[edges]
        self._heads, self._rules = heads, rules[edges]
        first = np.where(left == NOTHING, right, left)
        second = np.where(left == NOTHING, NOTHING, right)
        on_cycle = np.maximum(level[first], level[second]) == level[heads]
        is_start = np.diff(heads, prepend=NOTHING) != 0
        bounds = np.flatnonzero(np.diff(level[heads], prepend=0, append=0)).tolist()
        self._levels = []
        for span in map(slice, bounds, bounds[1:]):
            (starts,) = is_start[span].nonzero()
            nodes, owner = heads[span][starts], is_start[span].cumsum() - 1
            rounds = _CYCLE_ROUNDS if on_cycle[span].any() else 1
            self._levels.append(
                _Level(span, nodes, starts, owner, first[span], second[span], rounds)
            )

    def _inside(self, weights: RuleTables) -> tuple[Floats, Floats, Floats]:
        """Run the inside pass, with each node's vector scaled to sum to 1 against underflow.

        Returns:
            The vector of each node, each edge's contribution to its head's vector, and the factor
                that this contribution was scaled by.
        """
        size, (phrasal, lexical) = self._graph.size, weights
        states, is_inner = lexical.shape[1], self._rules < len(phrasal)
        inside, parts = np.zeros((size, states)), np.zeros((len(self._edges), states))
        scale, factors = np.full(size, -np.inf), np.zeros(len(self._edges))
        inside[NOTHING, 0], scale[NOTHING] = 1.0, 0.0
        parts[~is_inner] = lexical[self._rules[~is_inner] - len(phrasal)]
        tables = phrasal.reshape(-1, states * states, states)
        for edges, nodes, starts, owner, first, second, rounds in self._levels:
            values, inner = parts[edges], is_inner[edges]
            for _ in range(rounds):
                pairs = _outer_products(inside, first[inner], second[inner])
                values[inner] = _apply_rules(pairs, tables, self._rules[edges][inner])
                below = scale[first] + scale[second]
                peak = np.maximum(np.maximum.reduceat(below, starts), -1 / _TINY)
                factor = np.exp(below - peak[owner])
                sums = np.add.reduceat(values * factor[:, None], starts)
                totals = sums.sum(1) + _TINY
                inside[nodes], scale[nodes] = sums / totals[:, None], peak + np.log(totals)
            factors[edges] = factor / totals[owner]
        return inside, parts * factors[:, None], factors

    def posteriors(self, weights: RuleTables, counts: RuleTables | None = None) -> Posteriors:
        """Run both passes under `weights`, and add the expected uses of the rules to `counts`."""
        graph, phrasal, states = self._graph, weights.phrasal, weights.lexical.shape[1]
        inside, parts, factors = self._inside(weights)
        by_mother = phrasal.reshape(-1, states * states, states).swapaxes(1, 2)
        divisors, is_inner = inside[self._heads] + _TINY, self._rules < len(phrasal)
        visits = np.zeros_like(inside)
        visits[graph.roots, 0] = 1.0
        for level in reversed(self._levels):
            (inner,) = is_inner[level.edges].nonzero()
            edges = inner + level.edges.start
            first, second = level.first[inner], level.second[inner]
            heads, rules = self._heads[edges], self._rules[edges]
            pairs = _outer_products(inside, first, second)
            before: Floats | float = 0.0
            for _ in range(level.rounds):
                arriving, before = (arrived := visits[heads]) - before, arrived
                outside = arriving / divisors[edges] * factors[edges, None]
                flow = (pairs * _apply_rules(outside, by_mother, rules)).reshape(-1, states, states)
                np.add.at(visits, first, flow.sum(2))
                np.add.at(visits, second, flow.sum(1))
                if counts is not None:
                    used = _block_matrix(pairs, rules, len(phrasal)).T @ outside
                    counts.phrasal[...] += phrasal * used.reshape(phrasal.shape)
        uses = visits[self._heads] / divisors * parts
        if counts is not None:
            np.add.at(counts.lexical, self._rules[~is_inner] - len(phrasal), uses[~is_inner])
        of_edges = np.zeros(len(graph.head))
        of_edges[self._edges] = uses.sum(1)
        return Posteriors(of_edges, visits)


def _outer_products(inside: Floats, first: Ints, second: Ints) -> Floats:
    """For each pair of nodes, the products of their values in all pairs of states, as one row."""
    return (inside[first, :, None] * inside[second, None, :]).reshape(-1, inside.shape[1] ** 2)


def _apply_rules(vectors: Floats, tables: Floats, rules: Ints) -> Floats:
    """Multiply each vector by the table of its rule."""
    count, _, columns = tables.shape
    # A few tables are copied faster than a sparse matrix is made.
    if len(rules) <= count:
        return (vectors[:, None] @ tables[rules])[:, 0]
    return np.asarray(_block_matrix(vectors, rules, count) @ tables.reshape(-1, columns))


def _block_matrix(values: Floats, blocks: Ints, count: int) -> Any:
    """A sparse matrix whose row i has `values[i]` in the block `blocks[i]` of `count` blocks."""
    from scipy import sparse  # Loading it takes longer than a small job.

    width = values.shape[1]
    columns = (blocks[:, None] * width + np.arange(width)).ravel()
    starts = np.arange(len(blocks) + 1) * width
    return sparse.csr_array((values.ravel(), columns, starts), shape=(len(blocks), count * width))


def likeliest_states(treebank: Treebank, states: int, seed: int) -> Sequence[int]:
    """Fit latent states to a binarised treebank by EM, and give each node its likeliest one.

    The result follows `treebank.order`.
    """
    graph, rules, mothers, arities = _as_graph(treebank)
    phrasal = int(np.count_nonzero(arities))
    rng = np.random.default_rng(seed)
    counts = RuleTables.zeros(phrasal, len(mothers) - phrasal, states)
    frequencies = np.split(np.bincount(rules).astype(np.float64), [phrasal])
    for table, frequency in zip(counts, frequencies, strict=True):
        table.T[...] = frequency * rng.lognormal(sigma=0.5, size=table.T.shape)
    counts.phrasal[arities[:phrasal] == 1, :, 1:] = 0.0
    counts.phrasal[...] /= (states ** arities[:phrasal])[:, None, None, None]
    sweeper = StateSweeper(graph, rules, np.arange(len(rules)))
    for _ in track(range(_ITERATIONS), "splitting categories"):
        weights = counts.probabilities(mothers)
        counts = RuleTables(*map(np.zeros_like, weights))
        found = sweeper.posteriors(weights, counts)
    likeliest: list[int] = found.nodes[1 : len(treebank.order) + 1].argmax(1).tolist()
    return likeliest


def _as_graph(treebank: Treebank) -> tuple[Hypergraph, Ints, Ints, Ints]:
    """Turn the treebank into a hypergraph, in which each tree is under a root of its own.

    Words that occur once count as one word.

    Returns:
        The graph, the rule of each edge, each rule's category, and each rule's number of daughters.
    """
    shapes = treebank.shapes
    numbers = {id(node): number for number, node in enumerate(treebank.order, 1)}
    keys: list[tuple[int, str, object]] = []
    tails = []
    for node in treebank.order:
        label, body = shapes[node.subtree]
        if isinstance(body, tuple):
            keys.append((len(body), label, tuple(shapes[daughter].label for daughter in body)))
        else:
            keys.append((0, label, body if len(treebank.nodes[node.subtree]) > 1 else None))
        tails.append(
            [*(numbers[id(daughter)] for daughter in node.daughters), NOTHING, NOTHING][:2]
        )
    for root in treebank.roots:
        keys.append((1, "", shapes[root.subtree].label))
        tails.append([numbers[id(root)], NOTHING])
    distinct = sorted(dict.fromkeys(keys), key=lambda key: -key[0])
    rules, labels = {key: number for number, key in enumerate(distinct)}, dict[str, int]()
    heads, (left, right) = np.arange(1, len(keys) + 1), np.array(tails, dtype=np.intp).T
    return (
        Hypergraph(heads, left, right, heads[len(treebank.order) :]),
        np.array([rules[key] for key in keys]),
        np.array([labels.setdefault(label, len(labels)) for _, label, _ in distinct]),
        np.array([arity for arity, _, _ in distinct]),
    )
