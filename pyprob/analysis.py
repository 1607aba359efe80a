"""Trees, feature values, and the analysis that holds them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

# What a bracketed tree cannot hold as it is. The first two are the Penn Treebank's.
ESCAPES = {"(": "-LRB-", ")": "-RRB-", " ": "-SPC-"}
_ESCAPE = str.maketrans(ESCAPES)


def escaped(text: str) -> str:
    """A word or label as it stands in a bracketed tree."""
    return text.translate(_ESCAPE)


@dataclass(frozen=True)
class Variable:
    """A value that unification left open. In one analysis, equal names are one variable."""

    name: str

    def __repr__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Term:
    """A compound Prolog term."""

    name: str
    args: tuple[Any, ...]

    def __repr__(self) -> str:
        return f"{self.name}({','.join(map(_plain, self.args))})"


def _plain(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_plain, value))}]"
    return str(value)


class Features(dict[str | int, Any]):
    """Feature values by name, or a category's plain arguments by number, from 1.

    A value is a str, a number, a list, a `Term`, a `Variable` or further `Features`.
    `tag` is the name in front of the braces, if there is one.
    """

    tag: str | None = None


@dataclass(eq=False, repr=False)
class Tree:
    """A constituent over the tokens `start` up to `end`. Its children are trees and words.

    `label` is the name of its category, and `category` the whole of it in the grammar's
    notation, such as `np{num:sg}`. Trees are equal if their categories and words are.
    """

    label: str
    children: list[Tree | str]
    start: int
    end: int
    category: str
    features: Features = field(default_factory=Features)

    def walk(self) -> Iterator[Tree | str | None]:
        """Yield each subtree as it opens, each word, and None as each subtree closes."""
        stack: list[Tree | str | None] = [self]
        while stack:
            item = stack.pop()
            yield item
            if isinstance(item, Tree):
                stack.append(None)
                stack.extend(reversed(item.children))

    def subtrees(self) -> Iterator[Tree]:
        """This tree and all below it, in pre-order."""
        return (item for item in self.walk() if isinstance(item, Tree))

    def words(self) -> list[str]:
        """The leaves, from left to right."""
        return [item for item in self.walk() if isinstance(item, str)]

    def brackets(self) -> str:
        """The tree in brackets, with the names of its categories only."""
        return self._bracketed(lambda tree: escaped(tree.label))

    def _bracketed(self, show: Callable[[Tree], str]) -> str:
        parts = []
        for item in self.walk():
            if isinstance(item, Tree):
                parts.append(f" ({show(item)}")
            else:
                parts.append(")" if item is None else f" {escaped(item)}")
        return "".join(parts)[1:]

    def _content(self) -> list[tuple[str] | str | None]:
        return [(item.category,) if isinstance(item, Tree) else item for item in self.walk()]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(tuple(self._content()))

    def __repr__(self) -> str:
        return self._bracketed(lambda tree: tree.category)


class Analysis:
    """One analysis of a sentence. Analyses are equal if their trees are.

    The brackets are known at once. The grammar fills in the features when `tree` or
    `features` is first used.
    """

    def __init__(self, skeleton: Tree, instantiate: Callable[[], Tree]) -> None:
        self._skeleton = skeleton
        self._instantiate = instantiate

    @cached_property
    def tree(self) -> Tree:
        """The tree, with every category fully instantiated."""
        return self._instantiate()

    @property
    def features(self) -> Features:
        """The features, or the arguments, of the root."""
        return self.tree.features

    def brackets(self) -> str:
        """The tree in brackets, with the names of its categories only."""
        return self._skeleton.brackets()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Analysis) and self.tree == other.tree

    def __hash__(self) -> int:
        return hash(self.brackets())

    def __str__(self) -> str:
        return str(self.tree)

    def __repr__(self) -> str:
        return f"<Analysis {self.brackets()}>"
