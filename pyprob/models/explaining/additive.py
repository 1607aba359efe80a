"""Explanations for the models whose score is a sum over the steps of a derivation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from pyprob.analysis.analysis import Analysis
from pyprob.forest.forest import Forest, as_forest
from pyprob.forest.labels import Step
from pyprob.forest.select import select, select_equal
from pyprob.forest.weighted import WeightedForest
from pyprob.hypergraph.hypergraph import Floats
from pyprob.hypergraph.search import Derivation, best_first
from pyprob.hypergraph.sweep import TIE
from pyprob.models.explaining.explanation import ScoreBreakdown, Summand
from pyprob.models.explaining.target import Target, equal_derivations

_IMPOSSIBLE = -1e7  # Stands for -inf, which a search would skip.
_AROUND_CYCLES = 200

# A breakdown, and the score of its derivation by the edges alone.
_Candidate = tuple[ScoreBreakdown, float]


@dataclass(frozen=True)
class AdditiveExplainer:
    """Breaks down the score of an analysis of `forest` into named summands.

    Attributes:
        scores: Gives the edge scores of `forest`, or of a part of it.
        of_step: Gives the summands of one step.
        of_analysis: Gives any further summands of a whole analysis.
        listed: If the model reranks, how many of the best analyses by `scores` it looks at.
    """

    forest: Forest
    scores: Callable[[Forest], Floats]
    of_step: Callable[[Step], Iterable[Summand]]
    of_analysis: Callable[[Analysis], Iterable[Summand]] = lambda _: ()
    listed: int | None = None

    def break_down(self, target: Target) -> ScoreBreakdown:
        """Break down the target's score. For a partial tree, use the best analysis with it."""
        same = select_equal(self.forest, [target.pattern.tree])
        candidates = self._equal(same, target) if target.is_whole else []
        if not candidates and not (target.pattern.lfg and any(a.lfg for a in islice(same, 1))):
            agreeing = select(self.forest if same else self._unrolled(target), target.pattern)
            ranking = (
                best_first(agreeing.packed.sweeper, self._finite(agreeing)) if agreeing else ()
            )
            found = self._candidates(agreeing, (derivation for _, derivation in ranking))
            candidates = list(islice(found, self.listed or 1))
        if not candidates:
            raise target.not_found_error(self.forest)
        breakdown, first_pass = max(candidates, key=lambda candidate: candidate[0].score)
        if self._is_cut_off(first_pass):
            note = f"is not among the max_listed ({self.listed:,}) that the model reranks"
            return breakdown._replace(note=note)
        return breakdown

    def _equal(self, same: Forest, target: Target) -> list[_Candidate]:
        found = []
        derivations = equal_derivations(same, self._finite(same), target.pattern)
        for candidate in self._candidates(same, derivations):
            if target.has_score(candidate[0].score):
                return [candidate]
            found.append(candidate)
        return found

    def _unrolled(self, target: Target) -> Forest:
        """Try longer ways through cycles: `select` takes the shortest, and they may score more."""
        if self.forest.count() < math.inf:
            return self.forest
        packed = self.forest.packed
        ranking = islice(best_first(packed.sweeper, self._finite(self.forest)), _AROUND_CYCLES)
        best = self.forest.with_packed(packed.only(derivation for _, derivation in ranking))
        return best if select(best, target.pattern) else self.forest

    def _finite(self, part: Forest) -> Floats:
        return np.maximum(self.scores(part), _IMPOSSIBLE)

    def _candidates(self, part: Forest, derivations: Iterable[Derivation]) -> Iterator[_Candidate]:
        packed, scores = part.packed, self.scores(part)
        scored = ((float(scores[derivation].sum()), derivation) for derivation in derivations)
        for first_pass, derivation, analysis in part.unpack_accepted(scored):
            steps = (packed.steps[index] for index in packed.edge_step[derivation].tolist())
            terms = [term for step in steps for term in self.of_step(step)]
            terms += self.of_analysis(analysis)
            score = sum(t.value * (1.0 if t.weight is None else t.weight) for t in terms)
            yield ScoreBreakdown(analysis, float(score), terms), first_pass

    def _is_cut_off(self, first_pass: float) -> bool:
        if self.listed is None or self.forest.count() <= self.listed:
            return False
        ranking = best_first(self.forest.packed.sweeper, self.scores(self.forest))
        return all(score > first_pass + TIE for score, _ in islice(ranking, self.listed))


def edge_explainer(weighted: WeightedForest) -> AdditiveExplainer:
    """The explainer for any model: each edge with a score is named by its rule and its words."""
    forest = as_forest(weighted.forest)
    packed = forest.packed

    def named(head: int, index: int, score: float) -> Step:
        step, mother = packed.steps[index], packed.nodes[head]
        name = "a part of a rule, or the whole analysis"
        if mother is not None:
            name = f"{step.rule} over {' '.join(forest.tokens[mother.start : mother.end])!r}"
        return replace(step, score=score, computed=((name, 1.0),) if score else ())

    def of_step(step: Step) -> list[Summand]:
        return [Summand(name, count, step.score, step.place) for name, count in step.computed]

    columns = (column.tolist() for column in (packed.graph.head, packed.edge_step, weighted.scores))
    tagged = forest.with_packed(packed.with_edge_steps(map(named, *columns)))
    return AdditiveExplainer(tagged, lambda part: part.packed.step_scores(), of_step)
