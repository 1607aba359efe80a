"""Discriminants: simple facts that hold in some analyses of a sentence only."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from pyprob.analysis.analysis import Analysis
from pyprob.forest.chart_values import Path, settled_values, values
from pyprob.forest.labels import Constituent
from pyprob.structures.tree import Tree
from pyprob.structures.values import Features, plain_text

_MAX_PATH = 4


class Kind(IntEnum):
    """What is said of a constituent, from the easiest to judge to the hardest."""

    BRACKET = 0
    """The constituent covers just the span."""
    FEATURE = 1
    """The constituent covers the span, and its category has `value` at `path`."""
    FSTRUCTURE = 2
    """The same, but of its f-structure. The `path` may pass through sets."""
    PREFIX = 3
    """The constituent begins with the span, and may go on."""
    CHAIN = 4
    """The constituent is above another over the same words, whose label is `value`."""


class Discriminant(NamedTuple):
    """The fact that an analysis has a constituent with this `label`. `kind` says what more."""

    kind: Kind
    label: str
    start: int
    end: int
    path: Path = ()
    value: str = ""

    def fits(self, node: Constituent) -> bool:
        """Whether this node of a chart is such a constituent, or the upper one of a chain."""
        if (node.label, node.start) != (self.label, self.start):
            return False
        if self.kind == Kind.FEATURE and self.value != values(*node[:2]).get(self.path):
            return False
        return node.end >= self.end if self.kind == Kind.PREFIX else node.end == self.end

    @property
    def lower(self) -> Discriminant:
        """The bracket at the foot of a chain."""
        return Discriminant(Kind.BRACKET, self.value, self.start, self.end)

    @property
    def difficulty(self) -> tuple[object, ...]:
        """A key that sorts the easiest first, and leaves no ties.

        A short span is easy to judge, but a feature says most on the phrase that it reaches.
        """
        size = len(self.path) + sum(not character.isalnum() for character in self.value)
        width = self.end - self.start
        has_value = self.kind in (Kind.FEATURE, Kind.FSTRUCTURE)
        return self.kind, size, -width if has_value else width, self.start, repr(self)


def in_chart(nodes: Iterable[Constituent | None]) -> dict[Constituent, list[Discriminant]]:
    """The facts that each of `nodes` makes true. Chains need two nodes, and are not among them.

    A value that one node leaves open may be filled in by unpacking. So a feature counts only
    if all nodes with that label and span have settled it.
    """
    visible = dict.fromkeys(node for node in nodes if node and node.label)
    settled: dict[Discriminant, set[Path]] = {}
    for node in visible:
        paths = set(settled_values(node.label, node.category))
        settled.setdefault(_bracket(node), paths).intersection_update(paths)
    prefixes = _prefixes(settled)
    return {
        node: [
            _bracket(node),
            *prefixes[_bracket(node)],
            *(fact for fact in _features(node) if fact.path in settled[_bracket(node)]),
        ]
        for node in visible
    }


def chains(facts: Iterable[Discriminant]) -> list[Discriminant]:
    """All chains that two of the brackets among `facts` could form."""
    spans = defaultdict(list)
    for fact in facts:
        if fact.kind == Kind.BRACKET and fact.start < fact.end:
            spans[fact.start, fact.end].append(fact)
    return [
        _chain(upper, lower)
        for brackets in spans.values()
        for upper in brackets
        for lower in brackets
    ]


def in_analyses(analyses: Sequence[Analysis]) -> list[set[Discriminant]]:
    """All the facts that hold in each of `analyses`."""
    prefixes = _prefixes({_bracket(part) for each in analyses for part in each.tree.subtrees()})
    found = []
    for analysis in analyses:
        facts = set()
        for part in analysis.tree.subtrees():
            bracket = _bracket(part)
            facts.update([bracket, *prefixes[bracket], *_features(part)])
            facts.update(_chain(bracket, _bracket(lower)) for lower in _same_words(part))
            if analysis.lfg:
                facts.update(
                    Discriminant(Kind.FSTRUCTURE, *bracket[1:4], *pair)
                    for pair in _attributes(part.features, (), _MAX_PATH)
                )
        found.append(facts)
    return found


def _bracket(node: Constituent | Tree) -> Discriminant:
    return Discriminant(Kind.BRACKET, node.label, node.start, node.end)


def _chain(upper: Discriminant, lower: Discriminant) -> Discriminant:
    return upper._replace(kind=Kind.CHAIN, value=lower.label)


def _features(node: Constituent | Tree) -> Iterator[Discriminant]:
    for path, value in values(node.label, node.category).items():
        yield Discriminant(Kind.FEATURE, node.label, node.start, node.end, path, value)


def _prefixes(brackets: Iterable[Discriminant]) -> dict[Discriminant, list[Discriminant]]:
    """For each bracket, a prefix that ends with it or with a shorter one of its label."""
    found = {}
    shorter = defaultdict[tuple[str, int], list[Discriminant]](list)
    for bracket in sorted(brackets):
        prefixes = shorter[bracket.label, bracket.start]
        if bracket.start < bracket.end:
            prefixes.append(bracket._replace(kind=Kind.PREFIX))
        found[bracket] = list(prefixes)
    return found


def _same_words(tree: Tree) -> Iterator[Tree]:
    """Yield the constituents below `tree` that cover the same words."""
    below = tree.daughters() if tree.start < tree.end else []
    while below:
        if (lower := below.pop()).end - lower.start == tree.end - tree.start:
            yield lower
            below = lower.daughters()


def _attributes(value: Any, path: Path, depth: int) -> Iterator[tuple[Path, str]]:
    """The values in an f-structure. An inner unit with a PRED is named by that alone."""
    if not isinstance(value, Features):
        yield path, plain_text(value)
    elif path and "PRED" in value:
        yield path, plain_text(value["PRED"])
    elif depth:
        for key, inner in value.items():
            yield from _attributes(inner, (*path, key), depth - 1)
        for member in value.members:
            yield from _attributes(member, path or ("member",), depth - 1)
