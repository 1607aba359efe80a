"""Grammars: loading them into Prolog, and parsing with them."""

from __future__ import annotations

import numbers
import os
import threading
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

from pyprob import engine
from pyprob.engine import atom, sequence, string
from pyprob.errors import DataError, GrammarError, Place
from pyprob.files import PathLike, read_text
from pyprob.forest.forest import Forest
from pyprob.program import Program


class Limits(TypedDict, total=False):
    """The limits of `Grammar.parse`, for functions that pass them on."""

    timeout: float | None
    max_edges: int | None
    max_depth: int | None


class Part(NamedTuple):
    """A further file of a grammar: `parent` loaded `spec`, which was `name`."""

    parent: str
    spec: str
    name: str
    text: str


@dataclass(frozen=True)
class Source:
    """All that it takes to load a grammar. With `parts`, no file is read from the disk."""

    name: str
    text: str
    start: str | None = None
    parts: tuple[Part, ...] | None = None
    trusted: bool = True

    def files(self) -> list[str]:
        """The names of all the grammar's files."""
        return [self.name, *(part.name for part in self.parts or ())]


class Grammar:
    """A grammar, compiled for one start category and loaded apart from all others.

    A grammar is a Prolog program: load only those that you would run.
    """

    def __init__(self, source: Source) -> None:
        if source.start is not None and not isinstance(source.start, str):
            raise GrammarError(f"start must be a str, not {source.start!r}")
        options = [f"sandboxed({str(not source.trusted).lower()})"]
        if source.parts is not None:
            parts = (
                f"part({atom(part.parent)},{atom(part.spec)},{atom(part.name)},{string(part.text)})"
                for part in source.parts
            )
            options.append(f"parts({sequence(parts)})")
        start = "default" if source.start is None else f"text({string(composed(source.start))})"
        try:
            reply = engine.request(
                f"load({atom(source.name)},{string(source.text)},{sequence(options)},{start})"
            )
        except GrammarError as error:
            raise type(error)(error.message, error.place or Place(source.name)) from None
        self._source = replace(source, parts=tuple(Part(*part) for part in reply["parts"]))
        self._program = Program(reply)
        self.start: str = reply["start"]
        """The start category, in the grammar's notation."""

    @classmethod
    def load(
        cls, path: PathLike, start: str | None = None, *, encoding: str | None = None
    ) -> Grammar:
        """Load a Prolog grammar, or an NLTK one if the name ends in .cfg or .fcfg."""
        text = composed(read_text(path, encoding))
        name = os.fspath(path)
        suffix = Path(name).suffix.lower()
        if suffix in (".cfg", ".fcfg"):
            from pyprob.formats.nltk_grammar import to_prolog

            text = to_prolog(text, name, features=suffix == ".fcfg")
        return cls(Source(name, text, start))

    @classmethod
    def from_string(cls, text: str, start: str | None = None) -> Grammar:
        """Load a Prolog grammar from its text. Files that it loads are found from here."""
        if not isinstance(text, str):
            raise GrammarError(f"expected the text of a grammar, not {text!r}")
        return cls(Source("<string>", composed(text.removeprefix("\ufeff")), start))

    def parse(
        self,
        sentence: str | Iterable[str],
        *,
        timeout: float | None = None,
        max_edges: int | None = None,
        max_depth: int | None = None,
    ) -> Forest:
        """All analyses of `sentence`: a string to split at white space, or its tokens.

        Raises `LimitError` after `timeout` seconds, if the chart outgrows `max_edges` (by
        default 5,000,000), or if a category grows for more than `max_depth` steps (1,000) without
        reading a word.
        """
        tokens = tokenize(sentence)
        if timeout is not None:
            timeout = min(_positive("timeout", timeout), threading.TIMEOUT_MAX)
        options = sequence(
            f"{name}({_positive(name, limit):.0f})"
            for name, limit in (("max_edges", max_edges), ("max_depth", max_depth))
            if limit is not None
        )
        program = self._program
        packed, reply = program.parse(tokens, options, timeout)
        unknown = list(dict.fromkeys(tokens[position] for position in reply["unknown"]))
        failure = None if packed else self._failure(tokens, unknown, reply["reached"])
        rejections = partial(program.rejections, tokens, options, timeout) if program.lfg else None
        return Forest(tokens, packed, program, unknown, failure, rejections)

    @property
    def text(self) -> str:
        """The grammar's own file, as Prolog."""
        return self._source.text

    def _failure(self, tokens: list[str], unknown: list[str], reached: int) -> str:
        if unknown:
            plural = "s" if len(unknown) > 1 else ""
            return f"unknown word{plural}: {', '.join(map(repr, unknown))}"
        if not tokens:
            return f"the sentence is empty, and {self.start} cannot be"
        known = f"all words are known, but they form no {self.start}"
        if reached >= len(tokens):
            return known
        return f"{known}: no constituent ends at or after word {reached + 1}, {tokens[reached]!r}"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._source,)

    def __repr__(self) -> str:
        return f"<Grammar {self._source.name} for {self.start}>"


def tokenize(sentence: str | Iterable[str]) -> list[str]:
    """The tokens of a sentence that is given as text, or as tokens."""
    if isinstance(sentence, str):
        return sentence.split()
    if isinstance(sentence, bytes) or not isinstance(sentence, Iterable):
        raise DataError(f"a sentence is a str or a list of them, not {sentence!r}")
    tokens = list(sentence)
    for token in tokens:
        if not isinstance(token, str):
            raise DataError(f"a token must be a str, not {token!r}")
    return tokens


def composed(text: str) -> str:
    """`text` in the form in which grammars and words are compared."""
    return unicodedata.normalize("NFC", text)


def _positive(name: str, value: float) -> float:
    if not isinstance(value, numbers.Real) or not value > 0:
        raise DataError(f"{name} must be a positive number, not {value!r}")
    return min(float(value), 2.0**53)
