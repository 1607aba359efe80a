"""Values that stay in the process that needs them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import count
from typing import Any, Generic, TypeVar

_T = TypeVar("_T")
_keys = count()


class Resident(Generic[_T]):
    """A recipe for a value that is made in the worker that needs it, and stays there.

    The value is `make(*arguments)`, and arguments may be residents in turn. As the argument of a
    task, a resident stands for its value. That value must never change, for a lost worker's values
    are simply made again.
    """

    def __init__(self, make: Callable[..., _T], *arguments: Any) -> None:
        self.key = next(_keys)
        self.recipe = make, arguments

    @classmethod
    def of(cls, value: _T) -> Resident[_T]:
        """A resident for the ready `value`, which is then sent to each worker only once."""
        return cls(_same, value)

    @cached_property
    def value(self) -> _T:
        """The value, in this process."""
        return run_here(*self.recipe)


def run_here(function: Callable[..., _T], arguments: tuple[Any, ...]) -> _T:
    """Run a task in this process, with each `Resident` argument replaced by its value."""
    return function(
        *(argument.value if isinstance(argument, Resident) else argument for argument in arguments)
    )


def _same(value: _T) -> _T:
    return value
