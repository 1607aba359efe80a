"""Comparing the brackets of a parse with those of gold trees (PARSEVAL), for every model."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import accumulate
from operator import and_, or_
from typing import Any, Literal, NamedTuple, cast, get_args

from pyprob.errors import DataError, require_choice
from pyprob.forest.select import fits, is_unnamed_root, without_traces
from pyprob.structures.tree import ANY_LABEL, Tree
from pyprob.support.files import composed

Scoring = Literal["brackets", "evalb"]

Counts = tuple[int, int, int]
"""How many things are matched, how many the parse has, and how many the gold analysis has."""

# Labels that only mark the top of a tree. Those of DELPH-IN's grammars begin with `root_`.
_WRAPPER = re.compile(r"(?i:top|v?root|root_.*)|S1")

# The settings of EVALB's parameter file COLLINS.prm.
_DELETED = frozenset({"TOP", "-NONE-", ",", ":", "``", "''", "."})
_EQUAL = {"PRT": "ADVP"}
CUTOFF_LENGTH = 40


class Bracket(NamedTuple):
    """A label over the scored words `start` up to `end`."""

    label: str
    start: int
    end: int


def check_scoring(name: str) -> Scoring:
    """Return `name` if it names a way of scoring, and raise `DataError` if not."""
    require_choice("scoring", name, get_args(Scoring), DataError)
    return cast("Scoring", name)


def matching(found: Counter[Any], golds: Sequence[Counter[Any]]) -> Counts:
    """Count what is `found` against one gold analysis, or against several that are all right.

    What only some of them have is neither right nor wrong. So the number to find is the same for
    every parse, which it would not be if the closest gold analysis were chosen.
    """
    required, allowed = reduce(and_, golds), reduce(or_, golds)
    matched = (found & required).total()
    return matched, matched + (found - allowed).total(), required.total()


def constituents(tree: Tree) -> Iterator[Tree]:
    """The nodes that count as brackets: no preterminals, empty nodes or wrappers such as TOP."""
    wrappers, top = [], [tree]
    while len(top) == 1 and (is_unnamed_root(top[0]) or _WRAPPER.fullmatch(top[0].label)):
        wrappers.append(id(top[0]))
        top = top[0].daughters() if len(top[0].children) == 1 else []
    for node in tree.subtrees():
        if node.start < node.end and not _is_preterminal(node) and id(node) not in wrappers:
            yield node


def _is_preterminal(node: Tree) -> bool:
    return len(node.children) == 1 and isinstance(node.children[0], str)


def _tags(tree: Tree) -> dict[int, str]:
    return {node.start: node.label for node in tree.subtrees() if _is_preterminal(node)}


class GoldBrackets:
    """The brackets of a sentence's gold `trees`, of which there is usually one.

    The figures of a parse depend on the gold trees, and on nothing else that the model could
    have found. If the tree is `partial`, it says nothing of brackets that do not contradict it.
    """

    def __init__(self, trees: Sequence[Tree], scoring: Scoring, *, partial: bool) -> None:
        self._evalb, self._partial = scoring == "evalb", partial
        self._trees = [without_traces(tree, keep_empty=False) for tree in trees]
        self._by_span: dict[tuple[int, int], list[Tree]] = {}
        for tree in self._trees:
            for node in tree.subtrees():
                if node.label != ANY_LABEL:
                    self._by_span.setdefault((node.start, node.end), []).append(node)
        tags = _tags(self._trees[0]) if self._evalb else {}
        self._tags = {position: tag for position, tag in tags.items() if tag not in _DELETED}
        self._deleted = tags.keys() - self._tags.keys()
        self._golds = [self._brackets(tree) for tree in self._trees]
        if partial:
            # `(_ ...)` around the whole sentence is only the way to write a partial tree.
            (tree,) = self._trees
            if tree.label == ANY_LABEL and not _is_preterminal(tree):
                self._golds[0] -= Counter([Bracket(ANY_LABEL, 0, self._word_count)])

    @property
    def _word_count(self) -> int:
        return self._trees[0].end - len(self._deleted)

    @property
    def is_vacuous(self) -> bool:
        """Whether no parse could be wrong: all words are deleted, or only the root is given."""
        if self._partial:
            return not self._trees[0].daughters()
        return bool(self._deleted) and not self._word_count

    def bracket_counts(self, parse: Tree | None) -> Counts:
        """The counts for `parse`, which is None if the sentence has none."""
        found = Counter[Bracket]() if parse is None else self._brackets(parse)
        return self._against_partial(found) if self._partial else matching(found, self._golds)

    def is_matched_by(self, parse: Tree) -> bool:
        """Whether `parse` has all the brackets of one gold tree, and no others."""
        return self._brackets(parse) in self._golds

    def tag_counts(self, parse: Tree | None) -> Counts:
        """The counts for the tags of the words that EVALB keeps. Other scoring counts none."""
        found = {} if parse is None else _tags(parse)
        pairs = [(tag, found.get(position, "")) for position, tag in self._tags.items()]
        right = sum(_EQUAL.get(tag, tag) == _EQUAL.get(chosen, chosen) for tag, chosen in pairs)
        return right, len(pairs), len(pairs)

    def _brackets(self, tree: Tree) -> Counter[Bracket]:
        kept = (position not in self._deleted for position in range(tree.end))
        before = [0, *accumulate(kept)]
        brackets = (
            Bracket(self._label(node), before[node.start], before[node.end])
            for node in constituents(tree)
        )
        return Counter(
            bracket
            for bracket in brackets
            if bracket.start < bracket.end and not (self._evalb and bracket.label in _DELETED)
        )

    def _label(self, node: Tree) -> str:
        """The label to score: the gold one if it fits, so that NP matches a gold NP-SBJ."""
        alike = self._by_span.get((node.start, node.end), ()) if node.label != ANY_LABEL else ()
        label = composed(next((gold.label for gold in alike if fits(gold, node)), node.label))
        if self._evalb:
            label = re.split("[-=]", label)[0]
            return _EQUAL.get(label, label)
        return label

    def _against_partial(self, found: Counter[Bracket]) -> Counts:
        """Count against a partial tree, which leaves most brackets neither right nor wrong.

        A found bracket is wrong if it crosses a given one, or has the span of one that is missed.
        """
        (gold,) = self._golds
        missed, extra = gold - found, found - gold
        matched, wrong = (gold & found).total(), 0
        for given in sorted(missed.elements(), key=lambda bracket: bracket.label != ANY_LABEL):
            if rival := next((other for other in extra.elements() if other[1:] == given[1:]), None):
                extra[rival] -= 1
                matched += given.label == ANY_LABEL
                wrong += given.label != ANY_LABEL
        wrong += sum(any(_cross(other, given) for given in gold) for other in extra.elements())
        return matched, matched + wrong, gold.total()


def _cross(one: Bracket, other: Bracket) -> bool:
    first, second = sorted([one[1:], other[1:]])
    return first[0] < second[0] < first[1] < second[1]
