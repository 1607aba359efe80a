"""The feature sets that need a whole analysis (Johnson et al. 1999, section 2).

Each function is the feature set of its name. It yields the name of a feature once for each time
that the feature counts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from pyprob.analysis.analysis import Analysis
from pyprob.analysis.triples import predicate, triples, units
from pyprob.structures.tree import Tree
from pyprob.structures.validity import is_governable
from pyprob.structures.values import Features


def functions(analysis: Analysis) -> Iterator[str]:
    """Argument and adjunct attachment, in general and for each grammatical function."""
    for unit in units(analysis):
        for function, value in unit.items():
            if is_governable(function):
                yield from ("argument", f"argument {function}")
            elif isinstance(value, Features):
                for _ in filter(predicate, value.members):
                    yield from ("adjunct", f"adjunct {function}")


def values(analysis: Analysis) -> Iterator[str]:
    """Each attribute with an atomic value."""
    for unit in units(analysis):
        yield from (
            f"{key} = {value}" for key, value in unit.items() if isinstance(value, str | int)
        )


def coordination(analysis: Analysis) -> Iterator[str]:
    """Each coordination whose conjuncts differ in their label or in those of their daughters."""
    for part in analysis.tree.subtrees():
        shapes = {
            (conjunct.label, *(daughter.label for daughter in conjunct.daughters()))
            for conjunct in _conjuncts(part, analysis.lfg)
        }
        if len(shapes) > 1:
            yield "non-parallel coordination"


def _conjuncts(part: Tree, lfg: bool) -> list[Tree]:
    """The daughters of `part` whose f-structures are members of its set.

    Without an f-structure, they are the outer daughters of a phrase X --> X ... X.
    """
    daughters = part.daughters()
    if lfg:
        return [
            daughter
            for daughter in daughters
            if any(daughter.features is member for member in part.features.members)
        ]
    outer = [
        child for child in part.children[:1] + part.children[2:][-1:] if isinstance(child, Tree)
    ]
    return outer if all(child.label == part.label for child in outer) else []


def dependencies(analysis: Analysis) -> Iterator[str]:
    """Each head-to-head dependency of the f-structure."""
    return (f"dependency {' '.join(triple)}" for triple in triples(analysis))


WHOLE_ANALYSIS_SETS: dict[str, Callable[[Analysis], Iterator[str]]] = {
    function.__name__: function for function in (functions, values, coordination, dependencies)
}
