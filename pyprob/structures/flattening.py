"""Trees and feature graphs as flat lists, so that they can be pickled however deep they are.

`pickle` and `copy.deepcopy` recurse, and give up at a depth of a few hundred. So `Tree`,
`Features` and `Term` hand them a list of rows instead, one for each object within. In a row, a
tuple of one number stands for the object of that row, which keeps sharing and cycles.
"""

from __future__ import annotations

from typing import Any

from pyprob.structures.tree import Tree
from pyprob.structures.values import Features, Term

Row = tuple[type, Any, list[Any]]
"""The class of an object, its plain attributes, and the values that it contains."""

_NESTED = (Tree, Features, Term, list, tuple)


def flatten(root: Any) -> list[Row]:
    """The rows of `root`, which comes first, and of all that it contains."""
    objects, numbers, rows = [root], {id(root): 0}, []
    for current in objects:
        plain, values = _taken_apart(current)
        for position, value in enumerate(values):
            if isinstance(value, _NESTED):
                number = numbers.setdefault(id(value), len(objects))
                if number == len(objects):
                    objects.append(value)
                values[position] = (number,)
        rows.append((type(current), plain, values))
    return rows


def _taken_apart(whole: Any) -> tuple[Any, list[Any]]:
    if isinstance(whole, Tree):
        plain = whole.label, whole.start, whole.end, whole.category, whole.head_index
        return plain, [whole.features, *whole.children]
    if isinstance(whole, Features):
        return (whole.tag, *whole), [*whole.values(), *whole.members]
    if isinstance(whole, Term):
        return whole.name, [*whole.args]
    return None, [*whole]


def rebuild(rows: list[Row]) -> Any:
    """The object that `flatten` gave `rows` for."""
    # Objects that can be changed are made empty first, so that they may contain one another.
    objects = [None if issubclass(kind, tuple) else _empty(kind) for kind, _, _ in rows]

    def resolved(value: Any) -> Any:
        if type(value) is not tuple:
            return value
        (number,) = value
        if objects[number] is None:
            kind, _, values = rows[number]
            objects[number] = tuple.__new__(kind, map(resolved, values))
        return objects[number]

    for empty, (kind, plain, values) in zip(objects, rows, strict=True):
        if not issubclass(kind, tuple):
            _fill(empty, plain, [*map(resolved, values)])
    return resolved((0,))


def _empty(kind: Any) -> Any:
    return kind.__new__(kind)


def _fill(empty: Any, plain: Any, values: list[Any]) -> None:
    if isinstance(empty, Tree):
        empty.label, empty.start, empty.end, empty.category, empty.head_index = plain
        empty.features, *empty.children = values
    elif isinstance(empty, Features):
        empty.tag, *names = plain
        empty.update(zip(names, values, strict=False))
        empty.members = values[len(names) :]
    elif isinstance(empty, Term):
        Term.__init__(empty, plain, tuple(values))
    else:
        empty.extend(values)
