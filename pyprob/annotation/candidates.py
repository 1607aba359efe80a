"""The analyses of a sentence that the answers so far leave, and what to ask about them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from pyprob.analysis.analysis import Analysis
from pyprob.annotation.discriminant_counts import narrowed, splits
from pyprob.annotation.discriminants import Discriminant, in_analyses
from pyprob.forest.acyclic import without_repeats
from pyprob.forest.base import MAX_LISTED
from pyprob.forest.forest import Forest
from pyprob.hypergraph.search import Derivation
from pyprob.models.base import Model

FEW = 100
"""A forest with at most this many analyses is unpacked, even if it still has questions."""

_NEARLY = 95
"""An easier question is preferred if its smaller side has this percentage of the best one's."""


class Question(NamedTuple):
    """A discriminant, and the number of analyses that each answer leaves."""

    fact: Discriminant
    if_yes: int
    if_no: int


class Reading(NamedTuple):
    """An analysis, the facts that hold in it, and all the derivations that give it."""

    analysis: Analysis
    derivations: list[Derivation]
    facts: set[Discriminant]


@dataclass(frozen=True)
class Candidates:
    """The analyses that are still possible. Each answer gives a new `Candidates`.

    At first they are all those of `forest`, which answers narrow down. Once that is small, it is
    unpacked into `readings`, and answers narrow those down.

    `unknown` has the facts that the user could not judge. If `truncated`, no question was left and
    yet `forest` was too large to unpack, so `readings` had only its first analyses.
    """

    forest: Forest
    readings: list[Reading] | None = None
    unknown: frozenset[Discriminant] = frozenset()
    truncated: bool = False

    @classmethod
    def of(cls, forest: Forest) -> Candidates:
        """All analyses of `forest` in which no constituent contains itself."""
        return cls(forest.with_packed(without_repeats(forest.packed))).unpacked_if_needed()

    @property
    def count(self) -> int:
        """The number of analyses, as a forest counts them."""
        if self.readings is None:
            return int(self.forest.count())
        return sum(len(reading.derivations) for reading in self.readings)

    @cached_property
    def question(self) -> Question | None:
        """The question that comes nearest to halving the analyses, or None if none is left."""
        total, having = self.count, self._splits()
        if not having:
            return None
        smaller = {fact: min(count, total - count) for fact, count in having.items()}
        enough = _NEARLY * max(smaller.values())
        good = [fact for fact, count in smaller.items() if 100 * count >= enough]
        fact = min(good, key=lambda fact: (fact.kind, -smaller[fact], fact.difficulty))
        return Question(fact, having[fact], total - having[fact])

    def answered(self, fact: Discriminant, holds: bool | None) -> Candidates:
        """The candidates that remain if `fact` holds, or does not. None means "unknown"."""
        if holds is None:
            return replace(self, unknown=self.unknown | {fact}).unpacked_if_needed()
        if self.readings is not None:
            return replace(self, readings=[r for r in self.readings if (fact in r.facts) == holds])
        forest = self.forest.with_packed(narrowed(self.forest.packed, fact, holds))
        return replace(self, forest=forest).unpacked_if_needed()

    def without(self, analysis: Analysis) -> Candidates:
        """The candidates that remain if the whole `analysis` is wrong."""
        return replace(self, readings=[r for r in self.readings or () if r.analysis != analysis])

    def best(self, model: Model | None) -> Analysis | None:
        """The most probable analysis, or without a `model` the smallest."""
        forest = self.forest
        if self.readings is not None:
            if model is None or len(self.readings) < 2:
                return next((reading.analysis for reading in self.readings), None)
            kept = (derivation for reading in self.readings for derivation in reading.derivations)
            forest = forest.with_packed(forest.packed.only(kept))
        if model is not None and (ranked := model.best(forest)):
            return ranked.analysis
        unpacked = map(forest.unpack, islice(forest.derivations(), MAX_LISTED))
        return next(filter(None, unpacked), None)

    def _splits(self) -> dict[Discriminant, int]:
        """Each fact that only some candidates have, with the number that have it."""
        if self.readings is None:
            return splits(self.forest.packed, self.unknown)
        having, total = Counter[Discriminant](), self.count
        for reading in self.readings:
            having.update(dict.fromkeys(reading.facts - self.unknown, len(reading.derivations)))
        return {fact: count for fact, count in having.items() if count < total}

    def unpacked_if_needed(self) -> Candidates:
        """Unpack the forest once it is small, or has no question left to ask."""
        if self.readings is not None or (self.count > FEW and self.question):
            return self
        truncated = self.count > MAX_LISTED
        # Analyses hash by their brackets alone, and here those may all be the same.
        groups: dict[object, tuple[Analysis, list[Derivation]]] = {}
        for derivation in islice(self.forest.derivations(), FEW if truncated else None):
            if (analysis := self.forest.unpack(derivation)) is not None:
                key = (analysis.tree, repr(analysis.feature_shape()))
                groups.setdefault(key, (analysis, []))[1].append(derivation)
        facts = in_analyses([analysis for analysis, _ in groups.values()])
        readings = [
            Reading(*group, holding) for group, holding in zip(groups.values(), facts, strict=True)
        ]
        return replace(self, readings=readings, truncated=truncated)
