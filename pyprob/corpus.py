"""Corpora: sentences with their forests and, where there are gold trees, the right analyses."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Unpack, overload

from pyprob.analysis import Tree
from pyprob.errors import DataError, Place, blaming
from pyprob.files import PathLike, read_text
from pyprob.forest.forest import Forest
from pyprob.forest.select import disagreement, select
from pyprob.formats.brackets import as_gold, looks_like_trees, read_trees
from pyprob.formats.sentences import read_sentences
from pyprob.grammar import Grammar, Limits, tokenize
from pyprob.progress import track

Format = Literal["trees", "sentences"]

_TREE_SUFFIXES = (".mrg", ".ptb", ".trees")
_EXAMPLES_SHOWN = 3


@dataclass(frozen=True)
class Item:
    """One sentence of a corpus.

    `tree` is its gold tree as it was given, if any. Once there is a grammar, `forest` has all
    its analyses, and `gold` those that agree with `tree`.
    """

    tokens: list[str]
    place: Place
    tree: Tree | None = None
    forest: Forest | None = None
    gold: Forest | None = None
    grammar: Grammar | None = field(default=None, repr=False)

    @property
    def ambiguous(self) -> bool:
        """Whether there is a choice to make: among several analyses, not all of them gold."""
        if self.forest is None:
            return False
        if self.gold is None:
            return self.forest.count() > 1
        return 0 < self.gold.count() < self.forest.count()

    @property
    def problem(self) -> str | None:
        """Why the grammar does not cover this sentence, or None if it does."""
        if self.forest is not None and not self.forest:
            return self.forest.failure
        if self.forest and self.tree and not self.gold:
            return disagreement(self.forest, self.tree)
        return None


class Corpus(Sequence[Item]):
    """A sequence of items. Slices and sums of corpora are corpora.

    `Corpus(items)` makes one from the items of others, to shuffle or filter them.
    """

    def __init__(self, items: Iterable[Item]) -> None:
        self._items = list(items)
        if not all(isinstance(item, Item) for item in self._items):
            raise DataError("Corpus() takes the items of a corpus; see Corpus.load and from_trees")
        grammars = {item.grammar for item in self._items}
        if len(grammars) > 1:
            raise DataError("the items of one corpus must be parsed with the same Grammar")
        self.grammar = grammars.pop() if grammars else None

    @classmethod
    def load(
        cls,
        *paths: PathLike | Iterable[PathLike],
        grammar: Grammar | None = None,
        format: Format | None = None,
        encoding: str | None = None,
        **limits: Unpack[Limits],
    ) -> Corpus:
        """Read files of bracketed trees or of plain sentences, and parse them with `grammar`.

        The `format` of each file is recognised unless it is given. `limits` are those of
        `Grammar.parse`, for each sentence.
        """
        if format not in (None, "trees", "sentences"):
            raise DataError(f"format must be 'trees' or 'sentences', not {format!r}")
        items = []
        for path in _each_path(paths):
            name, text = os.fspath(path), read_text(path, encoding)
            guess = Path(name).suffix.lower() in _TREE_SUFFIXES or looks_like_trees(text)
            if format == "trees" or (format is None and guess):
                items += [Item(tree.words(), place, tree) for tree, place in read_trees(text, name)]
            else:
                items += [Item(*found) for found in read_sentences(text.split("\n"), name)]
        return cls(items)._parsed(grammar, **limits)

    @classmethod
    def from_trees(
        cls,
        trees: Iterable[str | Tree],
        grammar: Grammar | None = None,
        **limits: Unpack[Limits],
    ) -> Corpus:
        """A corpus of bracketed trees, full or partial."""
        items = []
        for number, given in enumerate([trees] if isinstance(trees, str) else trees, 1):
            name = f"<tree {number}>"
            if not isinstance(given, str | Tree):
                raise DataError(f"a tree is a str in brackets, not {given!r}", Place(name))
            if isinstance(given, Tree):
                items.append(Item(given.words(), Place(name), as_gold(given)))
                continue
            found = read_trees(given, name)
            if not found:
                raise DataError("there is no tree in this text", Place(name))
            items += [Item(tree.words(), Place(name), tree) for tree, _ in found]
        return cls(items)._parsed(grammar, **limits)

    @classmethod
    def from_sentences(
        cls,
        sentences: Iterable[str | Iterable[str]],
        grammar: Grammar | None = None,
        **limits: Unpack[Limits],
    ) -> Corpus:
        """A corpus without gold trees. Each sentence is a string or a list of tokens."""
        if isinstance(sentences, str):
            raise DataError("from_sentences takes a list of sentences, not one string")
        items = [
            Item(tokenize(sentence), Place(f"<sentence {number}>"))
            for number, sentence in enumerate(sentences, 1)
        ]
        return cls(items)._parsed(grammar, **limits)

    def _parsed(self, grammar: Grammar | None, **limits: Unpack[Limits]) -> Corpus:
        for name in limits.keys() - Limits.__annotations__.keys():
            raise DataError(f"a corpus has no option {name!r}")
        if grammar is None:
            return self
        if not isinstance(grammar, Grammar):
            raise DataError(f"grammar must be a Grammar, such as Grammar.load({grammar!r})")
        items = []
        for item in track(self._items, "parsing"):
            with blaming(item.place):
                forest = grammar.parse(item.tokens, **limits)._verified
                gold = None if item.tree is None else select(forest, item.tree)
            items.append(replace(item, forest=forest, gold=gold, grammar=grammar))
        return type(self)(items)

    @property
    def uncovered(self) -> list[Item]:
        """The items that have no parse, or whose gold tree is not among their parses."""
        return [item for item in self._items if item.problem]

    def _coverage_report(self) -> str | None:
        uncovered = self.uncovered
        if not uncovered:
            return None
        unparsed = sum(not item.forest for item in uncovered)
        lines = [
            f"the grammar does not cover {len(uncovered)} of {len(self)} sentences "
            f"(no parse: {unparsed}; gold tree not in the forest: {len(uncovered) - unparsed})",
            *(f"{item.place}: {item.problem}" for item in uncovered[:_EXAMPLES_SHOWN]),
        ]
        if len(uncovered) > _EXAMPLES_SHOWN:
            lines.append(f"and {len(uncovered) - _EXAMPLES_SHOWN} more")
        return "\n  ".join(lines)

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
        coverage = "" if self.grammar is None else f", {len(self.uncovered)} not covered"
        return f"<Corpus of {len(self)} sentences, {trees} with gold trees{coverage}>"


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
