"""Selecting the analyses that agree with a gold tree, on the packed forest."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable

import numpy as np

from pyprob.analysis import Tree, escaped
from pyprob.category import category_features, subsumes
from pyprob.errors import LimitError
from pyprob.forest.forest import MAX_LISTED, Forest
from pyprob.forest.hypergraph import NOTHING
from pyprob.forest.labels import Constituent, Step
from pyprob.forest.packed import Builder, Packed

ANY_LABEL = "_"

# An automaton reads a tree as its constituents open and close. None is a dead end.
_Transition = Callable[[int, Constituent], int | None]


def select(forest: Forest, gold: Tree) -> Forest:
    """The analyses that are `gold`, or if there are none, those that contain it.

    A complete tree is also part of any analysis that adds a node to it, such as (np (np ..) pp)
    for a flat np. Trying equality first keeps those out. Of endlessly many analyses, those that
    go round a cycle needlessly are left out too, or training would reward the cycle.
    """
    if not forest:
        return forest
    brackets = _post_order(gold)
    for automaton in (_equal_to(gold), _containing(brackets)):
        selected = forest._with(_without_cycles(_intersect(forest._packed, *automaton)))
        if selected and any(bracket.features for bracket in brackets):
            if selected.count() > MAX_LISTED:
                raise LimitError(
                    f"the brackets leave more than {MAX_LISTED:,} analyses to check the features "
                    "of; give more brackets"
                )
            selected = selected._filtered(lambda analysis: _has_all(analysis.tree, brackets))
        if selected := selected._verified:
            break
    return selected


def _post_order(tree: Tree) -> list[Tree]:
    closed, opened = [], []
    for item in tree.walk():
        if isinstance(item, Tree):
            opened.append(item)
        elif item is None:
            closed.append(opened.pop())
    return closed


def _fits(bracket: Tree, node: Constituent | Tree) -> bool:
    return (
        bracket.start == node.start
        and bracket.end == node.end
        and (bracket.label == ANY_LABEL or _same_text(bracket.label, node.label))
    )


def _same_text(written: str, known: str) -> bool:
    return written == known or known in (unicodedata.normalize("NFC", written), escaped(written))


def _equal_to(gold: Tree) -> tuple[_Transition, _Transition, int]:
    marks = [item for item in gold.walk() if not isinstance(item, str)]

    def enter(state: int, node: Constituent) -> int | None:
        mark = marks[state] if state < len(marks) else None
        return state + 1 if mark is not None and _fits(mark, node) else None

    def leave(state: int, node: Constituent) -> int | None:
        return state + 1 if state < len(marks) and marks[state] is None else None

    return enter, leave, len(marks)


def _containing(brackets: list[Tree]) -> tuple[_Transition, _Transition, int]:
    """The state is the number of brackets found, in post-order.

    Each is matched as early as possible, so an analysis is accepted in one way only.
    """

    def in_time(state: int, position: int) -> int | None:
        return state if state == len(brackets) or brackets[state].end >= position else None

    def enter(state: int, node: Constituent) -> int | None:
        return in_time(state, node.start)

    def leave(state: int, node: Constituent) -> int | None:
        found = state < len(brackets) and _fits(brackets[state], node)
        return in_time(state + found, node.end)

    return enter, leave, len(brackets)


def _intersect(packed: Packed, enter: _Transition, leave: _Transition, final: int) -> Packed:
    """The derivations that take the automaton from state 0 to `final`.

    A *call* is a node and the state before it. It has an answer, a new node, for each state
    after it. An item is an edge on its way: its call, step, tails to do, and new tails.
    """
    Call = tuple[int, int]
    Item = tuple[Call, Step, list[int], list[int]]
    builder = Builder()
    answers: dict[Call, dict[int, int]] = {}
    waiting: dict[Call, list[Item]] = {}
    agenda: list[tuple[Item, int]] = []

    def start(call: Call) -> None:
        answers[call], waiting[call] = {}, []
        node, before = call
        constituent = packed.nodes[node]
        state = before if constituent is None else enter(before, constituent)
        if state is not None:
            for step, *tails in reversed(packed.edges_of(node)):
                agenda.append(((call, step, [t for t in tails if t != NOTHING], []), state))

    def advance(item: Item, state: int, made: int) -> None:
        call, step, todo, done = item
        agenda.append(((call, step, todo[1:], [*done, made]), state))

    top = (int(packed.graph.roots[0]), 0)
    start(top)
    while agenda:
        item, state = agenda.pop()
        call, step, todo, done = item
        if todo:
            needed = (todo[0], state)
            if needed not in answers:
                start(needed)
            waiting[needed].append(item)
            for answer in answers[needed].items():
                advance(item, *answer)
            continue
        constituent = packed.nodes[call[0]]
        after = state if constituent is None else leave(state, constituent)
        if after is not None:
            if after not in answers[call]:
                answers[call][after] = builder.node(constituent)
                for waiter in waiting[call]:
                    advance(waiter, after, answers[call][after])
            builder.edge(answers[call][after], step, done)
    return builder.finish(answers[top].get(final) or builder.node(None))


def _has_all(tree: Tree, brackets: list[Tree]) -> bool:
    nodes = iter(_post_order(tree))
    return all(
        any(
            _fits(bracket, node) and subsumes(bracket.features, category_features(node.category))
            for node in nodes
        )
        for bracket in brackets
    )


def _without_cycles(packed: Packed) -> Packed:
    """Within a cycle, keep only the edges that lead towards the shortest way out of it."""
    graph = packed.graph
    if not graph.ordering.cycles:
        return packed
    length = -packed.sweeper.viterbi(np.full(len(graph.head), -1.0))[0]
    cycle = {node: index for index, nodes in enumerate(graph.ordering.cycles) for node in nodes}
    builder = Builder()
    for constituent in packed.nodes[1:]:
        builder.node(constituent)
    for head in range(1, graph.size):
        for step, *tails in packed.edges_of(head):
            turning = [t for t in tails if head in cycle and cycle.get(t) == cycle[head]]
            if all(length[tail] < length[head] for tail in turning):
                builder.edge(head, step, tails)
    return builder.finish(int(graph.roots[0]))


def disagreement(forest: Forest, gold: Tree) -> str:
    """Why `select` finds nothing, as far as one bracket shows it."""
    nodes = [node for node in forest._packed.nodes if node is not None]
    for bracket in _post_order(gold):
        if not any(_fits(bracket, node) for node in nodes):
            return (
                f"no analysis has the gold tree's ({' '.join([bracket.label, *bracket.words()])})"
            )
    return "no analysis agrees with the gold tree"
