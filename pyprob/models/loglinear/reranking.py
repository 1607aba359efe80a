"""Forests in which each analysis has an edge of its own, for features of whole analyses."""

from __future__ import annotations

from itertools import islice

from pyprob.errors import LimitError
from pyprob.forest.forest import MAX_LISTED, Forest
from pyprob.forest.hypergraph import Floats
from pyprob.forest.labels import Step
from pyprob.forest.search import best_first
from pyprob.models.loglinear.features import FeatureSet


def candidates(forest: Forest, scores: Floats, limit: int, features: FeatureSet) -> Forest:
    """The `limit` best analyses of the refined `forest`, each with its non-local features."""
    if not forest:
        return forest
    packed, derivations, steps = forest._packed, [], []
    for _, derivation in islice(best_first(packed.sweeper, scores), limit):
        analysis = forest._analysis(derivation)
        if analysis is not None:
            derivations.append(derivation)
            steps.append(Step(features=tuple(features.of_analysis(analysis))))
    listed = forest._with(packed.only(derivations, steps))
    listed._checked = True
    return listed


def gold_among(listed: Forest, gold: Forest) -> Forest:
    """Those of the `listed` analyses that are in `gold`."""
    if gold.count() > MAX_LISTED:
        raise LimitError(f"features of whole analyses allow at most {MAX_LISTED:,} gold ones")
    right = set(gold)
    return listed._filtered(right.__contains__)
