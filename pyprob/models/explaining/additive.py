"""Accounts under the models whose score is a sum over the steps of a derivation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pyprob.analysis.analysis import Analysis
from pyprob.errors import LimitError
from pyprob.forest.forest import MAX_LISTED, Forest
from pyprob.forest.labels import Step
from pyprob.forest.select import select, select_equal
from pyprob.hypergraph.hypergraph import Floats
from pyprob.hypergraph.search import Derivation, best_first
from pyprob.hypergraph.sweep import TIE
from pyprob.models.explaining.explanation import ScoreBreakdown, Summand
from pyprob.models.explaining.target import Target, equal_derivations

_IMPOSSIBLE = -1e7  # Stands for -inf, which a search would skip.
_AROUND_CYCLES = 200


@dataclass(frozen=True)
class AdditiveExplainer:
    """`of_step` has the terms of each step of `forest`, and `of_analysis` any further ones.

    `scores` ranks the edges of a part of `forest`. The model reranks the `listed` best by these.
    """

    forest: Forest
    scores: Callable[[Forest], Floats]
    of_step: Callable[[Step], Iterable[Summand]]
    of_analysis: Callable[[Analysis], Iterable[Summand]] = lambda _: ()
    listed: int | None = None

    def account(self, wanted: Target) -> ScoreBreakdown:
        """That of the analysis that is equal to the wanted one, or of the best that agrees."""
        same = select_equal(self.forest, [wanted.pattern.tree])
        accounts = self._equal(same, wanted) if wanted.is_whole else []
        if not accounts and not (wanted.pattern.lfg and any(own.lfg for own in islice(same, 1))):
            agreeing = select(self.forest if same else self._unrolled(wanted), wanted.pattern)
            ranking = (
                best_first(agreeing.packed.sweeper, self._finite(agreeing)) if agreeing else ()
            )
            found = self._accounts(agreeing, (derivation for _, derivation in ranking))
            accounts = list(islice(found, self.listed or 1))
        if not accounts:
            raise wanted.not_found_error(self.forest)
        account, first_pass = max(accounts, key=lambda own: own[0].score)
        if self._is_cut_off(first_pass):
            note = f"is not among the max_listed ({self.listed:,}) that the model reranks"
            return account._replace(note=note)
        return account

    def _equal(self, same: Forest, wanted: Target) -> list[tuple[ScoreBreakdown, float]]:
        found = []
        derivations = equal_derivations(same, self._finite(same), wanted.pattern)
        for own in self._accounts(same, derivations):
            if wanted.has_score(own[0].score):
                return [own]
            found.append(own)
        return found

    def _unrolled(self, wanted: Target) -> Forest:
        """`select` takes the shortest way out of a cycle, and a longer one may score more."""
        if self.forest.count() < math.inf:
            return self.forest
        packed = self.forest.packed
        ranking = islice(best_first(packed.sweeper, self._finite(self.forest)), _AROUND_CYCLES)
        best = self.forest.with_packed(packed.only(derivation for _, derivation in ranking))
        return best if select(best, wanted.pattern) else self.forest

    def _finite(self, part: Forest) -> Floats:
        return np.maximum(self.scores(part), _IMPOSSIBLE)

    def _accounts(
        self, part: Forest, derivations: Iterable[Derivation]
    ) -> Iterator[tuple[ScoreBreakdown, float]]:
        """Each with its score by `scores`."""
        packed, scores = part.packed, self.scores(part)
        rejected = 0
        for derivation in derivations:
            if (analysis := part.unpack(derivation)) is None:
                if (rejected := rejected + 1) > MAX_LISTED:
                    raise LimitError(f"deferred parts rejected {MAX_LISTED:,} analyses; defer less")
                continue
            steps = (packed.steps[index] for index in packed.edge_step[derivation].tolist())
            terms = [term for step in steps for term in self.of_step(step)]
            terms += self.of_analysis(analysis)
            score = sum(own.value * (1.0 if own.weight is None else own.weight) for own in terms)
            yield ScoreBreakdown(analysis, float(score), terms), float(scores[derivation].sum())

    def _is_cut_off(self, first_pass: float) -> bool:
        if self.listed is None or self.forest.count() <= self.listed:
            return False
        ranking = best_first(self.forest.packed.sweeper, self.scores(self.forest))
        return all(score > first_pass + TIE for score, _ in islice(ranking, self.listed))
