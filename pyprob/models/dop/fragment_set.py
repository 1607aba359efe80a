"""Which c-structures the fragments have: all that Root and Frontier give, or those that recur."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import product

import numpy as np

from pyprob.hypergraph.hypergraph import Ints
from pyprob.models.dop.c_structures import Shapes
from pyprob.models.dop.treebank import Treebank
from pyprob.support.progress import track

_MANY = -1


def count_all_fragments(treebank: Treebank, max_depth: int | None, *, repeats: bool) -> int:
    """Count the fragments that Root and Frontier give, without listing them.

    With `repeats`, each occurrence of a subtree counts. Otherwise equal subtrees count once.
    """
    shapes, subtrees = treebank.shapes, sorted(treebank.nodes)
    below: dict[int, int] = defaultdict(int)
    for _ in range(max_depth or 1):
        counts: dict[int, int] = {}
        for subtree in subtrees:
            counts[subtree] = math.prod(
                1 + (counts if max_depth is None or shapes[daughter].is_hidden else below)[daughter]
                for daughter in shapes[subtree].daughters
            )
        if counts == below:
            break
        below = counts
    return sum(
        below[subtree] * (len(treebank.nodes[subtree]) if repeats else 1) for subtree in subtrees
    )


def all_fragments(treebank: Treebank, max_depth: int | None) -> dict[int, list[int]]:
    """Map each shape of at most `max_depth` levels to the subtrees that begin with it."""
    shapes = treebank.shapes

    @cache
    def tops(subtree: int, depth: float) -> list[int]:
        """The shapes that Frontier can leave of `subtree`, with at most `depth` levels."""
        label, body = shapes[subtree]
        if depth < 1:
            return []
        if not isinstance(body, tuple):
            return [subtree]
        choices = (
            [shapes.frontier(daughter), *tops(daughter, depth - (not shapes[daughter].is_hidden))]
            for daughter in body
        )
        return [shapes.add(label, daughters) for daughters in product(*choices)]

    found = defaultdict(list)
    for subtree in sorted(treebank.nodes):
        for shape in tops(subtree, max_depth or math.inf):
            found[shape].append(subtree)
    return found


def recurring_fragments(treebank: Treebank, max_depth: int | None) -> dict[int, list[int]]:
    """Find all rules, and the largest shapes that two nodes share (Sangati and Zuidema 2011).

    The result maps each shape to the subtrees that begin with it. A shape that is deeper than
    `max_depth` is cut off there.
    """
    index = _SubtreeIndex(treebank)
    chosen = index.largest_shared() | set(index.groups)
    if max_depth is not None:
        shapes = treebank.shapes

        @cache
        def cut(shape: int, depth: int) -> int:
            label, body = shapes[shape]
            if depth < 1 or not isinstance(body, tuple):
                return shape if depth else shapes.frontier(shape)
            return shapes.add(label, tuple(cut(p, depth - (not shapes[p].is_hidden)) for p in body))

        depths = _depths(shapes)
        chosen = {s if depths[s] <= max_depth else cut(s, max_depth) for s in sorted(chosen)}
        chosen |= set(index.groups)
    return index.matches(chosen)


def _depths(shapes: Shapes) -> list[int]:
    """The number of levels of each shape. A hidden node adds none."""
    depths: list[int] = []
    for shape in shapes:
        below = (depths[daughter] - shapes[daughter].is_hidden for daughter in shape.daughters)
        depths.append(0 if shape.body is None else 1 + max([0, *below]))
    return depths


class _SubtreeIndex:
    """The distinct subtrees, grouped by their top rule so that numpy can compare them."""

    def __init__(self, treebank: Treebank) -> None:
        self._treebank, self._shapes = treebank, treebank.shapes
        shapes, subtrees = treebank.shapes, sorted(treebank.nodes)
        groups: dict[int, list[int]] = defaultdict(list)
        self._rule, self._index_in_group = np.zeros((2, len(shapes)), dtype=np.intp)
        for subtree in subtrees:
            self._rule[subtree] = rule = shapes.rule(subtree)
            self._index_in_group[subtree] = len(groups[rule])
            groups[rule].append(subtree)
        self.groups = {rule: np.array(group) for rule, group in groups.items()}
        self._daughters = {
            rule: np.array([shapes[each].daughters for each in group], dtype=np.intp).T
            for rule, group in groups.items()
        }

    def _surroundings(self) -> Ints:
        """For each subtree, a code for the rule and position that it is a daughter in.

        A subtree that occurs in several gets `_MANY`.
        """
        codes: dict[int, set[int]] = defaultdict(set)
        numbers: dict[tuple[int, int], int] = {}
        for subtree in self._treebank.nodes:
            for position, daughter in enumerate(self._shapes[subtree].daughters):
                codes[daughter].add(
                    numbers.setdefault((self._rule[subtree], position), len(numbers))
                )
        for number, root in enumerate(self._treebank.roots):
            codes[root.subtree].add(len(numbers) + number)
        found = np.zeros(len(self._rule), dtype=np.intp)
        for subtree, places in codes.items():
            found[subtree] = min(places) if len(places) == 1 else _MANY
        return found

    def largest_shared(self) -> set[int]:
        """Find the largest shape that each two subtrees with the same top rule have in common.

        A subtree's *row* lists what it shares with each subtree of its group, and is computed from
        the rows of its daughters. A shared shape is not the largest if both subtrees always have
        the same surroundings, for then their mothers share more.
        """
        shapes, subtrees = self._shapes, sorted(self._treebank.nodes)
        surroundings = self._surroundings()
        needed = Counter(daughter for subtree in subtrees for daughter in shapes[subtree].daughters)
        rows: dict[int, Ints] = {}
        found: set[int] = set()
        for subtree in track(subtrees, "finding fragments"):
            label, rule = shapes[subtree].label, int(self._rule[subtree])
            columns, keys = list[Ints](), np.zeros(len(self.groups[rule]), dtype=np.intp)
            for daughter, others in zip(
                shapes[subtree].daughters, self._daughters[rule], strict=True
            ):
                alike = self._rule[others] == self._rule[daughter]
                column = np.full(len(others), shapes.frontier(daughter))
                column[alike] = rows[daughter][self._index_in_group[others[alike]]]
                if len(columns) > 1:
                    keys = np.unique(keys, return_inverse=True)[1]
                keys = (keys << 31) + column
                columns.append(column)
                needed[daughter] -= 1
                if not needed[daughter]:
                    del rows[daughter]
            _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
            bodies = zip(*(column[first].tolist() for column in columns), strict=True)
            distinct = np.array([shapes.add(label, body) for body in bodies] or [subtree])
            surrounding = surroundings[subtree]
            largest = (surroundings[self.groups[rule]] != surrounding) | (surrounding == _MANY)
            found.update(distinct[np.bincount(inverse, largest) > 0].tolist())
            if needed[subtree]:
                rows[subtree] = distinct[inverse]
        return found

    def matches(self, chosen: set[int]) -> dict[int, list[int]]:
        """Map each of the `chosen` shapes to the subtrees that begin with it."""
        shapes = self._shapes
        fitting: dict[int, Ints] = {}
        marks = np.zeros(len(self._rule), dtype=bool)
        for shape in sorted({inner for top in chosen for inner in shapes.preorder(top)}):
            if shapes[shape].body is None:
                continue
            rule = shapes.rule(shape)
            fits = np.ones(len(self.groups[rule]), dtype=bool)
            for daughter, others in zip(
                shapes[shape].daughters, self._daughters[rule], strict=True
            ):
                if daughter in fitting:
                    marks[fitting[daughter]] = True
                    fits &= marks[others]
                    marks[fitting[daughter]] = False
            fitting[shape] = self.groups[rule][fits]
        return {shape: fitting[shape].tolist() for shape in sorted(chosen)}
