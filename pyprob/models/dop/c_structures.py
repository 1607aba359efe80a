"""The c-structures of fragments, each stored once and known by a number."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pyprob.structures.tree import Tree, node

HIDDEN = " "
"""What the label of a node begins with if it shows in no tree. No other label does."""
MARK = "\t"
"""What comes between a label and that of its mother, and before its state."""


def shown(label: str) -> str:
    """The label in a tree, which is empty for a hidden node."""
    return "" if label.startswith(HIDDEN) else label.partition(MARK)[0]


class Shape(NamedTuple):
    """`body` is the daughters' numbers, or a word, or None for a frontier node."""

    label: str
    body: tuple[int, ...] | str | None

    @property
    def daughters(self) -> tuple[int, ...]:
        return self.body if isinstance(self.body, tuple) else ()

    @property
    def is_hidden(self) -> bool:
        return self.label.startswith(HIDDEN)


class Shapes:
    """A shape's number is higher than those of its daughters."""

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
        shape = Shape(label, body)
        number = self._numbers.setdefault(shape, len(self._shapes))
        if number == len(self._shapes):
            self._shapes.append(shape)
        return number

    def find(self, label: str, body: tuple[int, ...] | str | None) -> int | None:
        return self._numbers.get(Shape(label, body))

    def frontier(self, number: int) -> int:
        """The root of a shape, alone."""
        return self.add(self[number].label, None)

    def rule(self, number: int) -> int:
        """The top level of a shape."""
        label, body = self[number]
        return (
            self.add(label, tuple(map(self.frontier, body))) if isinstance(body, tuple) else number
        )

    def parts(self, number: int) -> Iterator[int]:
        """A shape and all within it, in pre-order."""
        stack = [number]
        while stack:
            yield (part := stack.pop())
            stack += reversed(self[part].daughters)

    def events(self, number: int) -> Iterator[Tree | str | None]:
        """The shape for `grow`. A hidden node shows after `@`, and its mark after `^`."""
        stack: list[int | None] = [number]
        while stack:
            if (part := stack.pop()) is None:
                yield None
                continue
            label, body = self[part]
            name = f"@{label[1:].replace(' ', '/')}" if self[part].is_hidden else label
            yield node(name.replace(MARK, "^"))
            yield from [body] * isinstance(body, str)  # type: ignore[misc]
            stack += [None, *reversed(self[part].daughters)]

    def only(self, numbers: Iterable[int]) -> tuple[Shapes, dict[int, int]]:
        """A table with just these shapes and their parts, and the new number of each."""
        needed = set(numbers)
        for number in reversed(range(len(self))):
            if number in needed:
                needed.update(self[number].daughters)
        table, renumbered = Shapes(), dict[int, int]()
        for number in sorted(needed):
            label, body = self[number]
            own = tuple(renumbered[part] for part in body) if isinstance(body, tuple) else body
            renumbered[number] = table.add(label, own)
        return table, renumbered
