"""The derivations of a sentence: its chart, with each node split by the fragments that it is in."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pyprob.errors import LimitError
from pyprob.forest.hypergraph import NOTHING, Hypergraph
from pyprob.forest.labels import Constituent
from pyprob.forest.search import Derivation
from pyprob.forest.sweep import Sweeper
from pyprob.models.dop.backbone import TOP, Chart
from pyprob.models.dop.bank import Bank

MAX_EDGES = 5_000_000

_EMPTY = -1
_NONE = -1
_T = TypeVar("_T")


class Automaton:
    """Recognises shapes bottom-up. The *state* of some first daughters is a number too."""

    def __init__(self, bank: Bank) -> None:
        self.bank = bank
        self._moves: dict[str | None, dict[int, dict[int, int]]] = defaultdict(dict)
        sequences = _EMPTY
        for number, (label, body) in enumerate(bank.shapes):
            if isinstance(body, tuple) and body:
                state = body[0] if len(body) > 1 else _EMPTY
                for part in body[1:-1]:
                    row = self._moves[None].setdefault(state, {})
                    if part not in row:
                        row[part] = sequences = sequences - 1
                    state = row[part]
                self._moves[label].setdefault(state, {})[body[-1]] = number
        self.entries: dict[int, list[int]] = defaultdict(list)
        """The entries that have each shape."""
        for number, entry in enumerate(bank.entries):
            self.entries[entry.shape].append(number)
        total = sum(bank.roots.values())
        self.starts = {
            bank.shapes.find(label, None): math.log(count / total)
            for label, count in bank.roots.items()
        }
        """The log probability of each start category, by its frontier shape."""

    def meet(
        self, node: Constituent | None, lefts: Mapping[int, _T], rights: Mapping[int, _T]
    ) -> Iterator[tuple[int, _T, _T]]:
        """Each state of `node`, with the values for the states of its tails that give it."""
        moves = self._moves[node and node.category]
        for state, left in lefts.items():
            if node is None and state == _EMPTY:
                yield from ((part, left, right) for part, right in rights.items())
            elif row := moves.get(state):
                for part in row.keys() & rights.keys():
                    yield row[part], left, rights[part]

    def leaf(self, node: Constituent, words: Sequence[str]) -> int | None:
        """The shape of a node without daughters."""
        return self.bank.shapes.find(
            node.category, words[node.start] if node.start < node.end else ()
        )


class Derivations:
    """A hypergraph whose derivations are those of DOP, with leftmost substitution as pre-order.

    Each edge copies the edge `origins` of the chart, or chooses the fragment `choices`.
    """

    def __init__(self, automaton: Automaton, chart: Chart, kept: NDArray[np.bool_]) -> None:
        self._automaton, self._chart = automaton, chart
        self._rows: list[tuple[int, int, int, int, int]] = []
        self._size = 1
        self._choosers: dict[int, int] = {}
        self._tops: list[tuple[int, float]] = []
        packed = chart._packed
        graph = packed.graph
        self._states: dict[int, dict[int, int]] = defaultdict(dict, {NOTHING: {_EMPTY: NOTHING}})
        edges = np.flatnonzero(kept)
        edges = edges[np.argsort(graph.ordering.level[graph.head[edges]], kind="stable")]
        of_node = defaultdict(list)
        columns = (column[edges].tolist() for column in (graph.head, graph.left, graph.right))
        for edge, head, left, right in zip(edges.tolist(), *columns, strict=True):
            of_node[head].append((edge, *((left, right) if right else (right, left))))
        # On a cycle, a node's states must settle before its edges can be listed.
        for _ in range(len(automaton.bank.shapes) if graph.ordering.cycles else 1):
            size, self._rows, self._tops = self._size, self._rows_of_choosers(), []
            for head, own in of_node.items():
                self._split(head, own)
            if size == self._size:
                break
        rows = np.array(self._rows, dtype=np.intp).reshape(-1, 5)
        order = np.argsort(rows[:, 0], kind="stable")
        head, left, right, self.origins, self.choices = rows[order].T.copy()
        root = self._states[int(graph.roots[0])].get(_EMPTY)
        self.sweeper = Sweeper(
            Hypergraph(head, left, right, np.array([root] * bool(root), dtype=np.intp))
        )
        starts = np.zeros(len(rows))
        for row, score in self._tops:
            starts[row] = score
        self.start_scores = starts[order]
        """The log probability of the start category, on the edges that choose one."""

    def _rows_of_choosers(self) -> list[tuple[int, int, int, int, int]]:
        return [row for row in self._rows if row[4] != _NONE]

    def _node(self, states: dict[int, int], state: int) -> int:
        if state not in states:
            states[state] = self._size
            self._size += 1
        return states[state]

    def _split(self, head: int, edges: list[tuple[int, int, int]]) -> None:
        automaton, rows, packed = self._automaton, self._rows, self._chart._packed
        node, states = packed.nodes[head], self._states[head]
        is_top = head == packed.graph.roots[0] or (node is not None and node.category == TOP)
        for edge, left, right in edges:
            if is_top:
                for state, below in self._states[right].items():
                    if state in automaton.starts or state == _EMPTY:
                        self._tops.append((len(rows), automaton.starts.get(state, 0.0)))
                        rows.append((self._node(states, _EMPTY), NOTHING, below, edge, _NONE))
            elif right:
                lefts, rights = (
                    dict(states) if t == head else self._states[t] for t in (left, right)
                )
                for state, first, last in automaton.meet(node, lefts, rights):
                    rows.append(
                        (states.get(state) or self._node(states, state), first, last, edge, _NONE)
                    )
            elif node and (shape := automaton.leaf(node, self._chart.words)) is not None:
                rows.append((self._node(states, shape), NOTHING, NOTHING, edge, _NONE))
        if len(rows) > MAX_EDGES:
            raise LimitError(
                f"the fragments match in more than {MAX_EDGES:,} ways; "
                "lower max_depth, or raise prune"
            )
        if node is None or is_top:
            return
        whole = [(self._chooser(s), below) for s, below in states.items() if s in automaton.entries]
        site = automaton.bank.shapes.find(node.category, None)
        if whole and site is not None:
            substituted = self._node(states, site)
            rows += [(substituted, chooser, below, _NONE, _NONE) for chooser, below in whole]

    def _chooser(self, shape: int) -> int:
        """A node with an edge for each entry of this shape."""
        if shape not in self._choosers:
            node = self._node(self._choosers, shape)
            self._rows += [
                (node, NOTHING, NOTHING, _NONE, e) for e in self._automaton.entries[shape]
            ]
        return self._choosers[shape]

    def tree(self, derivation: Derivation) -> tuple[int, ...]:
        """The derivation of the chart that has the same tree."""
        origins = self.origins[derivation]
        return tuple(origins[origins != _NONE].tolist())

    def fragments(self, derivation: Derivation) -> tuple[int, ...]:
        """The entries, in the order of their composition."""
        choices = self.choices[derivation]
        return tuple(choices[choices != _NONE].tolist())

    def scores(self, of_entries: NDArray[np.float64]) -> NDArray[np.float64]:
        """The score of each edge, from that of each entry."""
        return self.start_scores + np.where(self.choices != _NONE, of_entries[self.choices], 0.0)


class TreeScorer:
    """Sums over all derivations of one tree of the chart (equation 1), for Tree-DOP."""

    def __init__(self, automaton: Automaton, chart: Chart, weights: Mapping[int, float]) -> None:
        self._automaton, self._chart, self._weights = automaton, chart, weights
        # The values of a subtree are relative to its scale, a logarithm.
        self._known: dict[tuple[int, int, int], int] = {}
        self._values: list[tuple[float, dict[int, float]]] = [(0.0, {_EMPTY: 1.0})]

    def log_probability(self, derivation: Sequence[int]) -> float:
        graph, built = self._chart._packed.graph, list[int]()
        for edge in reversed(derivation):
            left = built.pop() if graph.left[edge] else NOTHING
            right = built.pop() if graph.right[edge] else NOTHING
            key = (edge, left, right) if right else (edge, right, left)
            if key not in self._known:
                self._known[key] = len(self._values)
                self._values.append(self._combined(*key))
            built.append(self._known[key])
        return self._values[built[0]][0]

    def _combined(self, edge: int, left: int, right: int) -> tuple[float, dict[int, float]]:
        automaton, packed = self._automaton, self._chart._packed
        head = packed.graph.head[edge]
        (first, lefts), (last, rights), node = (
            self._values[left],
            self._values[right],
            packed.nodes[head],
        )
        if head == packed.graph.roots[0] or (node is not None and node.category == TOP):
            return last + sum(automaton.starts.get(state, 0.0) for state in rights), {}
        if right:
            values = {state: a * b for state, a, b in automaton.meet(node, lefts, rights)}
        else:
            values = (
                {shape: 1.0}
                if node and (shape := automaton.leaf(node, self._chart.words)) is not None
                else {}
            )
        if node is None:
            return first + last, values
        total = sum(self._weights.get(shape, 0.0) * value for shape, value in values.items())
        values = {shape: value / total for shape, value in values.items()}
        site = automaton.bank.shapes.find(node.category, None)
        return first + last + math.log(total), values | ({} if site is None else {site: 1.0})
