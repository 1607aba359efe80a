"""Values that stay in the process that needs them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import count
from typing import Any, Generic, TypeVar

_T = TypeVar("_T")
_keys = count()


class Resident(Generic[_T]):
    """What `make` gives for `arguments`, some of which may be held too.

    As the argument of a task it stands for that value, which is made where the task runs and is
    kept there. It must never change, for a lost worker's values are simply made again.
    """

    def __init__(self, make: Callable[..., _T], *arguments: Any) -> None:
        self.key = next(_keys)
        self.recipe = make, arguments

    @classmethod
    def of(cls, value: _T) -> Resident[_T]:
        """`value`, to be sent to each worker only once."""
        return cls(_same, value)

    @cached_property
    def value(self) -> _T:
        """The value, in this process."""
        return called(*self.recipe)


def called(function: Callable[..., _T], arguments: tuple[Any, ...]) -> _T:
    """Run a task in this process."""
    return function(*(own.value if isinstance(own, Resident) else own for own in arguments))


def _same(value: _T) -> _T:
    return value
