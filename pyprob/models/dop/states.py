"""Latent states that split a treebank's categories (Matsuzaki, Miyao and Tsujii 2005).

A PCFG over states has two uses here. EM fits one to the treebank, and each node keeps its likeliest
state. Another, read off the fragments, prunes charts.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pyprob.hypergraph.hypergraph import NOTHING, Floats, Hypergraph, Ints
from pyprob.models.dop.treebank import Treebank
from pyprob.support.progress import track

_ITERATIONS = 40
_SMOOTHING = 0.05  # How far the rules of each state are drawn to the mean of its category.
_TURNS = 3  # How often a pass goes round a cycle, which only a chart can have.
_TINY = 1e-300


class Counts(NamedTuple):
    """By rule and state: `phrasal` has axes for the two daughters, and then for the mother.

    A missing daughter is in state 0. The `lexical` rules have none, and are numbered after these.
    """

    phrasal: Floats
    lexical: Floats

    @classmethod
    def zeros(cls, phrasal: int, lexical: int, states: int) -> Counts:
        return cls(np.zeros((phrasal, states, states, states)), np.zeros((lexical, states)))

    def probabilities(self, mothers: Ints) -> Counts:
        """Smoothed relative frequencies, given the number of each rule's category."""
        totals = np.zeros((mothers.max() + 1, self.lexical.shape[1]))
        np.add.at(totals, mothers, np.concatenate([self.phrasal.sum((1, 2)), self.lexical]))
        above, below = np.split(totals[mothers] + _TINY, [len(self.phrasal)])
        shares = self.phrasal / above[:, None, None], self.lexical / below
        return Counts(
            *((1 - _SMOOTHING) * own + _SMOOTHING * own.mean(-1, keepdims=True) for own in shares)
        )


class Posteriors(NamedTuple):
    """The expected count of each edge, and of each node in each state."""

    edges: Floats
    nodes: Floats


class _Level(NamedTuple):
    """The `edges` into some `nodes`, which begin at `starts`. Each has its node's index in `owner`.

    A lone tail is the `first`.
    """

    edges: slice
    nodes: Ints
    starts: Ints
    owner: Ints
    first: Ints
    second: Ints
    turns: int


class StateSweeper:
    """Inside and outside passes over some `edges` of a graph, with a vector for each node.

    `rules` has the rule of each edge. A root is in state 0.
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
        for own in map(slice, bounds, bounds[1:]):
            (starts,) = is_start[own].nonzero()
            nodes, owner = heads[own][starts], is_start[own].cumsum() - 1
            turns = _TURNS if on_cycle[own].any() else 1
            self._levels.append(_Level(own, nodes, starts, owner, first[own], second[own], turns))

    def _inside(self, weights: Counts) -> tuple[Floats, Floats, Floats]:
        """Each node's vector, which sums to 1, each edge's part in it, and that part's factor."""
        size, (phrasal, lexical) = self._graph.size, weights
        states, is_inner = lexical.shape[1], self._rules < len(phrasal)
        inside, parts = np.zeros((size, states)), np.zeros((len(self._edges), states))
        scale, factors = np.full(size, -np.inf), np.zeros(len(self._edges))
        inside[NOTHING, 0], scale[NOTHING] = 1.0, 0.0
        parts[~is_inner] = lexical[self._rules[~is_inner] - len(phrasal)]
        tables = phrasal.reshape(-1, states * states, states)
        for edges, nodes, starts, owner, first, second, turns in self._levels:
            values, inner = parts[edges], is_inner[edges]
            for _ in range(turns):
                pairs = _pairs(inside, first[inner], second[inner])
                values[inner] = _products(pairs, tables, self._rules[edges][inner])
                below = scale[first] + scale[second]
                peak = np.maximum(np.maximum.reduceat(below, starts), -1 / _TINY)
                factor = np.exp(below - peak[owner])
                sums = np.add.reduceat(values * factor[:, None], starts)
                totals = sums.sum(1) + _TINY
                inside[nodes], scale[nodes] = sums / totals[:, None], peak + np.log(totals)
            factors[edges] = factor / totals[owner]
        return inside, parts * factors[:, None], factors

    def posteriors(self, weights: Counts, counts: Counts | None = None) -> Posteriors:
        """The expected uses of the rules are added to `counts`."""
        graph, phrasal, states = self._graph, weights.phrasal, weights.lexical.shape[1]
        inside, parts, factors = self._inside(weights)
        by_mother = phrasal.reshape(-1, states * states, states).swapaxes(1, 2)
        divisors, is_inner = inside[self._heads] + _TINY, self._rules < len(phrasal)
        visits = np.zeros_like(inside)
        visits[graph.roots, 0] = 1.0
        for level in reversed(self._levels):
            (inner,) = is_inner[level.edges].nonzero()
            edges, first, second = (
                inner + level.edges.start,
                level.first[inner],
                level.second[inner],
            )
            heads, rules, pairs = (
                self._heads[edges],
                self._rules[edges],
                _pairs(inside, first, second),
            )
            before: Floats | float = 0.0
            for _ in range(level.turns):
                arriving, before = (arrived := visits[heads]) - before, arrived
                outside = arriving / divisors[edges] * factors[edges, None]
                flow = (pairs * _products(outside, by_mother, rules)).reshape(-1, states, states)
                np.add.at(visits, first, flow.sum(2))
                np.add.at(visits, second, flow.sum(1))
                if counts is not None:
                    used = _spread(pairs, rules, len(phrasal)).T @ outside
                    counts.phrasal[...] += phrasal * used.reshape(phrasal.shape)
        uses = visits[self._heads] / divisors * parts
        if counts is not None:
            np.add.at(counts.lexical, self._rules[~is_inner] - len(phrasal), uses[~is_inner])
        of_edges = np.zeros(len(graph.head))
        of_edges[self._edges] = uses.sum(1)
        return Posteriors(of_edges, visits)


