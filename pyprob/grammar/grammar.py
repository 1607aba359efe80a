"""Grammars: loading them into Prolog, and parsing with them."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from pyprob.analysis.analysis import Analysis
from pyprob.errors import DataError, GrammarError, GrammarWarning, Place
from pyprob.forest.forest import Forest
from pyprob.grammar import engine, why_not
from pyprob.grammar.job import time_limit
from pyprob.grammar.options import (
    ParseOptions,
    check_options,
    describe_options,
    limits_of,
    token_options,
)
from pyprob.grammar.program import Program
from pyprob.grammar.why_not import WhyNot
from pyprob.structures.tree import Tree
from pyprob.support import user_cache
from pyprob.support.digests import code_digest, digest
from pyprob.support.files import PathLike, composed, read_text
from pyprob.support.prolog_syntax import atom, sequence, string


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
        try:
            reply = _load(source)
        except GrammarError as error:
            raise type(error)(error.message, error.place or Place(source.name)) from None
        self.source = replace(source, parts=tuple(Part(*part) for part in reply["parts"]))
        self.program = Program(reply, partial(_program_of, self.source))
        self.start: str = reply["start"]
        """The start category, in the grammar's notation."""

    @classmethod
    def load(
        cls, path: PathLike, start: str | None = None, *, encoding: str | None = None
    ) -> Grammar:
        """Load a Prolog grammar, or an NLTK one if the name ends in .cfg or .fcfg."""
        text = grammar_text(path, encoding)
        return _warn_of_problems(cls(Source(os.fspath(path), text, start)))

    @classmethod
    def from_string(cls, text: str, start: str | None = None) -> Grammar:
        """Load a Prolog grammar from its text. Files that it loads are found from here."""
        if not isinstance(text, str):
            raise GrammarError(f"expected the text of a grammar, not {text!r}")
        source = Source("<string>", composed(text.removeprefix("\ufeff")), start)
        return _warn_of_problems(cls(source))

    def parse(self, sentence: str | Iterable[str], **options: Unpack[ParseOptions]) -> Forest:
        """All analyses of `sentence`: a string to split at white space, or its tokens.

        With `ignore_case`, a word matches the lexicon in any letter case. `punctuation` is "keep",
        "split" to take marks off the ends of words, or "drop" to leave out the unknown ones too.

        Raises `LimitError` after `timeout` seconds (by default 600), on more than `max_length`
        words (5,000), if the chart outgrows `max_edges` (5,000,000), if a category grows for more
        than `max_depth` steps (1,000) without reading a word, or if Prolog runs out of stack.
        """
        check_options(options)
        with time_limit(limits_of(options)[1]):
            first, *others = self.tokenisations(sentence, options)
            forests = (self.parse_tokens(tokens, options) for tokens in others)
            forest = self.parse_tokens(first, options)
            return forest or next(filter(None, forests), forest)

    def explain(
        self,
        sentence: str | Iterable[str],
        expected: str | Tree | Analysis | None = None,
        **options: Unpack[ParseOptions],
    ) -> WhyNot:
        """Why `sentence` has no analysis, or none that contains the tree `expected`.

        That tree may be partial, and cover just some of the words, as in "(np a man)".
        """
        return why_not.explain(self.program, self.parse(sentence, **options), expected, options)

    def tokenisations(
        self, sentence: str | Iterable[str], options: ParseOptions
    ) -> list[list[str]]:
        """The ways to read `sentence` as words of the grammar, in the order to try them."""
        tokens, asked = tokenize(sentence), token_options(options)
        return self.program.tokenisations(tokens, asked) if asked else [tokens]

    def parse_tokens(self, tokens: list[str], options: ParseOptions) -> Forest:
        program, (limits, timeout) = self.program, limits_of(options)
        packed, reply = program.parse(tokens, limits, timeout)
        unknown = list(dict.fromkeys(tokens[position] for position in reply["unknown"]))
        failure = None if packed else self._failure(tokens, unknown, reply["reached"])
        if failure and reply["helpful"]:
            failure += f"; try {describe_options(reply['helpful'])}"
        if failure and reply["cut_short"]:
            places = ", ".join(str(Place(*place)) for place in reply["cut_short"])
            failure += f" (the search for unknown words was cut short in the goals at {places})"
        rejections = partial(program.rejections, tokens, limits, timeout) if program.lfg else None
        return Forest(tokens, packed, program, unknown, failure, rejections)

    @property
    def text(self) -> str:
        """The grammar's own file, as Prolog."""
        return self.source.text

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
        return type(self), (self.source,)

    def __repr__(self) -> str:
        return f"<Grammar {self.source.name} for {self.start}>"


