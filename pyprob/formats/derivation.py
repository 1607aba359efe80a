"""The derivation trees in the `result` relation of an [incr tsdb()] profile.

A node is `(ID LABEL SCORE START END ...)`, a root `(LABEL ...)` and a word `("form" ...)`.
PyDelphin's reader refuses the decimal commas that some profiles have in their scores.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count

from pyprob.errors import DataError, Place
from pyprob.nesting import shallow
from pyprob.tree import Tree, escaped, grow, node, unescaped

_STRING = r'"(?:[^"\\]|\\.)*"'
_PART = re.compile(
    rf"""\s*(?: \(\s*(?P<word>{_STRING})(?:{_STRING}|[^()"])*\)
              | \(\s*(?:-?\d+\s+(?P<label>[^\s()]+)(?:\s+[^\s()"]+){{3}}|(?P<root>[^\s()"]+))
              | (?P<close>\))
              | (?P<other>\S))""",
    re.VERBOSE,
)


def read_derivation(text: str, place: Place) -> Tree:
    """The tree of `text`, with its spans counted in words."""

    def events() -> Iterator[Tree | str | None]:
        for match in _PART.finditer(text):
            if match["other"]:
                raise ValueError(f"it goes wrong at {text[match.start() :][:30].strip()!r}")
            if match["word"]:
                yield re.sub(r"\\(.)", r"\1", match["word"][1:-1])
            else:
                yield None if match["close"] else node(unescaped(match["label"] or match["root"]))

    try:
        return grow(shallow(events(), place))
    except (ValueError, IndexError) as error:
        cause = error if isinstance(error, ValueError) else "it is unbalanced"
        raise DataError(f"the derivation is damaged: {cause}", place) from None


def write_derivation(tree: Tree) -> str:
    """The text of `tree`. Scores are 0."""
    parts, numbers = [], count(1)
    for item in tree.walk():
        if isinstance(item, Tree):
            parts.append(f" ({next(numbers)} {escaped(item.label)} 0 {item.start} {item.end}")
        elif item is None:
            parts.append(")")
        else:
            parts.append(' ("' + item.replace("\\", "\\\\").replace('"', '\\"') + '")')
    return "".join(parts)[1:]
