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


def full_name(kind: type[Any]) -> str:
    """The module and the name of a class."""
    return f"{kind.__module__}.{kind.__qualname__}"


def register(method: object, kind: type[Any]) -> None:
    """Record a class. One that is defined again, as in a notebook, replaces its old self."""
    if not isinstance(method, str) or not method:
        raise ModelError(f"the `method` of {kind.__name__} must be a name, not {method!r}")
    if not kind.__module__.startswith("pyprob."):
        _classes[method].pop(full_name(kind), None)
        _classes[method][full_name(kind)] = kind


def find(method: str, class_name: str | None = None) -> type[Any] | None:
    """The user's class with this `method`: that of `class_name`, or else the latest defined.

    So a class can be renamed or moved, as long as it keeps its method.
    """
    classes = _classes.get(method, {})
    return classes.get(class_name or "") or next(reversed(classes.values()), None)


def methods() -> list[str]:
    """The methods of all the users' classes."""
    return list(_classes)
