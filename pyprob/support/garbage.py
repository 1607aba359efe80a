"""Running Python's garbage collector less often, for a corpus is millions of lasting objects."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# The oldest generation is then collected once in 100 million allocations.
_THRESHOLDS = 50_000, 20, 100


def collect_seldom() -> None:
    """Do so from now on. Call this only in a process that runs nothing but pyprob."""
    gc.set_threshold(*_THRESHOLDS)


def collect_no_more() -> None:
    """Spare a process that is about to end the collections of Python's shutdown."""
    gc.freeze()


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """Do so within this block, unless the program has chosen a higher threshold or none."""
    usual = gc.get_threshold()
    if not 0 < usual[0] < _THRESHOLDS[0]:
        yield
        return
    gc.set_threshold(*_THRESHOLDS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
