"""Progress bars on long work. They show only inside `shown`, and only on a terminal."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

_T = TypeVar("_T")
_showing = ContextVar("showing", default=False)


@contextmanager
def shown() -> Iterator[None]:
    """Show the progress of the work in this block on standard error."""
    token = _showing.set(True)
    try:
        yield
    finally:
        _showing.reset(token)


@contextmanager
def task(
    description: str, total: int | None = None, *, visible: bool = True
) -> Iterator[Callable[[], None]]:
    """Give a function to call after each step of the work."""
    if not (visible and _showing.get() and sys.stderr.isatty()):
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    with progress.Progress(
        progress.TextColumn(description, markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    ) as bar:
        identifier = bar.add_task(description, total=total)
        yield lambda: bar.advance(identifier)


def track(items: Sequence[_T], description: str) -> Iterator[_T]:
    """Yield `items`, one step each."""
    with task(description, len(items)) as advance:
        for item in items:
            yield item
            advance()
