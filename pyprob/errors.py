"""Every error and warning that pyprob raises."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral

SHOWN = 3
"""How many examples a `listing` shows."""


@dataclass(frozen=True)
class Place:
    """A place in a file, as errors, warnings and the items of a corpus name it.

    Args:
        file: The name of the file, or a stand-in such as `<string>`.
        line: The line, counted from 1, if it is known.
        column: The column, counted from 1, if it is known.

    Example:
        >>> from pyprob import Corpus
        >>> place = Corpus.load("grammars/english.mrg")[0].place
        >>> place.file, place.column
        ('grammars/english.mrg', None)
        >>> str(place) == f"{place.file}:{place.line}"
        True
    """

    file: str
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        parts = (self.file, self.line, self.column)
        return ":".join(str(part) for part in parts if part is not None)


class PyprobError(Exception):
    """The base class of all pyprob's errors.

    Args:
        message: What is wrong. It is kept as the attribute `message`.
        place: Where the fault is, if it is in a file. It is kept as the attribute `place`.

    Example:
        >>> from pyprob import Corpus, PyprobError
        >>> try:
        ...     Corpus.load("missing.mrg")
        ... except PyprobError as error:
        ...     print(error.place.file, "-", error.message)
        missing.mrg - cannot read: no such file or directory
    """

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        return _with_place(self.message, self.place)


@contextmanager
def blaming(place: Place) -> Iterator[None]:
    """Put `place` in front of an error from this block. A place that the error has is kept too."""
    try:
        yield
    except PyprobError as error:
        if error.place == place:
            raise
        raise type(error)(str(error), place) from error.__cause__


class EngineError(PyprobError):
    """SWI-Prolog is missing or cannot start. The message says how to install it.

    Example:
        >>> from pyprob import EngineError, Grammar
        >>> try:
        ...     print(Grammar.from_string("s --> [hello].").start)
        ... except EngineError as error:
        ...     print("install SWI-Prolog first:", error)
        s
    """


class GrammarError(PyprobError):
    """A grammar does not load, or one of its rules goes wrong while parsing.

    Example:
        >>> from pyprob import Grammar, GrammarError
        >>> try:
        ...     Grammar.from_string("s --> [hello")
        ... except GrammarError as error:
        ...     print(error.place.file, error.place.line)
        <string> 1
    """


class LimitError(PyprobError):
    """Work has outgrown a limit on time or size. The message names the setting.

    Example:
        >>> from pyprob import Grammar
        >>> Grammar.from_string("s --> [a]. s --> s, [a].").parse("a a a", max_length=2)
        Traceback (most recent call last):
        pyprob.errors.LimitError: ...max_length...
    """


class DataError(PyprobError):
    """A file, sentence, tree or graph is not what it should be.

    Example:
        >>> from pyprob import Corpus
        >>> Corpus.from_trees(["(s (np kim)"])
        Traceback (most recent call last):
        pyprob.errors.DataError: <tree 1>:1:1: unbalanced tree: this `(` is never closed
    """


class ModelError(PyprobError):
    """A model cannot be trained, applied, saved or loaded.

    Example:
        >>> from pyprob import LogLinear
        >>> LogLinear().save("untrained.model")
        Traceback (most recent call last):
        pyprob.errors.ModelError: ...fit...
    """


class PyprobWarning(UserWarning):
    """Something that the user should know of, but that does not stop the work.

    Example:
        >>> import pathlib, warnings
        >>> from pyprob import Corpus, PyprobWarning
        >>> pathlib.Path("empty.mrg").touch()
        >>> with warnings.catch_warnings(action="error", category=PyprobWarning):
        ...     Corpus.load("empty.mrg")
        Traceback (most recent call last):
        pyprob.errors.PyprobWarning: blank files: 1
          empty.mrg
    """


class GrammarWarning(PyprobWarning):
    """A part of a grammar that is probably a mistake.

    Example:
        >>> import warnings
        >>> from pyprob import Grammar, GrammarWarning
        >>> with warnings.catch_warnings(action="error", category=GrammarWarning):
        ...     Grammar.from_string("s --> [hello]. unused --> [world].")
        Traceback (most recent call last):
        pyprob.errors.GrammarWarning: <string>:1: ...unused...
    """


def warn(
    message: str, place: Place | None = None, kind: type[PyprobWarning] = PyprobWarning
) -> None:
    """Issue a warning of this `kind`, with `place` in front of the message."""
    warnings.warn(_with_place(message, place), kind, stacklevel=3)


def require_count(
    name: str, value: int, least: int = 0, error: type[PyprobError] = DataError
) -> None:
    """Raise `error` unless the setting `name` is a whole number, `least` or more."""
    if not isinstance(value, Integral) or value < least:
        raise error(f"{name} must be a whole number, {least} or more, not {value!r}")


def require_choice(
    name: str, value: object, choices: Sequence[str], error: type[PyprobError] = ModelError
) -> None:
    """Raise `error` unless the setting `name` is one of `choices`."""
    if value not in choices:
        raise error(f"{name} must be {' or '.join(choices)}, not {value!r}")


def listing(heading: str, examples: Sequence[object]) -> str:
    """A message: `heading`, the first few `examples` a line each, and how many more there are."""
    more = [f"and {len(examples) - SHOWN} more"] * (len(examples) > SHOWN)
    return "\n  ".join([heading, *map(str, examples[:SHOWN]), *more])


def os_problem(error: OSError) -> str:
    """The cause of `error` in a few words, without the path."""
    return os.strerror(error.errno).lower() if error.errno else str(error)


def _with_place(message: str, place: Place | None) -> str:
    return message if place is None else f"{place}: {message}"
