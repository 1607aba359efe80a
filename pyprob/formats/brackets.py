"""Bracketed trees, such as `(np (dt this) (n{num:sg} man))`. docs/corpora.md has the format."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from pyprob.analysis import ESCAPES, Features, Tree
from pyprob.category import QUOTED, Given, category_features, read_features, unquoted
from pyprob.errors import DataError, Place
from pyprob.forest.select import ANY_LABEL

_SPACE = re.compile(r"\s*")
_WORD = re.compile(r"[^\s()]+")
_NAME = re.compile(rf"({QUOTED}|\w[\w$-]*)(?=[({{])")
_DAUGHTER = re.compile(r"(?<![,:])\s")
_COMMENT = re.compile(r"[#%].*")
_LOOKS_LIKE_TREES = re.compile(r"(?:\s*[#%].*\n)*\s*\((?:\S|\s*\(|\s+\S+\s+\()")
_UNESCAPE = re.compile("|".join(ESCAPES.values()))
_CHARACTERS = {escape: character for character, escape in ESCAPES.items()}


def looks_like_trees(text: str) -> bool:
    """Whether `text` begins like a tree, and not like a sentence such as `( n + n )`."""
    return _LOOKS_LIKE_TREES.match(text) is not None


def as_gold(tree: Tree) -> Tree:
    """A copy of `tree` as the reader would give it, spans counted from its first word."""
    top = Tree("", [], 0, 0, "")
    stack, words = [top], 0
    for item in tree.walk():
        if isinstance(item, Tree):
            features = Features(category_features(item.category))
            copy = Tree(item.label, [], words, words, item.category, features)
            stack[-1].children.append(copy)
            stack.append(copy)
        elif item is None:
            stack.pop().end = words
        else:
            stack[-1].children.append(item)
            words += 1
    return next(islice(top.subtrees(), 1, None))


def read_trees(text: str, name: str) -> list[tuple[Tree, Place]]:
    """The trees in `text`, from the file `name`, each with the place where it begins."""
    return list(_Reader(text, name).trees())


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

    def trees(self) -> Iterator[tuple[Tree, Place]]:
        line, counted = 1, 0
        while self._skip_space():
            if comment := _COMMENT.match(self._text, self._offset):
                self._offset = comment.end()
            elif self._text[self._offset] == "(":
                line += self._text.count("\n", counted, self._offset)
                counted = self._offset
                yield self._tree(), Place(self._name, line)
            elif self._text[self._offset] == ")":
                raise self._error("unbalanced tree: this `)` closes nothing")
            else:
                raise self._error("this text is outside any tree; is a `(` missing before it?")

    def _tree(self) -> Tree:
        stack: list[_Open] = []
        words = 0
        while self._skip_space():
            character = self._text[self._offset]
            if character == "(":
                stack.append(self._open(words))
            elif character == ")":
                self._offset += 1
                tree = self._close(stack.pop(), words, outermost=not stack)
                if not stack:
                    return tree
                stack[-1].children.append(tree)
            else:
                stack[-1].children.append(_unescaped(self._take(_WORD)))
                words += 1
        raise self._error("unbalanced tree: this `(` is never closed", stack[0].offset)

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
        category = self._text[begin : self._offset]
        return _Open(offset, start, _unescaped(unquoted(label)), category, features)

    def _features(self, offset: int) -> tuple[Given, int] | None:
        """`np(sg)` has arguments, but in `(NP(DT the))` the white space shows a daughter."""
        is_dict = self._text[offset] == "{"
        try:
            given, end = read_features(self._text, offset)
        except (ValueError, RecursionError) as error:
            if is_dict:
                raise self._error(str(error), offset) from None
            return None
        if not is_dict and _DAUGHTER.search(re.sub(QUOTED, "q", self._text[offset:end])):
            return None
        return given, end

    def _close(self, bracket: _Open, end: int, *, outermost: bool) -> Tree:
        children = bracket.children
        if not bracket.label:
            if not children:
                raise self._error("these brackets are empty", bracket.offset)
            if outermost and len(children) == 1 and isinstance(children[0], Tree):
                return children[0]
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
        before = self._text[: self._offset if offset is None else offset]
        column = len(before) - before.rfind("\n")
        return DataError(message, Place(self._name, before.count("\n") + 1, column))


def _unescaped(word: str) -> str:
    return _UNESCAPE.sub(lambda match: _CHARACTERS[match.group()], word)
