"""Prolog syntax as data: writing atoms, and reading terms without running anything."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from pyprob.errors import DataError, Place
from pyprob.support.nesting import check_nesting

_BARE = re.compile(r"[a-z][A-Za-z0-9_]*")
_ESCAPED_FOR_PEOPLE = re.compile(r"[\x00-\x1f\x7f'\\]")
_ESCAPED_FOR_PROLOG = re.compile(r"""[^ -~]|["'\\]""")
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_TOKEN = re.compile(
    r"""(?P<space>\s+|%.*|/\*(?s:.*?)\*/)
      | (?P<quoted>'(?:[^'\\]|\\(?s:.)|'')*')
      | (?P<integer>-?\d{1,18}(?!\w))
      | (?P<variable>[A-Z_]\w*)
      | (?P<name>\w+|[-+])
      | (?P<mark>.)""",
    re.VERBOSE,
)
_ESCAPE = re.compile(r"''|\\(.)", re.DOTALL)
_CLOSERS = {"(": ")", "[": "]"}


class Compound(NamedTuple):
    """A compound term, and the line where it begins."""

    name: str
    args: list[Any]
    line: int


class Name(str):
    """The name of a variable. Atoms are plain str."""


def quoted(text: str) -> str:
    """The atom `text` as a person would write it: in quotes only if it needs them."""
    return text if _BARE.fullmatch(text) else f"'{_ESCAPED_FOR_PEOPLE.sub(_escape, text)}'"


def atom(text: str) -> str:
    """The atom `text` for a request to Prolog: always in quotes, and in ASCII."""
    return f"'{_to_ascii(text)}'"


def string(text: str) -> str:
    """The string `text` for a request to Prolog."""
    return f'"{_to_ascii(text)}"'


def sequence(items: Iterable[str]) -> str:
    """The Prolog syntax for a list, from that of its items."""
    return f"[{','.join(items)}]"


def _to_ascii(text: str) -> str:
    if not text.isascii() and (match := _SURROGATE.search(text)):
        context = text[max(match.start() - 20, 0) : match.end() + 20]
        raise DataError(f"{context!a} is not valid Unicode: it was decoded wrongly")
    return _ESCAPED_FOR_PROLOG.sub(_escape, text)


def _escape(match: re.Match[str]) -> str:
    return f"\\{match[0]}" if match[0] in "'\\" else f"\\x{ord(match[0]):x}\\"


def read_term(text: str, file: str, line: int) -> tuple[Any, int]:
    """The first term of `text`, which begins at `line`, and the offset after its full stop.

    There are no operators, and a comma may trail in a list.
    """
    stack: list[tuple[str, Compound]] = []
    value = None
    for match in _TOKEN.finditer(text):
        kind, token = match.lastgroup, match[0]
        if kind == "space":
            pass
        elif kind != "mark" and value is None:
            value = _atomic(kind, token)
        elif (token == "(" and type(value) is str) or (token == "[" and value is None):
            stack.append((_CLOSERS[token], Compound(value or "", [], line)))
            check_nesting(len(stack), "the terms", Place(file, line))
            value = None
        elif token == "," and stack and value is not None:
            stack[-1][1].args.append(value)
            value = None
        elif stack and token == stack[-1][0] and (value is not None or token == "]"):
            term = stack.pop()[1]
            term.args.extend([] if value is None else [value])
            value = term if token == ")" else term.args
        elif token == "." and not stack and value is not None:
            return value, match.end()
        else:
            raise DataError(f"syntax error at {token[:20]!r}", Place(file, line))
        line += token.count("\n")
    raise DataError("the text ends in the middle of a term", Place(file, line))


def _atomic(kind: str | None, token: str) -> Any:
    if kind == "quoted":
        return _ESCAPE.sub(lambda m: {None: "'", "n": "\n", "t": "\t"}.get(m[1], m[1]), token[1:-1])
    if kind == "integer":
        return int(token)
    return Name(token) if kind == "variable" else token
