"""Splitting nodes by their head word, so that an edge knows who depends on whom."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from pyprob.errors import LimitError
from pyprob.forest.forest import Forest
from pyprob.forest.labels import Constituent, Head, Step
from pyprob.forest.packed import Builder, Packed
from pyprob.forest.refine.contexts import adding
from pyprob.hypergraph.hypergraph import NOTHING

MAX_EDGES = 5_000_000


class HeadWord(NamedTuple):
    """A word, which is empty under an empty constituent, the label above it, and its type."""

    word: str
    tag: str
    type: str


class Daughter(NamedTuple):
    """A daughter of a `mother` whose head word is `governor`."""

    mother: str
    governor: HeadWord
    label: str
    head: HeadWord
    is_head: bool


class _Frame(NamedTuple):
    """What a part of a rule knows of the whole. `head` counts from the part's first daughter."""

    mother: Constituent
    governor: HeadWord
    head: Head

    def past(self, daughters: int) -> _Frame:
        left = max(self.head.daughters - daughters, -1)
        return self._replace(head=self.head._replace(daughters=left))


def with_heads(forest: Forest, features: Callable[[Daughter], Iterable[str]]) -> Forest:
    """The same analyses, with the `features` of each daughter on the edge that attaches it.

    A constituent becomes one node for each head word that it can have.
    """
    if not forest:
        return forest
    return forest.with_packed(_Splitter(forest, features).split())


class _Splitter:
    def __init__(self, forest: Forest, features: Callable[[Daughter], Iterable[str]]) -> None:
        self._packed: Packed = forest.packed
        self._tokens, self._features = forest.tokens, features
        self._edges = cache(self._packed.edges_of)
        self._widths = cache(self._find_widths)
        self._heads: dict[int, dict[HeadWord, None]] = defaultdict(dict)
        self._builder = Builder()
        self._made: dict[tuple[int, int, _Frame | HeadWord | None], int] = {}
        self._agenda: list[tuple[int, int, _Frame | HeadWord | None]] = []

    def split(self) -> Packed:
        while self._spread_heads() and self._packed.graph.ordering.cycles:
            pass
        root, count = self._node(int(self._packed.graph.roots[0]), 1, None), 0
        while self._agenda:
            key = self._agenda.pop()
            for step, names, tails in self._ways(*key):
                self._builder.edge(self._made[key], adding(step, names), tails)
                count += 1
            if count > MAX_EDGES:
                raise LimitError(
                    f"splitting the forest by head words makes more than {MAX_EDGES:,} edges; "
                    "leave out the feature set `heads`"
                )
        return self._builder.finish(root)

    def _node(self, node: int, width: int, known: _Frame | HeadWord | None) -> int:
        if (node, width, known) not in self._made:
            mother = None if known is None else self._packed.nodes[node]
            self._made[node, width, known] = self._builder.node(mother)
            self._agenda.append((node, width, known))
        return self._made[node, width, known]

    def _find_widths(self, tail: int) -> set[int]:
        """The numbers of daughters that `tail` can stand for."""
        if tail == NOTHING or self._packed.nodes[tail]:
            return {int(tail != NOTHING)}
        return {a + b for _, *pair in self._edges(tail) for a, b in self._splits(*pair)}

    def _splits(self, left: int, right: int) -> list[tuple[int, int]]:
        return [(a, b) for a in self._widths(left) for b in self._widths(right)]

    def _word(self, start: int, mother: Constituent, head: Head) -> HeadWord:
        """The head among the words that begin at `start`."""
        position = start + (head.word or 0)
        word = self._tokens[position] if position < mother.end else ""
        return HeadWord(word, mother.label, head.type)

    def _head_is_a_word(self, head: Head, daughters: int) -> bool:
        """Whether the head is a word before all daughters, as in a lexical rule."""
        return not 0 <= head.anchor < daughters

    def _spread_heads(self) -> bool:
        changed = False
        for node in self._packed.graph.ordering.level.argsort(kind="stable").tolist():
            if mother := self._packed.nodes[node]:
                size = len(self._heads[node])
                for step, left, right in self._edges(node):
                    found = list(self._edge_heads(mother, step.head, left, right))
                    self._heads[node].update(dict.fromkeys(found))
                changed |= len(self._heads[node]) > size
        return changed

    def _edge_heads(
        self, mother: Constituent, head: Head, left: int, right: int
    ) -> Iterator[HeadWord]:
        if any(self._head_is_a_word(head, a + b) for a, b in self._splits(left, right)):
            yield self._word(mother.start, mother, head)
        stack = [(left, right, head.anchor)]
        seen = set()
        while stack:
            left, right, index = stack.pop()
            for a, b in self._splits(left, right):
                tail, index_in_tail = (left, index) if index < a else (right, index - a)
                if not 0 <= index < a + b or (tail, index_in_tail) in seen:
                    continue
                seen.add((tail, index_in_tail))
                if daughter := self._packed.nodes[tail]:
                    yield from self._offered(tail, daughter, mother, head)
                else:
                    stack += [(*pair, index_in_tail) for _, *pair in self._edges(tail)]  # type: ignore[misc]

    def _offered(
        self, tail: int, daughter: Constituent, mother: Constituent, head: Head
    ) -> Iterable[HeadWord]:
        """The head words that a mother gets from her head daughter, or from the word after one."""
        if head.word is None:
            return self._heads[tail]
        return [self._word(daughter.end, mother, head)]

    def _ways(
        self, node: int, width: int, known: _Frame | HeadWord | None
    ) -> Iterator[tuple[Step, list[str], list[int]]]:
        mother = self._packed.nodes[node]
        if mother and known is None:
            yield from ((Step(), [], [self._node(node, 1, word)]) for word in self._heads[node])
            return
        for step, left, right in self._edges(node):
            for a, b in self._splits(left, right):
                frame = known if isinstance(known, _Frame) else None
                if mother and isinstance(known, HeadWord):
                    frame = _Frame(mother._replace(start=0, category=""), known, step.head)
                    if self._head_is_a_word(step.head, a + b):
                        if known != self._word(mother.start, mother, step.head):
                            continue
                        frame = frame._replace(head=Head(-1))
                elif a + b != width:
                    continue
                for first, some in self._tails(left, a, frame):
                    for second, more in self._tails(right, b, frame and frame.past(a)):
                        yield step, [*some, *more], [first, second]

    def _tails(self, tail: int, width: int, frame: _Frame | None) -> list[tuple[int, list[str]]]:
        daughter = self._packed.nodes[tail]
        if tail == NOTHING:
            return [(NOTHING, [])]
        if daughter is None:
            return [(self._node(tail, width, frame), [])]
        if frame is None:
            return [(self._node(tail, 1, word), []) for word in self._heads[tail]]
        mother, governor, head = frame
        heads: Iterable[HeadWord] = self._heads[tail]
        if head.anchor == 0:
            if governor not in self._offered(tail, daughter, mother, head):
                return []
            heads = [governor] if head.word is None else heads
        described = (
            Daughter(mother.label, governor, daughter.label, word, head == Head(0))
            for word in heads
        )
        return [(self._node(tail, 1, each.head), list(self._features(each))) for each in described]
