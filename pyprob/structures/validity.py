"""Checking a finished c-structure and f-structure pair (Kaplan and Bresnan 1982).

Uniqueness needs no check, for an attribute of `Features` has one value.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from pyprob.errors import Place
from pyprob.structures.tree import Tree
from pyprob.structures.values import Features, SemanticForm

GOVERNABLE = frozenset({"SUBJ", "OBJ", "OBJ2", "OBJ-TH", "OBL", "COMP", "XCOMP", "PREDLINK"})


@dataclass(frozen=True)
class Violation:
    """A `condition` that is broken at the constituent `node`, of the rule at `place` if known."""

    condition: str
    message: str
    node: Tree
    place: Place | None = None

    def __str__(self) -> str:
        where = f"{self.node.label} {' '.join(self.node.words())!r}"
        rule = f" ({self.place})" if self.place else ""
        return f"{self.condition} fails at {where}{rule}: {self.message}"


def is_governable(attribute: str | int) -> bool:
    """Whether a predicate must govern `attribute`."""
    return attribute in GOVERNABLE or str(attribute).startswith(("OBL_", "OBL-"))


def violations(
    tree: Tree, governable: Callable[[str | int], bool], *, with_fstructure: bool
) -> list[Violation]:
    """All that is wrong with `tree`, and with the f-structures of its nodes."""
    found = list(_nonbranching(tree))
    if with_fstructure:
        owners: dict[int, tuple[Features, Tree]] = {}
        for part in tree.subtrees():
            owners.setdefault(id(part.features), (part.features, part))
        for part in tree.post_order():
            for unit in part.features.units():
                owners.setdefault(id(unit), (unit, part))
        for unit, owner in owners.values():
            found += [
                Violation(*problem, owner) for problem in _ungoverned_or_missing(unit, governable)
            ]
    return found


def _nonbranching(tree: Tree) -> Iterator[Violation]:
    chains: dict[int, set[str]] = {}
    for part in tree.post_order():
        below: set[str] = set()
        for daughter in part.daughters():
            if (daughter.start, daughter.end) == (part.start, part.end):
                below |= chains[id(daughter)]
        if part.category in below:
            yield Violation("Nonbranching Dominance", "it dominates itself without branching", part)
        chains[id(part)] = below | {part.category}


def _ungoverned_or_missing(
    unit: Features, governable: Callable[[str | int], bool]
) -> Iterator[tuple[str, str]]:
    if unit.members:
        return
    form = unit.get("PRED")
    if not isinstance(form, SemanticForm):
        form = None
    paths = [] if form is None else [*form.arguments, *form.nonthematic]
    governed = {path.partition(" ")[0] for path in paths}
    for function in filter(governable, unit):
        if function not in governed:
            governor = f"'{form.name}' does not govern" if form else "no PRED governs"
            yield "Coherence", f"{governor} {function}"
    for path in paths:
        if form and path != "NULL":
            steps = path.split() + ["PRED"] * (path in form.arguments)
            if not _has(unit, steps):
                yield "Completeness", f"'{form.name}' lacks its {path}"


def _has(value: Any, path: list[str]) -> bool:
    if not path:
        return True
    if not isinstance(value, Features):
        return False
    if path[0] in value:
        return _has(value[path[0]], path[1:])
    return bool(value.members) and all(_has(member, path) for member in value.members)
