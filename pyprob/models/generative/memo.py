"""Keeping what is costly to work out."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

_T = TypeVar("_T")


def remembered(known: dict[Hashable, Any], key: Hashable, make: Callable[[], _T]) -> _T:
    """What `make` gave the first time that `key` was asked for."""
    if key not in known:
        known[key] = make()
    found: _T = known[key]
    return found
