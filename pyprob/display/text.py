"""Trees and attribute-value matrices as plain text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from pyprob.errors import LimitError
from pyprob.tree import Tree
from pyprob.values import Features, plain_text, units_in


def matrix(features: Features) -> str:
    """`features` as a matrix. A shared unit is written once, and numbered as in `#1`."""
    return _Writer(features, ()).text()


def pretty(tree: Tree, *, linked: bool) -> str:
    """`tree` in outline above its matrix. If `linked`, each node has the number of its unit."""
    writer = _Writer(tree.features, (part.features for part in tree.subtrees()) if linked else ())
    lines: list[str] = []
    opened: list[Tree] = []
    for item in tree.walk():
        if isinstance(item, Tree):
            link = f" {writer.number(item.features)}" if linked and item.features else ""
            words = "" if item.daughters() else "  ".join(["", *item.words()])
            lines.append(f"{'  ' * len(opened)}{item.category}{link}{words}")
            opened.append(item)
        elif item is None:
            opened.pop()
        elif opened[-1].daughters():
            lines.append(f"{'  ' * len(opened)}{item}")
    return "\n".join([*lines, "", writer.text()] if tree.features else lines)


class _Writer:
    def __init__(self, root: Features, numbered: Iterable[Features]) -> None:
        self._root = root
        self._numbers: dict[int, int] = {}
        self._written: set[int] = set()
        for unit in filter(None, numbered):
            self.number(unit)
        inner = (units_in([*unit.values(), *unit.members]) for unit in root.units())
        self._uses = Counter([id(root), *(id(unit) for units in inner for unit in units)])

    def number(self, unit: Features) -> str:
        return f"#{self._numbers.setdefault(id(unit), len(self._numbers) + 1)}"

    def text(self) -> str:
        try:
            return "\n".join(self._lines(self._root))
        except RecursionError:
            raise LimitError("the features are nested too deeply to print") from None

    def _lines(self, value: Any) -> list[str]:
        if isinstance(value, list) and any(units_in(value)):
            return _framed("<", [line for item in value for line in self._lines(item)], ">")
        if not isinstance(value, Features):
            return [plain_text(value)]
        if id(value) in self._written:
            return [self.number(value)]
        self._written.add(id(value))
        shown = id(value) in self._numbers or self._uses[id(value)] > 1
        prefix = (self.number(value) if shown else "") + (value.tag or "")
        width = max((len(str(key)) for key in value), default=0) + 1
        rows = []
        for key in sorted(value, key=lambda key: (key != "PRED", isinstance(key, str), key)):
            rows += _hung(f"{key!s:<{width}}", self._lines(value[key]))
        members = [line for member in value.members for line in self._lines(member)]
        if members and not rows:
            return _hung(prefix, _framed("{", members, "}"))
        return _hung(prefix, _framed("[", rows + _framed("{", members, "}") * bool(members), "]"))


def _hung(prefix: str, lines: list[str]) -> list[str]:
    return [prefix + lines[0], *(" " * len(prefix) + line for line in lines[1:])]


def _framed(opener: str, lines: list[str], closer: str) -> list[str]:
    width = max(map(len, lines), default=0)
    return [f"{opener} {line:<{width}} {closer}" for line in lines or [""]]
