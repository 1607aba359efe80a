"""Telling a partial gold tree from a complete one. docs/evaluation.md gives the rule."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from pyprob.forest.forest import Forest
from pyprob.forest.labels import Constituent
from pyprob.forest.packed import Packed
from pyprob.forest.select import fits, is_unnamed_root
from pyprob.hypergraph.hypergraph import NOTHING
from pyprob.structures.tree import ANY_LABEL, Tree


def has_open_label(tree: Tree) -> bool:
    """Whether a node has the label `_`, which makes a tree partial for every model."""
    return any(part.label == ANY_LABEL and not is_unnamed_root(part) for part in tree.subtrees())


def has_untagged_word(tree: Tree) -> bool:
    """Whether a word stands beside other children, and so has no preterminal of its own."""
    return any(len(mother.children) > 1 for mother, _ in _words(tree))


def is_partial(tree: Tree, forest: Forest) -> bool:
    """Whether `tree` leaves out a label, or a preterminal that a written grammar gives a word.

    A word lacks its preterminal if `forest` has a constituent over that word alone, and has the
    word's mother too, but never with the word directly below it. So `(np kim)` is partial under
    `np --> name`, while `(pp with (np ..))` is complete under `pp --> [with], np`. A tag that the
    grammar does not give the word makes no tree partial, and neither does a flat phrase.
    """
    if has_open_label(tree):
        return True
    if not forest:
        return False
    packed = forest.packed
    by_span: dict[tuple[int, int], dict[int, Constituent]] = defaultdict(dict)
    for number, node in enumerate(packed.nodes):
        if node and node.label:
            by_span[node.start, node.end][number] = node
    for mother, position in _words(tree):
        if by_span[position, position + 1]:
            alike = by_span[mother.start, mother.end].items()
            mothers = [number for number, node in alike if fits(mother, node)]
            if not mothers and mother is tree:  # The start category may be hidden.
                mothers = [int(packed.graph.roots[0])]
            if mothers and not _can_read(packed, mothers, position):
                return True
    return False


def _words(tree: Tree) -> Iterator[tuple[Tree, int]]:
    """The mother and the position of each word."""
    for part in tree.subtrees():
        position = part.start
        for child in part.children:
            if isinstance(child, str):
                yield part, position
            position = child.end if isinstance(child, Tree) else position + 1


def _can_read(packed: Packed, mothers: list[int], position: int) -> bool:
    """Whether one of the nodes `mothers` can have the word at `position` directly below it.

    Nodes that show in no tree may come between them.
    """
    # Each edge that puts no visible constituent over the word, with its invisible tails.
    edges: list[tuple[int, set[int]]] = []
    seen, agenda = set(mothers), list(mothers)
    while agenda:
        head = agenda.pop()
        for _, *tails in packed.edges_of(head):
            nodes = {tail: packed.nodes[tail] for tail in tails if tail != NOTHING}
            if not any(n and n.label and n.start <= position < n.end for n in nodes.values()):
                invisible = {tail for tail, node in nodes.items() if not (node and node.label)}
                edges.append((head, invisible))
                agenda += invisible - seen
                seen |= invisible
    able: set[int] = set()
    while more := {head for head, needed in edges if head not in able and needed <= able}:
        able |= more
    return not able.isdisjoint(mothers)
