"""Trees and feature graphs as flat lists, so that they can be pickled however deep they are.

`pickle` and `copy.deepcopy` recurse, and give up at a depth of a few hundred. So `Tree`,
`Features` and `Term` hand them a list of rows instead, one for each object within. In a row, a
tuple of one number stands for the object of that row, which keeps sharing and cycles.
"""

from __future__ import annotations

from typing import Any

Row = tuple[type, Any, list[Any]]
"""The class of an object, its plain attributes, and the values that it contains."""


class Nested:
    """The base class of objects that may be nested too deeply for `pickle`.

    A subclass's `__getstate__` returns its plain attributes, and a new list of the values that it
    contains. Its `__setstate__` takes that pair.
    """

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return rebuild, (flatten(self),)


def flatten(root: Any) -> list[Row]:
    """The rows of `root`, which comes first, and of all that it contains."""
    objects: list[Any] = [root]
    numbers, rows = {id(root): 0}, []
    for current in objects:
        state: Any = current.__getstate__() if isinstance(current, Nested) else (None, [*current])
        plain, values = state
        for position, value in enumerate(values):
            if isinstance(value, (Nested, list, tuple)):
                number = numbers.setdefault(id(value), len(objects))
                if number == len(objects):
                    objects.append(value)
                values[position] = (number,)
        rows.append((type(current), plain, values))
    return rows


def rebuild(rows: list[Row]) -> Any:
    """Rebuild the object that `flatten` turned into `rows`."""
    # Objects that can be changed are made empty first, so that they may contain one another.
    kinds: list[Any] = [kind for kind, _, _ in rows]
    objects: list[Any] = [None if issubclass(kind, tuple) else kind.__new__(kind) for kind in kinds]

    def resolved(value: Any) -> Any:
        if type(value) is not tuple:
            return value
        (number,) = value
        if objects[number] is None:
            kind, _, values = rows[number]
            objects[number] = tuple.__new__(kind, map(resolved, values))
        return objects[number]

    for empty, (kind, plain, values) in zip(objects, rows, strict=True):
        if issubclass(kind, Nested):
            empty.__setstate__((plain, [*map(resolved, values)]))
        elif issubclass(kind, list):
            empty.extend(map(resolved, values))
    return resolved((0,))
