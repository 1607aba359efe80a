"""A cache of refined forests, for cross-validation refines the same forests in every fold.

Refined forests are large, so they are stored only within `keeping_refined`. An entry lives as long
as the forest that it was made from.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from weakref import WeakKeyDictionary

from pyprob.forest.forest import Forest
from pyprob.support.memo import get_or_compute

_MAX_FORESTS = 10_000

_refinements: WeakKeyDictionary[Forest, dict[Hashable, Forest]] = WeakKeyDictionary()
_is_keeping = ContextVar("is_keeping", default=False)


@contextmanager
def keeping_refined() -> Iterator[None]:
    """Let `refine_once` store the forests that it makes within this block."""
    token = _is_keeping.set(True)
    try:
        yield
    finally:
        _is_keeping.reset(token)


def refine_once(forest: Forest, key: Hashable, refine: Callable[[], Forest]) -> Forest:
    """Return the cached refinement of `forest` that `key` names, or else call `refine`."""
    has_room = _is_keeping.get() and len(_refinements) < _MAX_FORESTS
    cache = _refinements.setdefault(forest, {}) if has_room else _refinements.get(forest, {})
    return get_or_compute(cache, key, refine)
