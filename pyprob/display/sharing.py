"""Finding which values of named features were unified, so that pictures can show it.

This is for grammars other than LFG, where Prolog cannot tell a shared term from a copy. But the tag
of `_{num:sg}` is a variable, which unification shares too, and a variable that occurs twice has a
name in the text of a category.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from pyprob.structures.category import QUOTED
from pyprob.structures.tree import Tree
from pyprob.structures.values import Features, Term, Variable

_STRING = r'"(?:[^"\\]|\\.)*"'
_TAG = re.compile(rf"({QUOTED}|\w+)\{{|{QUOTED}|{_STRING}")
_NAME = re.compile(r"[A-Z]\d*")


def has_names(features: Features) -> bool:
    """Whether these are named features, and not plain arguments."""
    return any(isinstance(key, str) for key in features)


def with_sharing(nodes: Sequence[Tree]) -> list[Features]:
    """Copies of the features of `nodes`, in which unified values without a tag are one unit.

    An open feature that shows only because its unit is written twice is left out.
    """
    keys = {
        id(unit): (tag, repr(unit)) for node in nodes for unit, tag in _units_with_named_tags(node)
    }
    if not keys:
        return [node.features for node in nodes]
    copies: dict[object, Features] = {}

    def copied(value: Any) -> Any:
        if isinstance(value, list):
            return [copied(item) for item in value]
        if isinstance(value, Term):
            return Term(value.name, tuple(map(copied, value.args)))
        if not isinstance(value, Features):
            return value
        if (key := keys.get(id(value), id(value))) not in copies:
            unit = copies[key] = Features()
            unit.update((name, copied(inner)) for name, inner in value.items())
            unit.tag, unit.members = value.tag, copied(value.members)
        return copies[key]

    roots = [copied(node.features) for node in nodes]
    uses = Counter(_variables([list(unit.values()) for unit in copies.values()]))
    for unit in (copies[key] for key in set(keys.values())):
        for name, value in list(unit.items()):
            if isinstance(value, Variable) and uses[value] == 1:
                del unit[name]
    return roots


def _units_with_named_tags(node: Tree) -> list[tuple[Features, str]]:
    """The units in a category whose tag is a variable with a name, and that name."""
    tags = [tag for tag in _TAG.findall(node.category) if tag]
    units = list(node.features.units())
    if not has_names(node.features) or len(units) != len(tags):
        return []
    return [(unit, tag) for unit, tag in zip(units, tags, strict=True) if _NAME.fullmatch(tag)]


def _variables(value: Any) -> Iterator[Variable]:
    if isinstance(value, Variable):
        yield value
    elif isinstance(value, list | Term):
        for inner in value if isinstance(value, list) else value.args:
            yield from _variables(inner)
