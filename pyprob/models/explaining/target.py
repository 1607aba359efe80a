"""Finding the analysis that a user asks about, in a forest that may be too large to list."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from pyprob.analysis.analysis import Analysis
from pyprob.errors import DataError, LimitError
from pyprob.forest.base import MAX_LISTED
from pyprob.forest.forest import Forest
from pyprob.forest.partial_tree import within
from pyprob.forest.select import disagreement
from pyprob.hypergraph.hypergraph import Floats
from pyprob.hypergraph.search import Derivation, best_derivation, best_first
from pyprob.structures.category import anonymise_variables
from pyprob.structures.tree import Tree
from pyprob.structures.values import Features

_TRIED_FIRST = 50


class Target(NamedTuple):
    """The analysis that a user wants explained.

    Attributes:
        pattern: The analysis, or a partial tree that it must agree with.
        is_whole: Whether the user gave a whole analysis. An equal one is then preferred to those
            that only agree with it.
        score: The analysis's score, if known. It tells apart derivations that give equal analyses.
    """

    pattern: Analysis
    is_whole: bool
    score: float | None = None

    @classmethod
    def of(cls, given: object, forest: Forest, score: float | None = None) -> Target:
        """Make the target for an analysis, a tree or brackets that the user has `given`.

        A tree may leave out the words around it, if its words occur only once in the sentence.
        """
        if not isinstance(given, Analysis | Tree | str):
            raise DataError(f"expected an Analysis, a Ranked or a tree in brackets, not {given!r}")
        pattern = within(given, [forest, *forest.other_tokenisations()])
        return cls(pattern, pattern is given, score)

    def has_score(self, score: float) -> bool:
        """Whether `score` may be the target's: it is equal, or the target has none."""
        return self.score is None or math.isclose(score, self.score, rel_tol=1e-9, abs_tol=1e-9)

    def not_found_error(self, forest: Forest) -> DataError:
        """The error to raise if no analysis of `forest` agrees with the target."""
        cause = disagreement(forest, self.pattern.tree) if forest else forest.failure or ""
        cause = cause.replace("the gold tree's ", "").replace(
            "agrees with the gold tree", "has all of its brackets and features"
        )
        return DataError(f"cannot explain {self.pattern.tree}: {cause}")


def equal_derivations(forest: Forest, scores: Floats, target: Analysis) -> Iterator[Derivation]:
    """Find derivations of `forest` whose analysis is equal to `target`.

    All analyses of `forest` must have the brackets of `target`, so that only features differ. The
    best few by `scores` are tried first, then a local search, and then the rest in order.
    """
    if not forest:
        return
    ranking = (derivation for _, derivation in best_first(forest.packed.sweeper, scores))
    yield from (
        derivation
        for derivation in islice(ranking, _TRIED_FIRST)
        if forest.unpack(derivation) == target
    )
    if forest.count() <= _TRIED_FIRST:
        return
    if forest.unpack(nearest := _climb_towards(forest, scores, target)) == target:
        yield nearest
        return
    yield from (
        derivation
        for derivation in islice(ranking, MAX_LISTED)
        if forest.unpack(derivation) == target
    )
    if next(ranking, None):
        raise LimitError(
            f"more than {MAX_LISTED:,} analyses have the brackets {target.brackets()}, and the "
            "given one is not among the best of them"
        )


def _climb_towards(forest: Forest, scores: Floats, target: Analysis) -> Derivation:
    """Change one edge at a time, for as long as that brings the features nearer to `target`."""
    sweeper, goal = forest.packed.sweeper, _traits(target)
    heads, first = sweeper.graph.head, sweeper.graph.first_edge

    def distance(derivation: Derivation) -> float:
        analysis = forest.unpack(derivation)
        return math.inf if analysis is None else len(goal ^ _traits(analysis))

    def changed(derivation: Derivation, edge: int) -> Derivation:
        """Switch to `edge`, keeping all that comes before it and as much of the rest as fits."""
        preferences = np.full(len(heads), -1.0)
        preferences[derivation] = -1 / len(heads)
        for fixed in *derivation[: heads[derivation].tolist().index(heads[edge])], edge:
            preferences[first[heads[fixed]] : first[heads[fixed] + 1]] = -len(heads)
            preferences[fixed] = -1 / len(heads)
        return best_derivation(sweeper, preferences)

    current = best_derivation(sweeper, scores)
    least, before = distance(current), None
    while least and least != before:
        before = least
        for edge in np.flatnonzero(np.diff(first)[heads] > 1).tolist():
            if least and edge not in current and heads[edge] in heads[current]:
                other = changed(current, edge)
                if (other_distance := distance(other)) < least:
                    current, least = other, other_distance
    return current


def _traits(analysis: Analysis) -> set[tuple[object, ...]]:
    """The category and features of each node, as a set in which differences can be counted."""
    traits: set[tuple[object, ...]] = set()
    for index, part in enumerate(analysis.tree.subtrees()):
        traits.add((index, anonymise_variables(part.category)))
        for name, value in part.features.items() if analysis.lfg else ():
            traits.add((index, name, None if isinstance(value, Features) else str(value)))
    return traits
