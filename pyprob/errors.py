"""Every error and warning that pyprob raises."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral

SHOWN = 3
"""So many examples are in a `listing`."""


@dataclass(frozen=True)
class Place:
    """A place in a file. Lines and columns count from 1."""

    file: str
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        parts = (self.file, self.line, self.column)
        return ":".join(str(part) for part in parts if part is not None)


class PyprobError(Exception):
    """The base of all errors. `place` says where the fault is, if it is in a file."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        return _placed(self.message, self.place)


@contextmanager
def blaming(place: Place) -> Iterator[None]:
    """Add `place` to an error from this block, before any place that it has of its own."""
    try:
        yield
    except PyprobError as error:
        if error.place == place:
            raise
        raise type(error)(str(error), place) from error.__cause__


class EngineError(PyprobError):
    """SWI-Prolog is missing or cannot start."""


class GrammarError(PyprobError):
    """A grammar does not load, or one of its rules goes wrong while parsing."""


class LimitError(PyprobError):
    """Work has outgrown a limit on time or size. The message names the setting."""


class DataError(PyprobError):
    """A file, sentence, tree or graph is not what it should be."""


class ModelError(PyprobError):
    """A model cannot be trained, applied, saved or loaded."""


class PyprobWarning(UserWarning):
    """Something that the user should know of, but that does not stop the work."""


class GrammarWarning(PyprobWarning):
    """A part of a grammar that is probably a mistake."""


def warn(
    message: str, place: Place | None = None, kind: type[PyprobWarning] = PyprobWarning
) -> None:
    """Issue a `PyprobWarning`."""
    warnings.warn(_placed(message, place), kind, stacklevel=3)


def require_count(
    name: str, value: int, least: int = 0, error: type[PyprobError] = DataError
) -> None:
    """Refuse anything but a whole number from `least`."""
    if not isinstance(value, Integral) or value < least:
        raise error(f"{name} must be a whole number, {least} or more, not {value!r}")


def require_choice(
    name: str, value: object, choices: Sequence[str], error: type[PyprobError] = ModelError
) -> None:
    """Refuse a setting unless it is one of `choices`."""
    if value not in choices:
        raise error(f"{name} must be {' or '.join(choices)}, not {value!r}")


def listing(heading: str, examples: Sequence[object]) -> str:
    """`heading` over the first few `examples`."""
    more = [f"and {len(examples) - SHOWN} more"] * (len(examples) > SHOWN)
    return "\n  ".join([heading, *map(str, examples[:SHOWN]), *more])


def os_problem(error: OSError) -> str:
    """The cause of `error` in a few words, without the path."""
    return os.strerror(error.errno).lower() if error.errno else str(error)


def _placed(message: str, place: Place | None) -> str:
    return message if place is None else f"{place}: {message}"
