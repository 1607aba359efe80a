"""Selecting the analyses that agree with a gold tree, on the packed forest."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

from pyprob.analysis import Tree, plain_text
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
    for a flat np. Trying equality first keeps those out.
    """
    if not forest:
        return forest
    brackets = _post_order(gold)
    for automaton in (_equal_to(gold), _containing(brackets)):
        selected = forest._with(_intersect(forest._packed, *automaton))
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
    return written == known or unicodedata.normalize("NFC", written) == known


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
        any(_fits(bracket, node) and _subsumes(bracket.features, node.features) for node in nodes)
        for bracket in brackets
    )


def _subsumes(given: Any, value: Any) -> bool:
    if isinstance(given, Mapping):
        return isinstance(value, Mapping) and all(
            key in value and _subsumes(inner, value[key]) for key, inner in given.items()
        )
    return _same_text(given, plain_text(value))
