"""The c-structures of fragments, called *shapes*. Each is stored once and known by a number."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pyprob.structures.tree import Tree, node

HIDDEN = " "
"""The first character of the label of a node that no output tree shows, and of no other label."""
MARK = "\t"
"""The separator within a label, before the mother's label and before the latent state."""


def visible_label(label: str) -> str:
    """The label as an output tree shows it: without marks, and empty for a hidden node."""
    return "" if label.startswith(HIDDEN) else label.partition(MARK)[0]


class Shape(NamedTuple):
    """The top node of a c-structure.

    Attributes:
        label: The node's label.
        body: The numbers of its daughters' shapes, or its word, or None for a frontier node.
    """

    label: str
    body: tuple[int, ...] | str | None

    @property
    def daughters(self) -> tuple[int, ...]:
        """The numbers of the daughters' shapes. A word or a frontier node has none."""
        return self.body if isinstance(self.body, tuple) else ()

    @property
    def is_hidden(self) -> bool:
        return self.label.startswith(HIDDEN)


class Shapes:
    """A table of distinct shapes. A shape's number is higher than those of its daughters."""

    def __init__(self, shapes: Iterable[Shape] = ()) -> None:
        self._shapes = list(shapes)
        self._numbers = {shape: number for number, shape in enumerate(self._shapes)}

    def __getitem__(self, number: int) -> Shape:
        return self._shapes[number]

    def __len__(self) -> int:
        return len(self._shapes)

    def __iter__(self) -> Iterator[Shape]:
        return iter(self._shapes)

    def add(self, label: str, body: tuple[int, ...] | str | None) -> int:
        """Return the number of a shape, and add the shape if it is new."""
        shape = Shape(label, body)
        number = self._numbers.setdefault(shape, len(self._shapes))
        if number == len(self._shapes):
            self._shapes.append(shape)
        return number

    def find(self, label: str, body: tuple[int, ...] | str | None) -> int | None:
        """The number of a shape, or None if the table lacks it."""
        return self._numbers.get(Shape(label, body))

    def frontier(self, number: int) -> int:
        """The number of the frontier node that has the label of the shape `number`."""
        return self.add(self[number].label, None)

    def rule(self, number: int) -> int:
        """The number of a shape's top level: its root, with the daughters as frontier nodes."""
        label, body = self[number]
        return (
            self.add(label, tuple(map(self.frontier, body))) if isinstance(body, tuple) else number
        )

    def preorder(self, number: int) -> Iterator[int]:
        """The numbers of a shape and of all shapes within it, in pre-order."""
        stack = [number]
        while stack:
            yield (shape := stack.pop())
            stack += reversed(self[shape].daughters)

    def tree_events(self, number: int) -> Iterator[Tree | str | None]:
        """Walk a shape in the form that `tree.grow` builds a tree from.

        A hidden label is written after `@`, and each mark after `^`.
        """
        stack: list[int | None] = [number]
        while stack:
            if (shape := stack.pop()) is None:
                yield None
                continue
            label, body = self[shape]
            name = f"@{label[1:].replace(' ', '/')}" if self[shape].is_hidden else label
            yield node(name.replace(MARK, "^"))
            yield from [body] * isinstance(body, str)  # type: ignore[misc]
            stack += [None, *reversed(self[shape].daughters)]

    def only(self, numbers: Iterable[int]) -> tuple[Shapes, dict[int, int]]:
        """A table of just these shapes and those within them, and the new number of each."""
        needed = set(numbers)
        for number in reversed(range(len(self))):
            if number in needed:
                needed.update(self[number].daughters)
        table, renumbered = Shapes(), dict[int, int]()
        for number in sorted(needed):
            label, body = self[number]
            new_body = (
                tuple(renumbered[daughter] for daughter in body)
                if isinstance(body, tuple)
                else body
            )
            renumbered[number] = table.add(label, new_body)
        return table, renumbered
