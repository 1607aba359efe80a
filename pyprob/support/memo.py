"""Caching a costly value in a dictionary that its caller owns."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

_T = TypeVar("_T")


def get_or_compute(cache: dict[Hashable, Any], key: Hashable, compute: Callable[[], _T]) -> _T:
    """Return `cache[key]`, after storing `compute()` there if the key is missing."""
    if key not in cache:
        cache[key] = compute()
    value: _T = cache[key]
    return value