def _warn_of_problems(grammar: Grammar) -> Grammar:
    """Warn of the parts of `grammar` that are probably mistakes, and return it."""
    find, source = grammar.program.problems, grammar.source
    if grammar.program.has_snapshot:
        entry = _entry("json", source, source.parts)
        reports = json.loads(entry.text(lambda: json.dumps(find())))
    else:
        reports = find()
    engine.pass_on(reports, GrammarWarning)
    return grammar


@lru_cache(maxsize=4)
def _program_of(source: Source) -> Program:
    """For unpickling forests, so that those of one grammar load it only once."""
    return Grammar(source).program


def _load(source: Source, *, afresh: bool = False) -> dict[str, Any]:
    """Have Prolog load `source`, helped by a snapshot: see prolog/pyprob/parse/snapshot.pl."""
    options = [f"sandboxed({str(not source.trusted).lower()})"]
    if source.parts is not None:
        parts = (
            f"part({atom(part.parent)},{atom(part.spec)},{atom(part.name)},{string(part.text)})"
            for part in source.parts
        )
        options.append(f"parts({sequence(parts)})")
    start = "default" if source.start is None else f"text({string(composed(source.start))})"
    # Only loading shows what the parts are, so Prolog compares them.
    entry = _entry("grammar", source, source.trusted)
    if restoring := not afresh and entry.read() is not None:
        options.append(f"restore({atom(str(entry.path))})")
    with entry.draft() as draft:
        if draft is not None:
            options.append(f"save({atom(str(draft))},{user_cache.SLOW_SECONDS})")
        term = f"load({atom(source.name)},{string(source.text)},{sequence(options)},{start})"
        try:
            reply: dict[str, Any] = engine.request(term)
        except GrammarError:
            if not restoring:
                raise
            return _load(source, afresh=True)  # The snapshot may be at fault.
        if draft is not None and reply["snapshot"] == "saved":
            entry.keep(draft)
    return reply


def source_digest(source: Source) -> str:
    """A name for all that the forests of the loaded `source` depend on."""
    parts = [(part.spec, part.text) for part in source.parts or ()]
    name = os.path.basename(source.name)
    return digest(code_digest(), _prolog_version(), name, source.text, source.start, parts)


def _entry(kind: str, source: Source, *more: object) -> user_cache.Entry:
    return user_cache.Entry(kind, _prolog_version(), source.name, source.text, source.start, *more)


@lru_cache(maxsize=1)
def _prolog_version() -> object:
    return engine.request("version")


def grammar_text(path: PathLike, encoding: str | None) -> str:
    """The grammar in the file `path`, as Prolog."""
    text = composed(read_text(path, encoding))
    suffix = Path(path).suffix.lower()
    if suffix not in (".cfg", ".fcfg"):
        return text

    def translated() -> str:
        from pyprob.grammar.notations.nltk import to_prolog

        return to_prolog(text, os.fspath(path), features=suffix == ".fcfg")

    return user_cache.Entry("pl", _nltk_version(), suffix, text).text(translated)


def _nltk_version() -> str | None:
    """Importing NLTK to ask would take longer than all the rest of a load from the cache."""
    spec = find_spec("nltk")
    with suppress(OSError):
        if spec is not None and spec.origin is not None:
            return Path(spec.origin).with_name("VERSION").read_text(encoding="utf-8")
    return None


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