def _pairs(inside: Floats, first: Ints, second: Ints) -> Floats:
    """For each two nodes, the product of their values in each two states."""
    return (inside[first, :, None] * inside[second, None, :]).reshape(-1, inside.shape[1] ** 2)


def _products(vectors: Floats, tables: Floats, rules: Ints) -> Floats:
    """Each vector times the table of its rule."""
    count, _, columns = tables.shape
    # A few tables are copied faster than a sparse matrix is made.
    if len(rules) <= count:
        return (vectors[:, None] @ tables[rules])[:, 0]
    return np.asarray(_spread(vectors, rules, count) @ tables.reshape(-1, columns))


def _spread(values: Floats, blocks: Ints, count: int) -> Any:
    """A sparse matrix whose row i has `values[i]` in the block `blocks[i]` of `count` blocks."""
    width = values.shape[1]
    columns = (blocks[:, None] * width + np.arange(width)).ravel()
    starts = np.arange(len(blocks) + 1) * width
    return sparse.csr_array((values.ravel(), columns, starts), shape=(len(blocks), count * width))


def likeliest_states(treebank: Treebank, states: int, seed: int) -> Sequence[int]:
    """The state of each node of a chained `treebank`, in the order of `treebank.order`."""
    graph, rules, mothers, arities = _as_graph(treebank)
    phrasal = int(np.count_nonzero(arities))
    chance, counts = (
        np.random.default_rng(seed),
        Counts.zeros(phrasal, len(mothers) - phrasal, states),
    )
    frequencies = np.split(np.bincount(rules).astype(np.float64), [phrasal])
    for own, frequency in zip(counts, frequencies, strict=True):
        own.T[...] = frequency * chance.lognormal(sigma=0.5, size=own.T.shape)
    counts.phrasal[arities[:phrasal] == 1, :, 1:] = 0.0
    counts.phrasal[...] /= (states ** arities[:phrasal])[:, None, None, None]
    sweeper = StateSweeper(graph, rules, np.arange(len(rules)))
    for _ in track(range(_ITERATIONS), "splitting categories"):
        weights = counts.probabilities(mothers)
        counts = Counts(*map(np.zeros_like, weights))
        found = sweeper.posteriors(weights, counts)
    likeliest: list[int] = found.nodes[1 : len(treebank.order) + 1].argmax(1).tolist()
    return likeliest


def _as_graph(treebank: Treebank) -> tuple[Hypergraph, Ints, Ints, Ints]:
    """The trees, each under a root of its own, with the rule of each edge.

    Then come each rule's category and number of daughters. Words that occur once count as one.
    """
    shapes = treebank.shapes
    numbers = {id(node): number for number, node in enumerate(treebank.order, 1)}
    keys: list[tuple[int, str, object]] = []
    tails = []
    for node in treebank.order:
        label, body = shapes[node.subtree]
        if isinstance(body, tuple):
            keys.append((len(body), label, tuple(shapes[part].label for part in body)))
        else:
            keys.append((0, label, body if len(treebank.nodes[node.subtree]) > 1 else None))
        tails.append([*(numbers[id(own)] for own in node.daughters), NOTHING, NOTHING][:2])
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
