"""Checking the fields of a model file, which may have been damaged or edited.

Each check raises `ValueError`, which `storage.damage_reported` turns into the user's error.
"""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

LARGEST = 1e100
"""No number in a model is larger. Sums and products of a few such numbers cannot overflow."""


class Kind(NamedTuple):
    """A kind of JSON value: what a message calls it, and the test for it."""

    name: str
    accepts: Callable[[Any], bool]


def is_count(value: object) -> bool:
    """Whether `value` is a whole number, 0 or more."""
    return type(value) is int and 0 <= value < 2**63


TEXT = Kind("text", lambda value: isinstance(value, str))
FLAG = Kind("true or false", lambda value: isinstance(value, bool))
COUNT = Kind("a whole number, 0 or more", is_count)
POSITIVE = Kind("a whole number, 1 or more", lambda value: is_count(value) and value > 0)
NUMBER = Kind("a finite number", lambda value: type(value) in (int, float) and abs(value) < LARGEST)
AMOUNT = Kind("a finite number, 0 or more", lambda value: NUMBER.accepts(value) and value >= 0)
NULL = Kind("null", lambda value: value is None)
LOG = Kind("a logarithm", lambda value: NUMBER.accepts(value) or value == -np.inf)


def either(*kinds: Kind) -> Kind:
    """A value of any of these `kinds`."""
    return Kind(
        " or ".join(kind.name for kind in kinds),
        lambda value: any(kind.accepts(value) for kind in kinds),
    )


def row_of(*kinds: Kind) -> Kind:
    """A list with one item of each of these `kinds`."""
    return Kind(
        f"[{'; '.join(kind.name for kind in kinds)}]",
        lambda value: (
            isinstance(value, list)
            and len(value) == len(kinds)
            and all(kind.accepts(item) for kind, item in zip(kinds, value, strict=True))
        ),
    )


def list_of(kind: Kind) -> Kind:
    """A list of any length."""
    return Kind(
        f"a list in which each item is {kind.name}",
        lambda value: isinstance(value, list) and all(map(kind.accepts, value)),
    )


def distinct(kind: Kind) -> Kind:
    """A list in which no item is repeated."""
    return Kind(
        f"{list_of(kind).name}, and none is repeated",
        lambda value: list_of(kind).accepts(value) and len(set(map(repr, value))) == len(value),
    )


def table_of(kind: Kind) -> Kind:
    """A JSON object."""
    return Kind(
        f"an object in which each value is {kind.name}",
        lambda value: isinstance(value, dict) and all(map(kind.accepts, value.values())),
    )


def check_fields(state: Mapping[str, Any], **kinds: Kind) -> None:
    """Refuse a field of `state` that is not of its kind. One that is missing fails when read."""
    for name, kind in kinds.items():
        if name in state and not kind.accepts(state[name]):
            raise ValueError(f"{name!r} should be {kind.name}, but is {reprlib.repr(state[name])}")


def numbers(arrays: Mapping[str, NDArray[Any]], name: str, dimensions: int) -> NDArray[np.float64]:
    """The array `name`, which must have so many `dimensions` and hold finite numbers."""
    array = arrays[name]
    require(
        array.ndim == dimensions and array.dtype.kind in "iuf",
        f"the array {name!r} has the wrong shape or type",
    )
    array = array.astype(np.float64)
    require(np.all(np.abs(array) < LARGEST), f"the array {name!r} has a number that is not finite")
    return array


def require(holds: object, complaint: str) -> None:
    """Refuse the file with `complaint`, unless the condition `holds`."""
    if not holds:
        raise ValueError(complaint)
