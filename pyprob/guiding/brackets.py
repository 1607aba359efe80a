"""Guides that come from a tree, so that the chart builds only the analyses that could be gold."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from pyprob.analysis.analysis import Analysis
from pyprob.forest.forest import Forest
from pyprob.forest.select import select, spellings
from pyprob.grammar.grammar import Grammar
from pyprob.grammar.guide import Guide
from pyprob.grammar.options import ParseOptions
from pyprob.structures.tree import ANY_LABEL, Tree
from pyprob.support.memo import get_or_compute


class BracketGuides:
    """Makes guides for a grammar whose nonterminals have these `labels`, empty if hidden."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._masks: dict[str, int] = defaultdict(int)
        for number, label in enumerate(labels):
            self._masks[label] |= 1 << number
        self._hidden, self._all = self._masks[""], (1 << len(labels)) - 1

    def equal_to(self, tree: Tree) -> Guide:
        """A guide that allows every analysis with just the brackets of `tree`."""
        guide = _within(tree, self._hidden)
        for node in tree.subtrees():
            for label in spellings(node):
                mask = self._all if label == ANY_LABEL else self._masks.get(label, 0)
                guide.allow(node.start, node.end, mask)
        return guide

    def containing(self, tree: Tree) -> Guide:
        """A guide that allows every analysis in which nothing crosses a bracket of `tree`."""
        return _within(tree, self._all)


def _within(tree: Tree, mask: int) -> Guide:
    """The guide that allows `mask` over each span that crosses no bracket of `tree`."""
    guide = Guide(tree.end)
    for node in tree.subtrees() if mask else ():
        for start, end in combinations(_boundaries(node), 2):
            guide.allow(start, end, mask)
    return guide


def _boundaries(node: Tree) -> Iterator[int]:
    """The positions before, between and after the children of `node`."""
    yield (position := node.start)
    for child in node.children:
        yield (position := child.end if isinstance(child, Tree) else position + 1)


def gold_forest(
    grammar: Grammar,
    tokens: list[str],
    gold: Analysis,
    options: ParseOptions,
    *,
    partial: bool = True,
) -> Forest:
    """What `select` finds for `gold` among all analyses of `tokens`, with no others built."""
    guides = guides_of(grammar)
    equal = grammar.parse_tokens(tokens, options, guides.equal_to(gold.tree))
    if (found := select(equal.verified, gold, partial=False)) or not partial:
        return found
    return select(
        grammar.parse_tokens(tokens, options, guides.containing(gold.tree)).verified, gold
    )


def guides_of(grammar: Grammar) -> BracketGuides:
    """The bracket guides of `grammar`, which are set up once."""
    program = grammar.program
    return get_or_compute(program.derived, BracketGuides, lambda: BracketGuides(program.labels))
