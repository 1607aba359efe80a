"""A feature graph unfolded into nested matrices, as all formats show it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyprob.display.sharing import has_names, with_sharing
from pyprob.errors import LimitError
from pyprob.structures.category import unquoted
from pyprob.structures.tree import Tree
from pyprob.structures.values import Features, plain_text, units_in


@dataclass
class Matrix:
    """A unit, at the one place where it is written out. If it is shared, it has a `number`."""

    number: int | None
    tag: str
    rows: list[tuple[str, Value]]
    members: list[Value]


Value = Matrix | int | str | list["Value"]
"""An int is the number of a matrix that is written elsewhere."""


class Unfolding:
    """Turns a feature graph into matrices, in which each unit is written out once.

    The `linked` units, which phi leads to, get the first numbers. Shared units get the next.
    """

    def __init__(self, roots: Iterable[Features], linked: Iterable[Features] = ()) -> None:
        self._numbers: dict[int, int] = {}
        self._written: set[int] = set()
        for unit in filter(None, linked):
            self.number(unit)
        tops = {id(root): root for root in roots}
        units = {id(unit): unit for root in tops.values() for unit in root.units()}
        inner = (units_in([*unit.values(), *unit.members]) for unit in units.values())
        self._uses = Counter([*tops, *(id(unit) for found in inner for unit in found)])

    def number(self, unit: Features) -> int:
        """The number of `unit`, which gets the next one if it has none."""
        return self._numbers.setdefault(id(unit), len(self._numbers) + 1)

    def afresh(self, root: Features) -> Value:
        """Like `value`, but write out again the units that were written before."""
        self._written.clear()
        return self.value(root)

    def value(self, value: Any) -> Value:
        """Unfold `value`. A unit that has been written out before becomes its number."""
        if isinstance(value, list) and any(units_in(value)):
            return [self.value(item) for item in value]
        if not isinstance(value, Features):
            return plain_text(value)
        if id(value) in self._written:
            return self.number(value)
        self._written.add(id(value))
        pointed_to = id(value) in self._numbers or self._uses[id(value)] > 1
        keys = sorted(value, key=lambda key: (key != "PRED", isinstance(key, str), key))
        return Matrix(
            self.number(value) if pointed_to else None,
            value.tag or "",
            [(str(key), self.value(value[key])) for key in keys],
            [self.value(member) for member in value.members],
        )


@dataclass
class Caption:
    """What a picture says at a node of a tree: `unit` is the number that phi leads to."""

    text: str
    matrix: Matrix | None = None
    unit: int | None = None


def captions(tree: Tree, lfg: bool) -> tuple[list[Caption], list[Matrix]]:
    """The caption of each node in pre-order, and the matrices that stand beside the tree.

    The matrices are the f-structure, and any unit that only phi leads to.
    """
    nodes = list(tree.subtrees())
    if not lfg:
        roots = with_sharing(nodes)
        unfolding = Unfolding(filter(has_names, roots))
        return [_caption(*pair, unfolding) for pair in zip(nodes, roots, strict=True)], []
    units = [node.features for node in nodes if node.features]
    unfolding = Unfolding({id(unit): unit for unit in units}.values(), units)
    written = [unfolding.value(unit) for unit in units]
    return (
        [
            Caption(
                plain_category(node.label, node.category),
                unit=unfolding.number(node.features) if node.features else None,
            )
            for node in nodes
        ],
        [matrix for matrix in written if isinstance(matrix, Matrix)],
    )


def plain_category(label: str, category: str) -> str:
    """`category`, but a bare name such as 'NP' without Prolog's quotes."""
    return label if unquoted(category) == label else category


def _caption(node: Tree, features: Features, unfolding: Unfolding) -> Caption:
    """A node's caption outside LFG: a matrix for named features, and else Prolog's text."""
    if not has_names(node.features):
        return Caption(plain_category(node.label, node.category))
    matrix = unfolding.afresh(features)
    assert isinstance(matrix, Matrix)
    matrix.tag = ""
    return Caption(node.label, matrix)


@contextmanager
def refusing_depth() -> Iterator[None]:
    """Turn a `RecursionError` in this block into a `LimitError` that names the cause."""
    try:
        yield
    except RecursionError:
        raise LimitError("the features are nested too deeply to print") from None
