"""Forests whose source gives whole analyses, one at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from pyprob.analysis.analysis import Analysis
from pyprob.errors import LimitError
from pyprob.forest.forest import Forest
from pyprob.forest.labels import Constituent, Step, Use, local_tree
from pyprob.forest.packed import Builder, Packed
from pyprob.hypergraph.hypergraph import Floats
from pyprob.structures.tree import Tree

MAX_ANALYSES = 100_000


class ListedForest(Forest):
    """Counting and iterating leave the listing to the source.

    Only the graph and the models need all analyses at once. They then share their equal
    subtrees, and each local tree counts as a rule.
    """

    is_listed = True

    def __init__(
        self, tokens: Sequence[str], count: int, analyses: Callable[[], Iterator[Analysis]]
    ) -> None:
        self._describe(tokens, (), "the data gives no analysis")
        self._count = count
        self._analyses = analyses
        self.unpacker = self._lookup = _Lookup()

    @classmethod
    def of(cls, tokens: Sequence[str], analyses: Sequence[Analysis]) -> ListedForest:
        """The forest of these `analyses`."""
        return cls(tokens, len(analyses), analyses.__iter__)

    def __bool__(self) -> bool:
        return self._count > 0

    def __iter__(self) -> Iterator[Analysis]:
        return self._analyses()

    @cached_property
    def packed(self) -> Packed:  # type: ignore[override]
        if self._count > MAX_ANALYSES:
            raise LimitError(
                f"this needs all {self._count:,} analyses, and {MAX_ANALYSES:,} is the most"
            )
        self._lookup.analyses = list(self)
        return self._shared(range(len(self._lookup.analyses)))

    def edge_scores(self, scores: Sequence[float]) -> Floats:
        """Edge scores under which the analyses have these `scores`, in their order."""
        packed = self.packed
        of_steps = [scores[int(step.solution)] if step.solution else 0.0 for step in packed.steps]
        return np.take(np.array(of_steps, dtype=np.float64), packed.edge_step)

    def duplicate(self, packed: Packed | None = None) -> Self:
        forest = super().duplicate(packed)
        if packed is not None:
            kept = [self._lookup.analyses[index] for index in _analysis_numbers(packed)]
            vars(forest).update(_count=len(kept), _analyses=kept.__iter__)
        return forest

    def other_tokenisations(self) -> list[Forest]:
        groups: dict[tuple[str, ...], list[int]] = {}
        for index in _analysis_numbers(self.packed):
            groups.setdefault(tuple(self._lookup.analyses[index].tree.words()), []).append(index)
        if groups.keys() <= {tuple(self.tokens)}:
            return []
        return [Forest(words, self._shared(group), self._lookup) for words, group in groups.items()]

    def _shared(self, indices: Iterable[int]) -> Packed:
        builder = Builder()
        root = builder.node(None)
        shared: dict[tuple[Constituent, str, tuple[int, ...]], int] = {}
        for index in indices:
            analysis = self._lookup.analyses[index]
            made: dict[int, int] = {}
            for part in analysis.tree.post_order():
                constituent = Constituent(part.label, part.category, part.start, part.end)
                body = [c.label if isinstance(c, Tree) else [c] for c in part.children]
                key = (
                    constituent,
                    local_tree(part.label, body),
                    tuple(made[id(d)] for d in part.daughters()),
                )
                if key not in shared:
                    shared[key] = builder.node(constituent)
                    builder.edge(shared[key], Step(key[1]), key[2])
                made[id(part)] = shared[key]
            builder.edge(root, Step(solution=str(index)), [made[id(analysis.tree)]])
        return builder.finish(root)


def _analysis_numbers(packed: Packed) -> list[int]:
    return sorted({int(step.solution) for step in packed.steps if step.solution})


class _Lookup:
    """Unpacks by looking up: the edge at a derivation's root has the number of its analysis."""

    exact = True

    def __init__(self) -> None:
        self.analyses: list[Analysis] = []

    def analysis(self, tokens: Sequence[str], uses: Sequence[Use]) -> Analysis:
        return next(self.analyses[int(step.solution)] for step in uses[0].steps if step.solution)

    def __deepcopy__(self, memo: object) -> _Lookup:
        return self
