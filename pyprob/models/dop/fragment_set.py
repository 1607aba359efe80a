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


def count_all(treebank: Treebank, max_depth: int | None, *, repeats: bool) -> int:
    """The size of the bag of all fragments, in closed form. Equal subtrees count if `repeats`."""
    shapes, subtrees = treebank.shapes, sorted(treebank.nodes)
    below: dict[int, int] = defaultdict(int)
    for _ in range(max_depth or 1):
        counts: dict[int, int] = {}
        for subtree in subtrees:
            counts[subtree] = math.prod(
                1 + (counts if max_depth is None or shapes[part].is_hidden else below)[part]
                for part in shapes[subtree].daughters
            )
        if counts == below:
            break
        below = counts
    return sum(
        below[subtree] * (len(treebank.nodes[subtree]) if repeats else 1) for subtree in subtrees
    )


def all_fragments(treebank: Treebank, max_depth: int | None) -> dict[int, list[int]]:
    """Each shape of at most `max_depth` levels, with the subtrees whose top it is."""
    shapes = treebank.shapes

    @cache
    def tops(subtree: int, depth: float) -> list[int]:
        label, body = shapes[subtree]
        if depth < 1:
            return []
        if not isinstance(body, tuple):
            return [subtree]
        choices = (
            [shapes.frontier(part), *tops(part, depth - (not shapes[part].is_hidden))]
            for part in body
        )
        return [shapes.add(label, daughters) for daughters in product(*choices)]

    found = defaultdict(list)
    for subtree in sorted(treebank.nodes):
        for shape in tops(subtree, max_depth or math.inf):
            found[shape].append(subtree)
    return found


def recurring_fragments(treebank: Treebank, max_depth: int | None) -> dict[int, list[int]]:
    """The largest shapes that two nodes share, and all rules (Sangati and Zuidema 2011).

    Each comes with the subtrees whose top it is. Deeper ones are cut off at `max_depth`.
    """
    index = _Index(treebank)
    chosen = index.shared() | set(index.members)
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
        chosen |= set(index.members)
    return index.matches(chosen)


def _depths(shapes: Shapes) -> list[int]:
    depths: list[int] = []
    for shape in shapes:
        below = (depths[part] - shapes[part].is_hidden for part in shape.daughters)
        depths.append(0 if shape.body is None else 1 + max([0, *below]))
    return depths


class _Index:
    """The distinct subtrees, grouped by their top rule so that numpy can compare them."""

    def __init__(self, treebank: Treebank) -> None:
        self._treebank, self._shapes = treebank, treebank.shapes
        shapes, subtrees = treebank.shapes, sorted(treebank.nodes)
        groups: dict[int, list[int]] = defaultdict(list)
        self._rule, self._place = np.zeros((2, len(shapes)), dtype=np.intp)
        for subtree in subtrees:
            self._rule[subtree] = rule = shapes.rule(subtree)
            self._place[subtree] = len(groups[rule])
            groups[rule].append(subtree)
        self.members = {rule: np.array(group) for rule, group in groups.items()}
        self._daughters = {
            rule: np.array([shapes[each].daughters for each in group], dtype=np.intp).T
            for rule, group in groups.items()
        }

    def _surroundings(self) -> Ints:
        """For each subtree, a code for the rule and position that it is always in, or `_MANY`."""
        codes: dict[int, set[int]] = defaultdict(set)
        numbers: dict[tuple[int, int], int] = {}
        for subtree in self._treebank.nodes:
            for position, part in enumerate(self._shapes[subtree].daughters):
                codes[part].add(numbers.setdefault((self._rule[subtree], position), len(numbers)))
        for number, root in enumerate(self._treebank.roots):
            codes[root.subtree].add(len(numbers) + number)
        found = np.zeros(len(self._rule), dtype=np.intp)
        for subtree, own in codes.items():
            found[subtree] = min(own) if len(own) == 1 else _MANY
        return found

    def shared(self) -> set[int]:
        """A subtree's *row* has what it shares with each of its group, from its daughters' rows.

        That is largest, unless the mothers of the two share it too.
        """
        shapes, subtrees = self._shapes, sorted(self._treebank.nodes)
        surroundings = self._surroundings()
        needed = Counter(part for subtree in subtrees for part in shapes[subtree].daughters)
        rows: dict[int, Ints] = {}
        found: set[int] = set()
        for subtree in track(subtrees, "finding fragments"):
            label, rule = shapes[subtree].label, int(self._rule[subtree])
            columns, keys = list[Ints](), np.zeros(len(self.members[rule]), dtype=np.intp)
            for part, others in zip(shapes[subtree].daughters, self._daughters[rule], strict=True):
                alike = self._rule[others] == self._rule[part]
                column = np.full(len(others), shapes.frontier(part))
                column[alike] = rows[part][self._place[others[alike]]]
                if len(columns) > 1:
                    keys = np.unique(keys, return_inverse=True)[1]
                keys = (keys << 31) + column
                columns.append(column)
                needed[part] -= 1
                if not needed[part]:
                    del rows[part]
            _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
            bodies = zip(*(column[first].tolist() for column in columns), strict=True)
            distinct = np.array([shapes.add(label, own) for own in bodies] or [subtree])
            own = surroundings[subtree]
            largest = (surroundings[self.members[rule]] != own) | (own == _MANY)
            found.update(distinct[np.bincount(inverse, largest) > 0].tolist())
            if needed[subtree]:
                rows[subtree] = distinct[inverse]
        return found

    def matches(self, chosen: set[int]) -> dict[int, list[int]]:
        """The subtrees that begin with each shape."""
        shapes = self._shapes
        fitting: dict[int, Ints] = {}
        marks = np.zeros(len(self._rule), dtype=bool)
        for shape in sorted({part for own in chosen for part in shapes.parts(own)}):
            if shapes[shape].body is None:
                continue
            rule = shapes.rule(shape)
            fits = np.ones(len(self.members[rule]), dtype=bool)
            for part, others in zip(shapes[shape].daughters, self._daughters[rule], strict=True):
                if part in fitting:
                    marks[fitting[part]] = True
                    fits &= marks[others]
                    marks[fitting[part]] = False
            fitting[shape] = self.members[rule][fits]
        return {shape: fitting[shape].tolist() for shape in sorted(chosen)}
