"""A treebank as DOP takes it apart: each word alone under a node, and rules perhaps in chains."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from pyprob.models.dop.c_structures import HIDDEN, MARK, Shapes
from pyprob.structures.tree import Tree
from pyprob.structures.values import Features
from pyprob.support.files import composed


@dataclass(eq=False)
class Node:
    """`subtree` is the number of all that it dominates, and `start` that of its first word."""

    subtree: int
    daughters: list[Node]
    unit: Features
    start: int
    sentence: int


class Treebank:
    """If `chained`, a phrase knows its mother's label, and has two daughters at most.

    The second stands for all the rest. It is hidden, and knows the label of the first.
    """

    def __init__(self, trees: Iterable[Tree], *, chained: bool) -> None:
        self.shapes, self._chained = Shapes(), chained
        self.order: list[Node] = []
        """All nodes, each after its daughters."""
        self.nodes: dict[int, list[Node]] = defaultdict(list)
        """The occurrences of each subtree."""
        self.roots: list[Node] = []
        for tree in trees:
            mothers = {id(own): part.label for part in tree.subtrees() for own in part.daughters()}
            made: dict[int, Node] = {}
            for part in tree.post_order():
                made[id(part)] = self._phrase(part, mothers.get(id(part)), made)
            self.roots.append(made[id(tree)])

    def _phrase(self, part: Tree, mother: str | None, made: dict[int, Node]) -> Node:
        label = part.label.strip()
        if len(part.children) == 1 and isinstance(word := part.children[0], str):
            return self._node(label, word, part.features, part.start)
        daughters, names, position = [], [], part.start
        for child in part.children:
            if isinstance(child, Tree):
                daughters.append(made[id(child)])
            else:
                own = f"{HIDDEN}word {composed(child)}"
                daughters.append(self._node(own, child, part.features, position))
            names.append(child.label if isinstance(child, Tree) else composed(child))
            position = child.end if isinstance(child, Tree) else position + 1
        if self._chained:
            for index in range(len(daughters) - 2, 0, -1):
                rest, name = daughters[index:], f"{HIDDEN}{label}/{names[index - 1]}"
                daughters[index:] = [self._node(name, rest, part.features, rest[0].start)]
            label += "" if mother is None else MARK + mother
        return self._node(label, daughters, part.features, part.start)

    def _node(self, label: str, body: list[Node] | str, unit: Features, start: int) -> Node:
        daughters = [] if isinstance(body, str) else body
        own = composed(body) if isinstance(body, str) else tuple(d.subtree for d in daughters)
        node = Node(self.shapes.add(label, own), daughters, unit, start, len(self.roots))
        self.nodes[node.subtree].append(node)
        self.order.append(node)
        return node

    def split(self, states: Iterable[int]) -> None:
        """Mark each node, in `order`, with its state."""
        shapes, self.shapes, self.nodes = self.shapes, Shapes(), defaultdict(list)
        for node, state in zip(self.order, states, strict=True):
            label, body = shapes[node.subtree]
            own = body if isinstance(body, str) else tuple(d.subtree for d in node.daughters)
            node.subtree = self.shapes.add(f"{label}{MARK}{state}", own)
            self.nodes[node.subtree].append(node)
