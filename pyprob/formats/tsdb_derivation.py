"""The derivation trees in the `result` relation of an [incr tsdb()] profile.

A node is `(ID LABEL SCORE START END ...)`, a root `(LABEL ...)` and a word `("form" ...)`.
In the extended notation (UDX), a label is `entity@type`, and `^` marks the head daughter.
PyDelphin's reader refuses the decimal commas that some profiles have in their scores.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count

from pyprob.errors import DataError, Place
from pyprob.structures.tree import Tree, escaped, grow, node, unescaped, within_depth_limit

_STRING = r'"(?:[^"\\]|\\.)*"'
_PART = re.compile(
    rf"""\s*(?: \(\s*(?P<word>{_STRING})(?:{_STRING}|[^()"])*\)
              | \(\s*(?:-?\d+\s+(?P<label>[^\s()]+)\s+[^\s()"]+
                         \s+(?P<start>[^\s()"]+)\s+(?P<end>[^\s()"]+)
                      | (?P<root>[^\s()"]+))
              | (?P<close>\))
              | (?P<other>\S))""",
    re.VERBOSE,
)
_EXTENDED_LABEL = re.compile(r"\^?(?P<entity>[^@]+)(?:@(?P<type>[^@]+))?")


def read_derivation(text: str, place: Place) -> Tree:
    """The tree of `text`, with its labels as they are written and its spans counted in words.

    A lexeme that spans several tokens, such as `(7 how_about 0 0 2 ("how about"))`, gets a word
    for each.
    """

    def events() -> Iterator[Tree | str | None]:
        parts = list(_PART.finditer(text))
        for index, match in enumerate(parts):
            if match["other"]:
                raise ValueError(f"it goes wrong at {text[match.start() :][:30].strip()!r}")
            if match["word"]:
                form = re.sub(r"\\(.)", r"\1", match["word"][1:-1])
                is_multiword = _spans_several(parts[index - 1]) and parts[index + 1]["close"]
                yield from (form.split(" ") if is_multiword else [form])
            else:
                yield None if match["close"] else node(unescaped(match["label"] or match["root"]))

    try:
        return grow(within_depth_limit(events(), place))
    except (ValueError, IndexError) as error:
        cause = error if isinstance(error, ValueError) else "it is unbalanced"
        raise DataError(f"the derivation is damaged: {cause}", place) from None


def names_root(text: str) -> bool:
    """Whether the top node of the derivation `text` is a root condition, and not a rule."""
    top = _PART.match(text)
    return top is not None and top["root"] is not None


def _spans_several(opening: re.Match[str]) -> bool:
    start, end = opening["start"] or "", opening["end"] or ""
    return start.isdecimal() and end.isdecimal() and int(end) - int(start) > 1


def entity(label: str) -> str:
    """The rule or lexical entry that `label` names: `bark_v` for `^bark_v@v_le`."""
    parts = _EXTENDED_LABEL.fullmatch(label)
    return parts["entity"] if parts else label


def without_extensions(tree: Tree, *, lexical_types: bool = False) -> Tree:
    """`tree` without UDX's head marks and types, or with the types in place of lexical entries.

    UDX gives every lexeme a type. In any other tree, an `@` is a part of its label.
    """
    types = {
        id(part): parts["type"] if (parts := _EXTENDED_LABEL.fullmatch(part.label)) else None
        for part in tree.subtrees()
        if not part.daughters()
    }
    is_typed = all(types.values())

    def plain(part: Tree) -> Tree:
        if not is_typed:
            return node(part.label.removeprefix("^") or part.label)
        return node((lexical_types and types.get(id(part))) or entity(part.label))

    return grow(plain(item) if isinstance(item, Tree) else item for item in tree.walk())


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
