"""Bracketed trees, such as `(np (dt this) (n{num:sg} man))`. docs/formats.md has the format."""

from __future__ import annotations

import re
import sys
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from pyprob.analysis import dialects
from pyprob.analysis.analysis import Analysis
from pyprob.analysis.dialects import Sentence
from pyprob.analysis.function_tags import split_label
from pyprob.errors import DataError, Place
from pyprob.structures.category import QUOTED, Given, read_features, unquoted
from pyprob.structures.tree import (
    ANY_LABEL,
    TRACE,
    UNNAMED_ROOT,
    Tree,
    escaped,
    grow,
    node,
    unescaped,
)
from pyprob.structures.values import Features
from pyprob.support.files import composed
from pyprob.support.nesting import MAX_TREE_DEPTH, NestingError, check_tree_depth
from pyprob.support.notices import Notice, reported
from pyprob.support.prolog_syntax import quoted

_SPACE = re.compile(r"\s*")
_LABEL = re.compile(r"[^\s()]+")
# Inside a word, a no-break space is a part of it, and so are brackets without space: `dog(s)`.
_WORD = re.compile(
    r"(?:\([^\s()]+\))?[^\s()](?:[^\s()]|[\xa0\u2007\u202f]+(?=[^\s()])|\([^\s()]+\))*"
)
_ESCAPED_WORD = re.compile(r"(?:\\[()]|[^\s()]|(?<=\S)[\xa0\u2007\u202f]+(?=[^\s()]))+")
_ESCAPED_BRACKET = re.compile(r"\\([()])")
_PUNCTUATION = re.compile(r"\W+")
_NAME = re.compile(rf"({QUOTED}|\w[\w$-]*)(?=[({{])")
_COMMENT = re.compile(r"(?:[#%;]|\*x\*).*")
_NEVER_CLOSED = "unbalanced tree: this `(` is never closed"


def read_trees(text: str, file: str) -> Iterator[Sentence | DataError | Notice]:
    """The trees in `text`. After a damaged one, reading goes on at a `(` that begins a line."""
    return dialects.interpret(list(_Reader(text, file).trees()), file)


def as_analyses(given: str | Tree | Analysis, place: Place | None = None) -> list[Analysis]:
    """Convert what a user gives as a tree. Text in brackets may hold any number of trees."""
    if isinstance(given, Tree | Analysis):
        return [given if isinstance(given, Analysis) else Analysis(grow(given.walk()))]
    if not isinstance(given, str):
        raise DataError(
            f"a tree is a str in brackets, or pyprob's Tree, not {given!r}; "
            "str() gives NLTK's trees in brackets",
            place,
        )
    analyses = []
    for record in reported(read_trees(composed(given), place.file if place else "<tree>")):
        if isinstance(record, DataError):
            raise record
        analyses.append(record.analysis)
    return analyses


def write_tree(tree: Tree) -> str:
    """The line for `tree`, with as much of each category as `read_trees` takes back."""
    return tree.bracketed(_written_label) + "\n"


@lru_cache(maxsize=4096)
def reads_back(label: str) -> bool:
    """Whether `label` survives being written and read. `NP-SBJ` would lose its tag."""
    probe = next(reported(read_trees(f"({escaped(label)} word)", "")))
    return isinstance(probe, DataError) or probe.analysis.tree.label == label


def _written_label(part: Tree) -> str:
    """The node's whole category if that can be read back, and else its label."""
    if part.label == TRACE and "trace" in part.features:
        return f"{TRACE} {escaped(str(part.features['trace']))}"
    if not part.children and _PUNCTUATION.fullmatch(part.label):
        return quoted(escaped(part.label))  # Without the quotes, it would be read as a word.
    if part.category != part.label:
        (probe, *rest) = reported(read_trees(f"({part.category})", ""))
        expected = node(part.label, part.category)
        if not rest and isinstance(probe, Sentence) and probe.analysis.tree == expected:
            return part.category
    return escaped(part.label)


