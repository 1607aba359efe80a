"""Trees and attribute-value matrices as plain text."""

from __future__ import annotations

from pyprob.display.matrices import Matrix, Unfolding, Value, refusing_depth
from pyprob.structures.tree import Tree
from pyprob.structures.values import Features


def matrix(features: Features) -> str:
    """`features` as a matrix. A shared unit is written once, and numbered as in `#1`."""
    return _text(Unfolding([features]), features)


def pretty(tree: Tree, *, linked: bool) -> str:
    """`tree` in outline above its matrix. If `linked`, each node has the number of its unit."""
    units = [part.features for part in tree.subtrees()] if linked else []
    unfolding = Unfolding([tree.features], units)
    lines: list[str] = []
    opened: list[Tree] = []
    for item in tree.walk():
        if isinstance(item, Tree):
            link = f" #{unfolding.number(item.features)}" if linked and item.features else ""
            words = "" if item.daughters() else "  ".join(["", *item.words()])
            lines.append(f"{'  ' * len(opened)}{item.category}{link}{words}")
            opened.append(item)
        elif item is None:
            opened.pop()
        elif opened[-1].daughters():
            lines.append(f"{'  ' * len(opened)}{item}")
    return "\n".join([*lines, "", _text(unfolding, tree.features)] if tree.features else lines)


@refusing_depth()
def _text(unfolding: Unfolding, root: Features) -> str:
    return "\n".join(_lines(unfolding.value(root)))


def _lines(value: Value) -> list[str]:
    if isinstance(value, list):
        return _framed("<", [line for item in value for line in _lines(item)], ">")
    if not isinstance(value, Matrix):
        return [value if isinstance(value, str) else f"#{value}"]
    prefix = (f"#{value.number}" if value.number else "") + value.tag
    width = max((len(key) for key, _ in value.rows), default=0) + 1
    rows = [
        line for key, inner in value.rows for line in _with_prefix(f"{key:<{width}}", _lines(inner))
    ]
    members = [line for member in value.members for line in _lines(member)]
    if members and not rows:
        return _with_prefix(prefix, _framed("{", members, "}"))
    return _with_prefix(
        prefix, _framed("[", rows + _framed("{", members, "}") * bool(members), "]")
    )


def _with_prefix(prefix: str, lines: list[str]) -> list[str]:
    return [prefix + lines[0], *(" " * len(prefix) + line for line in lines[1:])]


def _framed(opener: str, lines: list[str], closer: str) -> list[str]:
    width = max(map(len, lines), default=0)
    return [f"{opener} {line:<{width}} {closer}" for line in lines or [""]]
