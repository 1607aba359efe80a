"""Corpora: sentences with their forests and, where there are gold trees, the right analyses."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Unpack, overload

from pyprob.analysis import Analysis
from pyprob.errors import DataError, Place, blaming, warn
from pyprob.files import PathLike, composed, path_name
from pyprob.forest.select import select
from pyprob.formats import brackets, reading, writing
from pyprob.formats.reading import Format
from pyprob.grammar import Grammar, ParseOptions, check_options, tokenize
from pyprob.item import Item
from pyprob.progress import task, track
from pyprob.tree import Tree, grow

_EXAMPLES_SHOWN = 3


class Corpus(Sequence[Item]):
    """A sequence of items. Slices and sums of corpora are corpora.

    `Corpus(items)` makes one from the items of others, to shuffle or filter them.
    """

    def __init__(self, items: Iterable[Item]) -> None:
        self._items = list(items)
        if not all(isinstance(item, Item) for item in self._items):
            raise DataError("Corpus() takes the items of a corpus; see Corpus.load and from_trees")
        grammars = {item.grammar for item in self._items if item.grammar is not None}
        if len(grammars) > 1:
            raise DataError("the items of one corpus must be parsed with the same Grammar")
        self.grammar = grammars.pop() if grammars else None
        self.skipped: list[DataError] = []
        """What is wrong with each record that `load` skipped."""
        self.blank_files: list[str] = []
        """The files in which `load` found nothing."""

    @classmethod
    def load(
        cls,
        *paths: PathLike | Iterable[PathLike],
        grammar: Grammar | None = None,
        format: Format | None = None,
        encoding: str | None = None,
        skip_damaged: bool = False,
        **options: Unpack[ParseOptions],
    ) -> Corpus:
        """Read files and folders, and parse with `grammar` the sentences that have no forest.

        The `format` of each is recognised unless it is given. A damaged record is an error,
        unless `skip_damaged`. `options` are those of `Grammar.parse`, for each sentence.
        """
        reading.check_format(format)
        items, skipped, blank = [], [], []
        with task("reading") as advance:
            for path in _each_path(paths):
                for record in reading.read(path_name(path), format, encoding):
                    advance()
                    if isinstance(record, Item):
                        items.append(record)
                    elif isinstance(record, reading.Blank):
                        blank.append(record.file)
                    elif skip_damaged:
                        skipped.append(record)
                    else:
                        raise record
        if blank:
            warn(_listing(f"blank files: {len(blank)}", blank))
        if skipped:
            warn(_listing(f"damaged records that were skipped: {len(skipped)}", skipped))
        corpus = cls(items)._parsed(grammar, **options)
        corpus.skipped, corpus.blank_files = skipped, blank
        return corpus

    @classmethod
    def from_trees(
        cls,
        trees: Iterable[str | Tree | Analysis],
        grammar: Grammar | None = None,
        **options: Unpack[ParseOptions],
    ) -> Corpus:
        """A corpus of gold trees, full or partial: text in brackets, trees or analyses."""
        items = []
        for number, given in enumerate([trees] if isinstance(trees, str) else trees, 1):
            place = Place(f"<tree {number}>")
            for analysis in _analyses(given, place):
                items.append(Item(analysis.tree.words(), place, analysis))
        return cls(items)._parsed(grammar, **options)

    @classmethod
    def from_sentences(
        cls,
        sentences: Iterable[str | Iterable[str]],
        grammar: Grammar | None = None,
        **options: Unpack[ParseOptions],
    ) -> Corpus:
        """A corpus without gold trees. Each sentence is a string or a list of tokens."""
        if isinstance(sentences, str):
            raise DataError("from_sentences takes a list of sentences, not one string")
        items = [
            Item([*map(composed, tokenize(sentence))], Place(f"<sentence {number}>"))
            for number, sentence in enumerate(sentences, 1)
        ]
        return cls(items)._parsed(grammar, **options)

    def _parsed(self, grammar: Grammar | None, **options: Unpack[ParseOptions]) -> Corpus:
        check_options(options)
        if grammar is None:
            return self
        if not isinstance(grammar, Grammar):
            raise DataError(f"grammar must be a Grammar, such as Grammar.load({grammar!r})")
        items = []
        for item in track(self._items, "parsing"):
            if item.forest is not None:
                items.append(item)
                continue
            with blaming(item.place):
                forest = grammar.parse(item.tokens, **item._options(options))._verified
                gold = None if item.analysis is None else select(forest, item.analysis)
            items.append(
                replace(item, tokens=forest.tokens, forest=forest, gold=gold, grammar=grammar)
            )
        return type(self)(items)

    def save(
        self, path: PathLike, format: Format | None = None, *, gold_only: bool = False
    ) -> None:
        """Write the corpus in `format`, by default the one that the suffix of `path` shows."""
        reading.check_format(format)
        require_corpus(self)
        writing.write(self._items, path_name(path), format, gold_only=gold_only)

    @property
    def uncovered(self) -> list[Item]:
        """The items that have no parse, or whose gold tree is not among their parses."""
        return [item for item in self._items if not item.covered]

    def _coverage_report(self) -> str | None:
        uncovered = self.uncovered
        if not uncovered:
            return None
        unparsed = sum(not item.forest for item in uncovered)
        return _listing(
            f"the grammar does not cover {len(uncovered)} of {len(self)} sentences "
            f"(no parse: {unparsed}; gold tree not in the forest: {len(uncovered) - unparsed})",
            uncovered,
        )

    def __len__(self) -> int:
        return len(self._items)

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> Corpus: ...
    def __getitem__(self, index: int | slice) -> Item | Corpus:
        if isinstance(index, slice):
            return type(self)(self._items[index])
        return self._items[index]

    def __add__(self, other: Corpus) -> Corpus:
        if not isinstance(other, Corpus):
            return NotImplemented
        return type(self)([*self, *other])

    def __repr__(self) -> str:
        trees = sum(item.tree is not None for item in self._items)
        coverage = "" if not self.uncovered else f", {len(self.uncovered)} not covered"
        return f"<Corpus of {len(self)} sentences, {trees} with gold trees{coverage}>"


def require_corpus(corpus: Corpus) -> None:
    """Refuse anything but a corpus with sentences."""
    if not isinstance(corpus, Corpus):
        raise DataError(f"expected a Corpus, not {type(corpus).__name__}; see Corpus.load")
    if not len(corpus):
        raise DataError("the corpus has no sentences")


def _analyses(given: str | Tree | Analysis, place: Place) -> list[Analysis]:
    if isinstance(given, Tree | Analysis):
        return [given if isinstance(given, Analysis) else Analysis(grow(given.walk()))]
    if not isinstance(given, str):
        raise DataError(f"a tree is a str in brackets, not {given!r}", place)
    found: list[Analysis] = []
    for record in brackets.read(composed(given), place.file):
        if isinstance(record, DataError):
            raise record
        found += filter(None, [record.analysis])
    if not found:
        raise DataError("there is no tree in this text", place)
    return found


def _listing(heading: str, examples: Sequence[object]) -> str:
    more = [f"and {len(examples) - _EXAMPLES_SHOWN} more"] * (len(examples) > _EXAMPLES_SHOWN)
    return "\n  ".join([heading, *map(str, examples[:_EXAMPLES_SHOWN]), *more])


def _each_path(arguments: Sequence[PathLike | Iterable[PathLike]]) -> Iterator[PathLike]:
    if not arguments:
        raise DataError("Corpus.load needs the path of at least one file")
    for argument in arguments:
        if isinstance(argument, str | os.PathLike):
            yield argument
        elif isinstance(argument, Iterable):
            yield from argument
        else:
            raise DataError(f"{argument!r} is no path; give the grammar as grammar=")
