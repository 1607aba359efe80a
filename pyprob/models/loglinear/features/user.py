"""Calling the user's feature functions, and checking what they return."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np

from pyprob.errors import ModelError

Found = Mapping[Any, float] | Iterable[Any] | None
"""What a feature function returns: names that each count 1, a dict of values, or None."""
_T = TypeVar("_T")
_LARGEST: Any = sys.float_info.max


def function_name(function: object) -> str:
    """The name by which messages and model files refer to `function`."""
    return getattr(function, "__name__", type(function).__name__)


def call_guarded(function: object, call: Callable[[], _T], subject: Callable[[], str]) -> _T:
    """Return `call()`. If it raises, raise a `ModelError` that names `function`.

    `subject()` describes what the function was applied to.
    """
    try:
        return call()
    except Exception as error:
        raise ModelError(
            f"the feature function {function_name(function)} failed on {subject()}: {error!r}"
        ) from error


def find_features(
    function: Callable[[_T], Found], argument: _T, subject: Callable[[], str]
) -> Iterator[tuple[str, float]]:
    """Apply a feature function to `argument`, and yield the name and value of each feature.

    They are sorted, for the order of a set differs between processes, and would affect rounding.
    """
    pairs = call_guarded(function, lambda: _pairs(function(argument)), subject)
    for name, value in sorted(pairs, key=lambda pair: str(pair[0])):
        if not isinstance(cast(object, value), Real | np.bool_) or not abs(value) < _LARGEST:
            raise ModelError(
                f"the feature function {function_name(function)} gave {name!r} the value "
                f"{value!r}, which is not a finite number"
            )
        yield str(name), float(value)


def _pairs(result: Found) -> list[tuple[Any, float]]:
    if isinstance(result, Mapping):
        return list(result.items())
    if isinstance(result, str):
        return [(result, 1.0)]
    if result is not None and not isinstance(result, Iterable):
        raise TypeError(f"it returned {result!r}, not feature names or a dict of their values")
    return [(name, 1.0) for name in result or ()]
