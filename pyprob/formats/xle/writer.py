"""Writing a sentence in the form of an XLE export, with one alternative for each analysis."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from pyprob.analysis.analysis import Analysis
from pyprob.errors import DataError
from pyprob.formats.xle.solution import NO_NODE
from pyprob.structures.tree import Tree
from pyprob.structures.values import Features, SemanticForm
from pyprob.support.prolog_syntax import quoted


def write(tokens: Sequence[str], gold: Sequence[Analysis], others: Sequence[Analysis]) -> str:
    """The text of an export with all these analyses, in which those in `gold` are selected."""
    choices, selected, constraints, nodes = [], [], [], []
    groups = [("B", gold, "1"), ("C", others, "1")]
    if gold:
        selected = ["select(A1, 1)"]
        choices = ["choice([A1,A2], 1)" if others else "choice([A1], 1)"]
        groups = [("B", gold, "A1"), ("C", others, "A2")]
    elif not others:
        selected = ["nogood(1)"]
    numbers = count(1)
    for letter, analyses, context in groups:
        contexts = [context]
        if len(analyses) > 1:
            contexts = [f"{letter}{index + 1}" for index in range(len(analyses))]
            choices.append(f"choice([{','.join(contexts)}], {context})")
        for alternative, analysis in zip(contexts, analyses, strict=False):
            facts = _Facts(analysis, numbers)
            constraints += [f"cf({alternative},{fact})" for fact in facts.constraints()]
            nodes += [f"cf({alternative},{fact})" for fact in facts.nodes()]
    sections = {
        "Properties": [],
        "Choices": choices,
        "Equivalences": selected,
        "Constraints": constraints,
        "C-Structure": nodes,
    }
    lists = (
        f"\t% {name}:\n\t[\n\t" + ",\n\t".join(rows) + "\n\t]" for name, rows in sections.items()
    )
    head = f"% -*- coding: utf-8 -*-\n\nfstructure({quoted(' '.join(tokens))},\n"
    return head + ",\n".join(lists) + ").\n"


class _Facts:
    """Writes the facts of one analysis. `numbers` gives the numbers of its variables and nodes."""

    def __init__(self, analysis: Analysis, numbers: Iterator[int]) -> None:
        if not analysis.lfg:
            raise DataError("XLE's format holds only analyses that have an f-structure")
        self._tree, self._numbers = analysis.tree, numbers
        parts = analysis.tree.subtrees()
        self._units = {id(unit): unit for part in parts for unit in part.features.units()}
        self._variables = {key: f"var({next(numbers)})" for key in self._units}
        self._variables[id(analysis.features)] = "var(0)"

    def constraints(self) -> Iterator[str]:
        for key, unit in self._units.items():
            for attribute, value in unit.items():
                place = f"attr({self._variables[key]},{quoted(str(attribute))})"
                yield f"eq({place},{self._value(value, unit)})"
            for member in unit.members:
                yield f"in_set({self._value(member, unit)},{self._variables[key]})"

    def _value(self, value: Any, owner: Features) -> str:
        if isinstance(value, Features):
            return self._variables[id(value)]
        if isinstance(value, SemanticForm):
            lists = (
                ",".join(
                    self._value(owner.get(function, function), owner) for function in functions
                )
                for functions in (value.arguments, value.nonthematic)
            )
            return "semform({},{},[{}],[{}])".format(
                quoted(value.name), next(self._numbers), *lists
            )
        return str(value) if isinstance(value, int) else quoted(str(value))

    def nodes(self) -> Iterator[str]:
        made: dict[int, int | str] = {}
        for part in self._tree.post_order():
            left: int | str = NO_NODE
            children: Sequence[Tree | str | None] = part.children
            for child in children or [None]:
                right = made[id(child)] if isinstance(child, Tree) else NO_NODE
                if isinstance(child, str):
                    right = next(self._numbers)
                    yield f"terminal({right},{quoted(child)},[{right}])"
                mother = next(self._numbers)
                yield f"subtree({mother},{quoted(part.label)},{left},{right})"
                yield f"phi({mother},{self._variables[id(part.features)]})"
                left = mother
            made[id(part)] = left
