"""Bracketed trees, such as `(np (dt this) (n{num:sg} man))`. docs/corpora.md has the format."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pyprob.analysis import ESCAPES, Features, Tree
from pyprob.errors import DataError, Place
from pyprob.forest.select import ANY_LABEL

_SPACE = re.compile(r"\s*")
_WORD = re.compile(r"[^\s()]+")
_QUOTED = r"'(?:[^'\\\n]|\\.|'')*'"
_LABEL_WITH_FEATURES = re.compile(rf"({_QUOTED}|[^\s(){{}}]+)\{{")
_FEATURE_TOKEN = re.compile(rf"\s*({_QUOTED}|[(){{}}\[\],:]|[^\s(){{}}\[\],:]+)")
_COMMENT = re.compile(r"[#%].*")
_LOOKS_LIKE_TREES = re.compile(r"(?:\s*[#%].*\n)*\s*\((?:\S|\s*\(|\s+\S+\s+\()")
_UNESCAPE = re.compile("|".join(ESCAPES.values()))
_CHARACTERS = {escape: character for character, escape in ESCAPES.items()}


def looks_like_trees(text: str) -> bool:
    """Whether `text` begins like a tree, and not like a sentence such as `( n + n )`."""
    return _LOOKS_LIKE_TREES.match(text) is not None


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
        if with_features := _LABEL_WITH_FEATURES.match(self._text, begin):
            label, self._offset = with_features[1], with_features.end()
            try:
                features = self._features()
            except RecursionError:
                raise self._error("these features are nested too deeply", begin) from None
        else:
            label = self._take(_WORD)
        category = self._text[begin : self._offset]
        return _Open(offset, start, _unescaped(_unquoted(label)), category, features)

    def _close(self, bracket: _Open, end: int, *, outermost: bool) -> Tree:
        children = bracket.children
        if not bracket.label:
            if not children:
                raise self._error("these brackets are empty", bracket.offset)
            if outermost and len(children) == 1 and isinstance(children[0], Tree):
                return children[0]
        label, category = bracket.label or ANY_LABEL, bracket.category or ANY_LABEL
        return Tree(label, children, bracket.start, end, category, bracket.features)

    def _features(self) -> Features:
        """Read up to the `}` that closes the braces which are open."""
        features = Features()
        key = self._feature_token()
        while key != "}":
            if self._feature_token() != ":":
                raise self._error("features are written as {name:value, name:value}")
            value, closer = self._value()
            if value is not None:
                features[int(key) if key.isdecimal() else _unquoted(key)] = value
            key = closer if closer == "}" else self._feature_token()
        return features

    def _value(self) -> tuple[Any, str]:
        """A value, or None for a variable, and the `,` or `}` after it."""
        parts: list[str] = []
        depth = 0
        while (token := self._feature_token()) not in (",", "}") or depth:
            if token == "{" and not depth:
                return self._features(), self._separator()
            depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
            if depth < 0:
                raise self._error("the `{` of these features is never closed")
            parts.append(token)
        if not parts:
            raise self._error("a feature lacks its value")
        return None if parts == ["_"] else "".join(map(_unquoted, parts)), token

    def _separator(self) -> str:
        token = self._feature_token()
        if token not in (",", "}"):
            raise self._error("features are written as {name:value, name:value}")
        return token

    def _feature_token(self) -> str:
        match = _FEATURE_TOKEN.match(self._text, self._offset)
        if match is None:
            raise self._error("the `{` of these features is never closed")
        self._offset = match.end()
        return match[1]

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


def _unquoted(text: str) -> str:
    """The Penn Treebank's tag '' is no quotation."""
    if len(text) > 2 and re.fullmatch(_QUOTED, text):
        return re.sub(r"\\(.)|'(')", lambda match: match[1] or match[2], text[1:-1])
    return text


def _unescaped(word: str) -> str:
    return _UNESCAPE.sub(lambda match: _CHARACTERS[match.group()], word)
