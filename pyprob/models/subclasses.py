"""The subclasses of `Model` that the program has defined, so that a file can name one.

A model file only ever picks among these. It never causes an import.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from pyprob.errors import ModelError

CLASS_KEY = "class"
"""The key of a file's state that has the full name of a user's class."""

# For each method, its classes by their full names, in the order of their definition.
_classes: dict[str, dict[str, type[Any]]] = defaultdict(dict)
_named: set[type[Any]] = set()


def full_name(kind: type[Any]) -> str:
    """The module and the name of a class."""
    return f"{kind.__module__}.{kind.__qualname__}"


def register(method: object, kind: type[Any], *, is_named: bool) -> None:
    """Record a class. One that is defined again, as in a notebook, replaces its old self.

    `is_named` tells whether its author chose the `method`, which is otherwise the class's name.
    """
    if not isinstance(method, str) or not method:
        raise ModelError(f"the `method` of {kind.__name__} must be a name, not {method!r}")
    if not kind.__module__.startswith("pyprob."):
        _classes[method].pop(full_name(kind), None)
        _classes[method][full_name(kind)] = kind
        if is_named:
            _named.add(kind)


def find(method: str, class_name: str | None = None) -> type[Any] | None:
    """The user's class with this `method`: that of `class_name`, or else the latest defined.

    So a class that sets its method can be renamed or moved. One that does not must stay in its
    module, or else an unrelated class of the same name would be taken for it. A script is exempt,
    for its module is called `__main__` only while it is run.
    """
    classes = _classes.get(method, {})
    if class_name in classes:
        return classes[class_name]
    is_anywhere = class_name is None or class_name.startswith("__main__.")
    fitting = (
        kind
        for kind in reversed(classes.values())
        if is_anywhere or kind in _named or kind.__module__ == "__main__"
    )
    return next(fitting, None)


def methods() -> list[str]:
    """The methods of all the users' classes."""
    return list(_classes)
