"""The values that features can have."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from reprlib import recursive_repr
from typing import Any

from pyprob.structures.flattening import Nested


@dataclass(frozen=True)
class Variable:
    """A value that unification left open. In one analysis, equal names are one variable."""

    name: str

    def __repr__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Term(Nested):
    """A compound Prolog term."""

    name: str
    args: tuple[Any, ...]

    def __getstate__(self) -> tuple[Any, list[Any]]:
        return self.name, [*self.args]

    def __setstate__(self, state: tuple[Any, list[Any]]) -> None:
        Term.__init__(self, state[0], tuple(state[1]))

    def __copy__(self) -> Term:
        return replace(self)

    def __repr__(self) -> str:
        return f"{self.name}({','.join(map(plain_text, self.args))})"


@dataclass(frozen=True)
class SemanticForm:
    """The value of a PRED: its name, and the functions that it governs."""

    name: str
    arguments: tuple[str, ...] = ()
    nonthematic: tuple[str, ...] = ()

    def __repr__(self) -> str:
        if not self.arguments and not self.nonthematic:
            return f"'{self.name}'"
        return f"'{self.name}<{','.join(self.arguments)}>{','.join(self.nonthematic)}'"


def plain_text(value: Any) -> str:
    """A value without quotes around its atoms."""
    if isinstance(value, list):
        return f"[{','.join(map(plain_text, value))}]"
    return str(value)


class Features(Nested, dict[str | int, Any]):
    """A unit of a feature graph: values by name, or a category's plain arguments by number.

    A value is a str, a number, a list, a `Term`, a `Variable`, a `SemanticForm` or further
    `Features`. In an f-structure, a shared unit is one object, and units may form cycles. A set
    has its elements in `members`. `tag` is the name in front of a dict's braces.
    """

    __slots__ = ("members", "tag")  # A treebank has millions.

    def __init__(self, *pairs: Any) -> None:
        super().__init__(*pairs)
        self.members: list[Any] = []
        self.tag: str | None = None

    def units(self) -> Iterator[Features]:
        """This unit and each one within it, once."""
        seen, stack = {id(self)}, [self]
        while stack:
            unit = stack.pop()
            yield unit
            for inner in reversed(list(units_in([*unit.values(), *unit.members]))):
                if id(inner) not in seen:
                    seen.add(id(inner))
                    stack.append(inner)

    def __getstate__(self) -> tuple[Any, list[Any]]:
        return (self.tag, *self), [*self.values(), *self.members]

    def __setstate__(self, state: tuple[Any, list[Any]]) -> None:
        (self.tag, *names), values = state
        self.update(zip(names, values, strict=False))
        self.members = values[len(names) :]

    def __copy__(self) -> Features:
        twin = Features(self)
        twin.members, twin.tag = self.members, self.tag
        return twin

    def __bool__(self) -> bool:
        return bool(len(self) or self.members)

    @recursive_repr()
    def __repr__(self) -> str:
        pairs = (f"{key!r}: {value!r}" for key, value in self.items())
        return f"{{{', '.join([*pairs, *map(repr, self.members)])}}}"


def units_in(value: Any) -> Iterator[Features]:
    """The outermost units in `value`, which may be a list or a term."""
    stack = [value]
    while stack:
        item = stack.pop()
        if isinstance(item, Features):
            yield item
        elif isinstance(item, list | Term):
            stack += reversed(item if isinstance(item, list) else item.args)
