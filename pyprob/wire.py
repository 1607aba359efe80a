"""Turning Prolog's replies into forests and feature values. See prolog/pyprob/export.pl."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyprob.forest.hypergraph import Hypergraph
from pyprob.forest.labels import NO_STEP, Constituent, Step
from pyprob.forest.packed import Packed
from pyprob.values import Features, Term, Variable


def rule_numbers(reply: Mapping[str, Any]) -> set[int]:
    """The rules that a forest uses."""
    numbers = {*reply["edges"][1::4], *(solution[0] for solution in reply["solutions"])}
    return {number for number in numbers if number > 0}


def read_forest(reply: Mapping[str, Any], rules: Mapping[int, Step]) -> Packed:
    """The forest of `reply`, given the step that completes each rule."""
    categories, flat = reply["categories"], reply["nodes"]
    nodes: list[Constituent | None] = [None]
    nodes += [
        Constituent(*categories[index - 1], start, end) if index else None  # type: ignore[call-arg]
        for index, start, end in zip(flat[0::3], flat[1::3], flat[2::3], strict=True)
    ]
    head, label, left, right = np.array(reply["edges"], dtype=np.intp).reshape(-1, 4).T
    completes = np.array([0, *flat[0::3]], dtype=bool)[head]
    codes, edge_step = np.unique(2 * label + completes, return_inverse=True)
    steps = [_step(code >> 1, code & 1, reply["solutions"], rules) for code in codes.tolist()]
    graph = Hypergraph(head.copy(), left.copy(), right.copy(), head[-1:].copy())
    return Packed(graph, nodes, steps, edge_step)


def _step(label: int, completes: int, solutions: Sequence[Any], rules: Mapping[int, Step]) -> Step:
    if label >= 0:
        return rules[label] if completes else NO_STEP
    number, solution, event, features = solutions[-label - 1]
    return replace(
        rules[number] if completes else NO_STEP,
        event=event or "",
        features=tuple(map(tuple, features)),
        solution=solution,
    )


def read_features(code: Sequence[Any]) -> Features:
    """The features or arguments of the category that the stack program `code` builds."""
    stack: list[Any] = []

    def take(count: int) -> list[Any]:
        values = stack[len(stack) - count :]
        del stack[len(stack) - count :]
        return values

    for item in code:
        match item:
            case ["variable", name]:
                stack.append(Variable(name))
            case ["integer", digits]:
                stack.append(int(digits, 16))
            case ["list", length]:
                stack.append(take(length))
            case ["term", name, arity]:
                stack.append(Term(str(name), tuple(take(arity))))
            case ["dict", keys]:
                tag, *values = take(len(keys) + 1)
                stack.append(Features(zip(keys, values, strict=True)))
                stack[-1].tag = tag if isinstance(tag, str) else None
            case _:
                stack.append(item)
    (category,) = stack
    if isinstance(category, Features):
        return category
    return Features(enumerate(category.args if isinstance(category, Term) else (), 1))
