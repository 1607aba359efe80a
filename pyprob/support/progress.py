"""Progress bars on long work. They show only inside `shown`, and only on a terminal."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.progress import Progress

_T = TypeVar("_T")
_showing = ContextVar("showing", default=False)
_bar: ContextVar[Progress | None] = ContextVar("bar", default=None)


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
    """Show a bar during this block, and give a function that advances it by one step."""
    if not (visible and _showing.get() and sys.stderr.isatty()):
        yield lambda: None
        return
    bar = _bar.get() or _new_bar()
    outermost = _bar.get() is None
    _bar.set(bar)
    identifier = bar.add_task(description, total=total)
    try:
        with bar if outermost else nullcontext():
            yield lambda: bar.advance(identifier)
    finally:
        bar.remove_task(identifier)
        _bar.set(None if outermost else bar)


def _new_bar() -> Progress:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )


def track(items: Sequence[_T], description: str) -> Iterator[_T]:
    """Yield `items`, with a bar that advances after each."""
    with task(description, len(items)) as advance:
        for item in items:
            yield item
            advance()
