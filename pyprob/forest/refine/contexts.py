"""Splitting nodes, so that an edge knows more of its surroundings than its own rule."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyprob.forest.forest import Forest
from pyprob.forest.labels import Constituent, Step
from pyprob.forest.packed import Builder
from pyprob.hypergraph.hypergraph import NOTHING

TOP = "<top>"


class Context(NamedTuple):
    """An edge that completes `rule`. `above` is the label of the mother's mother.

    `last` is the last daughter, if the edge has it.
    """

    rule: str
    mother: Constituent
    above: str
    last: Constituent | None
    tokens: Sequence[str]


def with_labels(forest: Forest, feature: Callable[[str], str]) -> Forest:
    """The same forest, with a `feature` of its label on each edge into a visible constituent."""
    packed = forest.packed
    labels = {"": 0}
    numbers = [labels.setdefault(node.label if node else "", len(labels)) for node in packed.nodes]
    pairs = packed.edge_step * len(labels) + np.array(numbers)[packed.graph.head]
    distinct, edge_step = np.unique(pairs, return_inverse=True)
    names, steps = list(labels), []
    for pair in distinct.tolist():
        step, label = packed.steps[pair // len(names)], names[pair % len(names)]
        steps.append(adding(step, [feature(label)]) if label else step)
    return forest.with_packed(replace(packed, steps=steps, edge_step=edge_step))


def adding(step: Step, names: Iterable[str]) -> Step:
    """`step` with one more count of each of the features `names`."""
    computed = (*step.computed, *[(name, 1.0) for name in names])
    # This runs for each edge of a corpus, and `replace` would take three times as long.
    kept = step.rule, step.event, step.features, step.number, step.solution, step.place, step.head
    return Step(*kept, computed, step.score)


def with_contexts(
    forest: Forest, features: Callable[[Context], Iterable[str]], *, parents: bool
) -> Forest:
    """The same analyses, with `features` on each edge that completes a rule.

    If `parents`, a constituent becomes one node for each label that it occurs under. Otherwise no
    node is split, and the label above is empty.
    """
    packed = forest.packed
    if not packed:
        return forest
    builder, tokens = Builder(), forest.tokens
    made: dict[tuple[int, str], int] = {}
    steps: dict[tuple[int, tuple[str, ...]], Step] = {}
    agenda: list[tuple[int, str]] = []

    def split(node: int, above: str) -> int:
        if node != NOTHING and (node, above) not in made:
            made[node, above] = builder.node(packed.nodes[node])
            agenda.append((node, above))
        return made.get((node, above), NOTHING)

    root = split(int(packed.graph.roots[0]), TOP if parents else "")
    while agenda:
        node, above = agenda.pop()
        constituent = packed.nodes[node]
        label = constituent.label if constituent else ""
        # A helper or a hidden constituent passes on the label above it.
        below = label if parents and label else above
        for step, left, right in packed.edges_of(node):
            names: tuple[str, ...] = ()
            if constituent:
                last = packed.nodes[right or left]
                names = tuple(features(Context(step.rule, constituent, above, last, tokens)))
            key = id(step), names
            if key not in steps:
                steps[key] = adding(step, names)
            builder.edge(made[node, above], steps[key], [split(left, below), split(right, below)])
    return forest.with_packed(builder.finish(root))
