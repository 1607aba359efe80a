"""Bracketed trees, such as `(np (dt this) (n{num:sg} man))`. docs/formats.md has the format."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field

from pyprob.analysis import Analysis
from pyprob.category import QUOTED, Given, read_features, unquoted
from pyprob.errors import DataError, Place
from pyprob.forest.select import ANY_LABEL, TRACE, UNNAMED_ROOT
from pyprob.item import Item
from pyprob.nesting import MAX_TREE_DEPTH, NestingError, check_tree_depth
from pyprob.tree import Tree, escaped, node, unescaped
from pyprob.values import Features

_SPACE = re.compile(r"\s*")
_WORD = re.compile(r"[^\s()]+")
_NAME = re.compile(rf"({QUOTED}|\w[\w$-]*)(?=[({{])")
_COMMENT = re.compile(r"(?:[#%;]|\*x\*).*")
_LOOKS_LIKE_TREES = re.compile(r"(?:\s*(?:[#%;]|\*x\*).*\n)*\s*\((?:\S|\s*\(|\s+\S+\s+\()")
_FUNCTION_TAGS = re.compile(r"([A-Z]+\$?)((?:-[A-Z]{2,}\d?|[-=]\d+)+)")


def recognise(text: str) -> bool:
    """Whether `text` begins like a tree, and not like a sentence such as `( n + n )`."""
    return _LOOKS_LIKE_TREES.match(text) is not None


def read(text: str, file: str) -> Iterator[Item | DataError]:
    """The trees in `text`. After a damaged one, reading goes on at a `(` that begins a line."""
    return _Reader(text, file).items()


def write(tree: Tree) -> str:
    """The line for `tree`, with as much of each category as `read` takes back."""
    return tree._bracketed(_written_label) + "\n"


def _written_label(part: Tree) -> str:
    if part.label == TRACE and "trace" in part.features:
        return f"{TRACE} {escaped(str(part.features['trace']))}"
    if part.category != part.label:
        (probe, *rest) = read(f"({part.category})", "")
        if not rest and isinstance(probe, Item) and probe.tree == node(part.label, part.category):
            return part.category
    return escaped(part.label)


def _function_tags(text: str) -> dict[str, str]:
    kinds = {"function": r"-([A-Z]\w*)", "index": r"-(\d+)", "gapping": r"=(\d+)"}
    found = {name: "-".join(re.findall(pattern, text)) for name, pattern in kinds.items()}
    return {name: value for name, value in found.items() if value}


@dataclass
class _Open:
    offset: int
    start: int
    label: str
    category: str
    features: Features
    children: list[Tree | str] = field(default_factory=list)


class _Reader:
    def __init__(self, text: str, name: str) -> None:
        self._text, self._name = text, name
        self._offset = 0

    def items(self) -> Iterator[Item | DataError]:
        """A surplus `)` shows only after a tree, so trees are held until the next record."""
        first = re.search(r"^[ \t]*(?=\()", self._text, re.MULTILINE)
        record = re.compile(rf"\n{first[0] if first else ''}(?=\()")
        held: list[Item] = []
        line, counted, record_end = 1, 0, 0
        while self._skip_space():
            begin = self._offset
            line += self._text.count("\n", counted, begin)
            counted = begin
            if comment := _COMMENT.match(self._text, begin):
                self._offset = comment.end()
                continue
            if begin >= record_end:
                if self._text[begin] == "(":
                    yield from held
                    held = []
                following = record.search(self._text, begin)
                record_end = following.end() if following else len(self._text)
            try:
                self._require_opening()
                tree = self._tree()
                held.append(Item(tree.words(), Place(self._name, line), Analysis(tree)))
            except DataError as error:
                yield error
                held, self._offset = [], record_end
        yield from held

    def _require_opening(self) -> None:
        if self._text[self._offset] == ")":
            raise self._error("unbalanced tree: this `)` closes nothing")
        if self._text[self._offset] != "(":
            raise self._error("this text is outside any tree; is a `(` missing before it?")

    def _tree(self) -> Tree:
        stack: list[_Open] = []
        words = 0
        while self._skip_space():
            character = self._text[self._offset]
            if character == "(":
                if len(stack) == MAX_TREE_DEPTH:
                    check_tree_depth(len(stack) + 1, self._place(self._offset))
                stack.append(self._open(words))
                if len(stack) > 1 and self._begins_anew(stack[0], stack[-1]):
                    break
            elif character == ")":
                self._offset += 1
                tree = self._close(stack.pop(), words, outermost=not stack)
                if not stack:
                    return tree
                stack[-1].children.append(tree)
            elif stack[-1].label == TRACE:
                trace = stack[-1].features["trace"] = unescaped(self._take(_WORD))
                stack[-1].category = f"{TRACE}:{trace}"
            else:
                stack[-1].children.append(sys.intern(unescaped(self._take(_WORD))))
                words += 1
        raise self._error("unbalanced tree: this `(` is never closed", stack[0].offset)

    def _begins_anew(self, outer: _Open, inner: _Open) -> bool:
        """In a file with a tree to a line, a missing `)` must not swallow the next tree."""
        if self._text[inner.offset - 1] != "\n" or inner.label != outer.label:
            return False
        before = self._text[outer.offset : inner.offset].rstrip()
        return before.endswith(")") and "\n" not in before

    def _open(self, start: int) -> _Open:
        offset = self._offset
        self._offset += 1
        self._skip_space()
        begin, features = self._offset, Features()
        name = _NAME.match(self._text, begin)
        if name and (found := self._features(name.end())):
            label, self._offset = name[1], found[1]
            features.update(found[0])
        else:
            label = self._take(_WORD)
            if tagged := _FUNCTION_TAGS.fullmatch(label):
                label = tagged[1]
                features.update(_function_tags(tagged[2]))
        category = sys.intern(self._text[begin : self._offset])
        return _Open(offset, start, sys.intern(unescaped(unquoted(label))), category, features)

    def _features(self, offset: int) -> tuple[Given, int] | None:
        try:
            return read_features(self._text, offset)
        except NestingError as error:
            raise NestingError(error.message, self._place(offset)) from None
        except ValueError as error:
            if self._text[offset] == "{":
                raise self._error(str(error), offset) from None
            return None

    def _close(self, bracket: _Open, end: int, *, outermost: bool) -> Tree:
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
        column = offset - self._text.rfind("\n", 0, offset)
        return Place(self._name, self._text.count("\n", 0, offset) + 1, column)