@dataclass
class _OpenBracket:
    """A bracket that opened at `offset` in the text and at the word `start`, and is not closed."""

    offset: int
    start: int
    label: str
    category: str
    features: Features
    children: list[Tree | str] = field(default_factory=list)


class _Reader:
    """Reads the trees of one file, and recovers from a damaged one at the next record.

    A *record* runs from a `(` that begins a line, indented like the first, to the next such `(`.
    """

    def __init__(self, text: str, name: str) -> None:
        self._text, self._name = text, name
        self._offset = 0
        self._lines = [0, *(match.end() for match in re.finditer("\n", text))]
        first = re.search(r"^[ \t]*(?=\()", text, re.MULTILINE)
        starts = re.finditer(rf"\n{first[0] if first else ''}(?=\()", text)
        self._records = [0, *(match.end() for match in starts), len(text)]
        self._record = (0, "")
        self._next_record = 0
        self._word = _WORD
        # The brackets that an earlier tree has shown to stay open. Following each of them to the
        # end of the text again would take quadratic time.
        self._unclosed: set[int] = set()

    def trees(self) -> Iterator[tuple[Tree, Place] | DataError]:
        """Yield each tree with its place, or an error.

        A surplus `)` shows only after its tree, so trees are held back until the next record.
        """
        held: list[tuple[Tree, Place]] = []
        while self._skip_space():
            begin = self._offset
            if comment := _COMMENT.match(self._text, begin):
                self._offset = comment.end()
                continue
            if begin >= self._next_record:
                if self._text[begin] == "(":
                    yield from held
                    held = []
                start, record = self._record_at(begin)
                self._next_record = start + len(record)
                self._word = _ESCAPED_WORD if _escapes_brackets(record) else _WORD
            stack: list[_OpenBracket] = []
            try:
                self._require_opening()
                held.append((self._tree(stack), Place(self._name, self._place(begin).line)))
            except DataError as error:
                yield error
                reached, _ = self._record_at(min(self._offset, len(self._text) - 1))
                self._unclosed.update(each.offset for each in stack if each.offset < reached)
                held, self._offset = [], self._next_record
        yield from held

    def _record_at(self, offset: int) -> tuple[int, str]:
        """The start and the text of the record that `offset` is in."""
        start, record = self._record
        if not start <= offset < start + len(record):
            index = bisect_right(self._records, offset)
            start, end = self._records[index - 1 : index + 1]
            self._record = start, self._text[start:end]
        return self._record

    def _require_opening(self) -> None:
        if self._text[self._offset] == ")":
            raise self._error("unbalanced tree: this `)` closes nothing")
        if self._text[self._offset] != "(":
            raise self._error("this text is outside any tree; is a `(` missing before it?")
        if self._offset in self._unclosed:
            raise self._error(_NEVER_CLOSED)

    def _tree(self, stack: list[_OpenBracket]) -> Tree:
        """Read the tree at the offset. After an error, `stack` has the open brackets."""
        words = 0
        while self._skip_space():
            character = self._text[self._offset]
            word = self._word.match(self._text, self._offset) if stack else None
            if word is None and character == "(":
                if len(stack) == MAX_TREE_DEPTH:
                    check_tree_depth(len(stack) + 1, self._place(self._offset))
                stack.append(self._open(words))
                if len(stack) > 1 and self._begins_next_tree(stack[0], stack[-1]):
                    break
            elif word is None:
                self._offset += 1
                if _is_bare_punctuation(stack[-1]):
                    stack[-1].children.append(stack[-1].label)
                    words += 1
                tree = self._close(stack.pop(), words, outermost=not stack)
                if not stack:
                    return tree
                stack[-1].children.append(tree)
            elif stack[-1].label == TRACE:
                trace = dialects.trace(self._take_word(word))
                stack[-1].category = trace.category
                stack[-1].features.update(trace.features)
            else:
                stack[-1].children.append(self._take_word(word))
                words += 1
        raise self._error(_NEVER_CLOSED, stack[0].offset)

    def _take_word(self, match: re.Match[str]) -> str:
        self._offset = match.end()
        word = match[0] if self._word is _WORD else _ESCAPED_BRACKET.sub(r"\1", match[0])
        return sys.intern(unescaped(word))

    def _begins_next_tree(self, outer: _OpenBracket, inner: _OpenBracket) -> bool:
        """Whether the layout shows `inner` to be the next tree, and `outer` to lack a `)`.

        Else a surplus `)` further on would make one tree of them all. Only a tree whose own lines
        are not indented may go on where the next record would begin.
        """
        if inner.offset != self._next_record:
            return False
        first, *rest = self._text[outer.offset : inner.offset].split("\n")[:-1]
        is_set_off = bool(rest) and (not rest[-1].strip() or bool(_COMMENT.match(rest[-1])))
        has_body = any(line.strip() and not _COMMENT.match(line) for line in rest)
        looks_whole = has_body or first.rstrip().endswith(")") or any(map(_COMMENT.match, rest))
        return looks_whole and (is_set_off or inner.label == outer.label)

    def _open(self, start: int) -> _OpenBracket:
        """Read a `(` and its label. `start` is the number of words before it."""
        offset = self._offset
        self._offset += 1
        self._skip_space()
        begin, features = self._offset, Features()
        name = _NAME.match(self._text, begin)
        if name and (found := self._features(name.end())):
            label, self._offset = name[1], found[1]
            features.update(found[0])
        else:
            label, tags = split_label(self._take(_LABEL))
            features.update(tags)
        category = sys.intern(self._text[begin : self._offset])
        return _OpenBracket(
            offset, start, sys.intern(unescaped(unquoted(label))), category, features
        )

    def _features(self, offset: int) -> tuple[Given, int] | None:
        """The features at `offset` and where they end, or None if a daughter is there."""
        start, record = self._record_at(offset)
        try:
            features, end = read_features(record, offset - start)
            return features, start + end
        except NestingError as error:
            raise NestingError(error.message, self._place(offset)) from None
        except ValueError as error:
            if self._text[offset] == "{":
                raise self._error(str(error), offset) from None
            return None

    def _close(self, bracket: _OpenBracket, end: int, *, outermost: bool) -> Tree:
        children = bracket.children
        if not bracket.label:
            if not children:
                raise self._error("these brackets are empty", bracket.offset)
            if outermost and len(children) == 1 and isinstance(children[0], Tree):
                return children[0]
            if outermost and all(isinstance(child, Tree) for child in children):
                return Tree(ANY_LABEL, children, bracket.start, end, UNNAMED_ROOT)
        label, category = bracket.label or ANY_LABEL, bracket.category or ANY_LABEL
        return Tree(label, children, bracket.start, end, category, bracket.features)

    def _skip_space(self) -> bool:
        self._take(_SPACE)
        return self._offset < len(self._text)

    def _take(self, pattern: re.Pattern[str]) -> str:
        match = pattern.match(self._text, self._offset)
        if match is None:
            return ""
        self._offset = match.end()
        return match.group()

    def _error(self, message: str, offset: int | None = None) -> DataError:
        return DataError(message, self._place(self._offset if offset is None else offset))

    def _place(self, offset: int) -> Place:
        line = bisect_right(self._lines, offset)
        return Place(self._name, line, offset - self._lines[line - 1] + 1)


def _escapes_brackets(record: str) -> bool:
    r"""Whether `\)` is a bracket in a word. In `(SYM \)` it is a word and a closing bracket."""

    def is_balanced(text: str) -> bool:
        return text.count("(") == text.count(")")

    plain, escapes = _ESCAPED_BRACKET.subn("", record)
    return escapes > 0 and is_balanced(plain) and ("\\(" in record or not is_balanced(record))


def _is_bare_punctuation(bracket: _OpenBracket) -> bool:
    """Some treebanks write `(.)` for `(. .)`."""
    is_unquoted = unescaped(bracket.category) == bracket.label
    return not bracket.children and is_unquoted and bool(_PUNCTUATION.fullmatch(bracket.label))
