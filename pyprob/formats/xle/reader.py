"""Reading an XLE file. It is data, and is never consulted."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from pyprob.analysis.analysis import Analysis
from pyprob.errors import DataError, Place, warn
from pyprob.forest.listed import ListedForest
from pyprob.formats.item import Item
from pyprob.formats.xle.choices import ChoiceSpace, Context, holds, names_in
from pyprob.formats.xle.solution import NO_NODE, analysis_of
from pyprob.support.nesting import MAX_CHOICE_NESTING, check_nesting
from pyprob.support.prolog_syntax import Compound, Name, read_term

_BEGINNING = re.compile(r"(?:\s*%.*\n)*\s*fstructure\s*\(")
_RECORD = re.compile(r"^fstructure\(", re.MULTILINE)
_TEXT = re.compile(r"^[ \t]*[^\s%]", re.MULTILINE)
# Definitions that use each other twice would otherwise double in size at each step.
_MAX_CONTEXT_SIZE = 100_000


class _Expanded(NamedTuple):
    """A context with its definitions written out."""

    context: Context
    depth: int = 0
    size: int = 1


def recognise(text: str) -> bool:
    """Whether `text` begins as an export does."""
    return _BEGINNING.match(text) is not None


def read(text: str, file: str) -> Iterator[Item | DataError]:
    """The sentences of the file, each with the readings that are selected as gold."""
    starts = [match.start() for match in _RECORD.finditer(text)]
    line = 1
    for start, end in pairwise([0, *starts[1:], len(text)]):
        record = text[start:end]
        try:
            term, used = read_term(record, file, line)
            yield _Export(term, file).item()
            # A file that was saved from a web page may have the page's footer.
            if extra := _TEXT.search(record, used):
                place = Place(file, line + record.count("\n", 0, extra.start()))
                warn("this text follows the export, and is ignored", place)
        except DataError as error:
            yield error
        line += record.count("\n")


class _Export:
    """The `fstructure(...)` term of one sentence, checked and taken apart."""

    def __init__(self, term: Any, file: str) -> None:
        self._place = Place(file, term.line if isinstance(term, Compound) else 1)
        match term:
            case Compound(
                "fstructure",
                [
                    sentence,
                    list(),
                    list(choices),
                    list(equivalences),
                    list(constraints),
                    list(nodes),
                ],
            ):
                self._sentence = str(sentence)
            case _:
                raise DataError("expected fstructure(Sentence, and five lists)", self._place)
        self._alternatives: dict[str, int] = {}  # How many choices each lies within.
        self._defined = {
            entry.args[0]: entry.args[-1]
            for entry in equivalences
            if isinstance(entry, Compound)
            and entry.name == "define"
            and type(entry.args[0]) is Name
        }
        self._contexts: dict[str, _Expanded] = {}
        self._choices = [self._choice(entry) for entry in choices]
        self._required: list[Context] = []
        self._selected: list[Context] = []
        for entry in equivalences:
            self._equivalence(entry)
        self._facts = [self._fact(entry) for entry in [*constraints, *nodes]]
        self._check_nodes()

    def _check_nodes(self) -> None:
        """Refuse a missing c-structure node now, though most readings are built only on demand."""
        facts = [fact for _, fact in self._facts if fact.name in ("subtree", "terminal")]
        known = {NO_NODE, *(fact.args[0] for fact in facts)}
        for fact in facts:
            for child in fact.args[2:] if fact.name == "subtree" else ():
                if child not in known:
                    raise self._damage(f"there is no c-structure node {child}", fact)

    def item(self) -> Item:
        """The sentence, with the selected readings as gold."""
        everything = self._forest(self._required)
        gold = self._forest(self._required + self._selected) if self._selected else None
        analysis = None if gold is None else next(iter(gold), None)
        name = Path(self._place.file).stem
        return Item(everything.tokens, self._place, analysis, everything, gold, name)

    def _forest(self, required: list[Context]) -> ListedForest:
        space = ChoiceSpace(self._choices, required)
        analyses = partial(self._analyses, space)  # Unlike a closure, this can be pickled.
        first = next(analyses(), None)
        tokens = self._sentence.split() if first is None else first.tree.words()
        return ListedForest(tokens, space.count(), analyses)

    def _analyses(self, space: ChoiceSpace) -> Iterator[Analysis]:
        return map(self._analysis, space.readings())

    def _analysis(self, reading: frozenset[str]) -> Analysis:
        facts = [fact for context, fact in self._facts if holds(context, reading)]
        return analysis_of(facts, self._sentence, self._place)

    def _damage(self, message: str, entry: Any) -> DataError:
        return DataError(message, self._place_of(entry))

    def _place_of(self, entry: Any) -> Place:
        return Place(self._place.file, entry.line) if isinstance(entry, Compound) else self._place

    def _choice(self, entry: Any) -> tuple[list[str], Context]:
        match entry:
            case Compound("choice", [[_, *_] as names, written]) if type(names) is list:
                context = self._context(written, entry)
                depth = 1 + max(map(self._alternatives.__getitem__, names_in(context)), default=0)
                check_nesting(depth, "the choices", self._place_of(entry), MAX_CHOICE_NESTING)
                for name in names:
                    if type(name) is not Name or name in self._alternatives:
                        raise self._damage(f"{name} is not a new variable", entry)
                    self._alternatives[name] = depth
                return names, context
        raise self._damage("expected choice(Alternatives, Context)", entry)

    def _equivalence(self, entry: Any) -> None:
        match entry:
            case Compound("select", [chosen, within]):
                outside = ("not", self._context(within, entry))
                self._selected.append(("or", self._context(chosen, entry), outside))
            case Compound("nogood", [context]):
                self._required.append(("not", self._context(context, entry)))
            case Compound("define", [Name(), _]):
                pass
            case _:
                raise self._damage("expected define(Name, Context) or select(Choice, 1)", entry)

    def _fact(self, entry: Any) -> tuple[Context, Compound]:
        match entry:
            case Compound("cf", [context, Compound() as fact]) if _well_formed(fact):
                return self._context(context, entry), fact
        raise self._damage("expected cf(Context, Fact), with a fact that XLE writes", entry)

    def _context(self, term: Any, entry: Any) -> Context:
        return self._expanded(term, entry, 0).context

    def _expanded(self, term: Any, entry: Any, level: int) -> _Expanded:
        if level:
            check_nesting(level, "the contexts and their definitions", self._place_of(entry))
        match term:
            case 0 | 1:
                return _Expanded(bool(term))
            case Name() if term in self._alternatives:
                return _Expanded(str(term))
            case Name() if term in self._defined:
                if term not in self._contexts:
                    self._contexts[term] = self._expanded(self._defined[term], entry, level + 1)
                return self._contexts[term]
            case Compound("and" | "or", written) | Compound("not", [_] as written):
                parts = (self._expanded(part, entry, level + 1) for part in written)
                contexts, depths, sizes = zip(*parts, strict=True)
                check_nesting(1 + max(depths), "the contexts", self._place_of(entry))
                if sum(sizes) > _MAX_CONTEXT_SIZE:
                    raise self._damage(
                        f"this context is over the limit of {_MAX_CONTEXT_SIZE:,} names", entry
                    )
                return _Expanded((term.name, *contexts), 1 + max(depths), sum(sizes))
        shown = term.name if isinstance(term, Compound) else term
        raise self._damage(f"the context {shown} is not defined before it is used", entry)


def _well_formed(fact: Compound) -> bool:
    """Whether `fact` has the form that XLE gives it. Kinds that are not read may have any."""
    match fact:
        case Compound("subtree", [int(), str(), int() | "-", int() | "-"]):
            return True
        case Compound("terminal", [int(), str() | int(), list(tokens)]):
            return all(isinstance(token, int) for token in tokens)
        case Compound("surfaceform", [int(), str() | int(), *_]):
            return True
        case Compound("phi", [int(), _]) | Compound("eq" | "in_set", [_, _]):
            return _variables_are_numbered(fact)
    return fact.name not in ("subtree", "terminal", "surfaceform", "phi", "eq", "in_set")


def _variables_are_numbered(term: Any) -> bool:
    if isinstance(term, Compound):
        if term.name == "var":
            return len(term.args) == 1 and isinstance(term.args[0], int)
        return _variables_are_numbered(term.args)
    return not isinstance(term, list) or all(map(_variables_are_numbered, term))
