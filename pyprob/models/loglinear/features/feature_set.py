"""The features of a log-linear model, each a sum over the steps of a derivation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from pyprob.analysis.analysis import Analysis
from pyprob.errors import ModelError
from pyprob.forest.forest import Forest
from pyprob.forest.labels import Step
from pyprob.forest.packed import Packed
from pyprob.forest.refine.applications import Application, with_features
from pyprob.forest.refine.cache import refine_once
from pyprob.forest.refine.contexts import with_contexts, with_labels
from pyprob.forest.refine.heads import with_heads
from pyprob.hypergraph.hypergraph import Floats
from pyprob.models.loglinear.features.auxiliary import Distribution, feature_names, logarithm
from pyprob.models.loglinear.features.classes import LatentClasses
from pyprob.models.loglinear.features.local import OF_CONTEXTS, heads
from pyprob.models.loglinear.features.user import Found, find_features
from pyprob.models.loglinear.features.whole_analysis import STRUCTURAL

FeatureFunction = Callable[[Application], Found]
AnalysisFunction = Callable[[Analysis], Found]

AUTO, HEADS = "auto", "heads"
RULES, LABELS = NARROW = ("rules", "labels")
WIDE = (*NARROW, "parts", "branching", "attachment", "words", HEADS)
FEATURE_SETS = (*NARROW, *OF_CONTEXTS, HEADS, *STRUCTURAL)


class FeatureSet:
    """The features that the grammar declares, and those that the arguments name or compute.

    `auxiliary` and `reference` are distributions over analyses, each of which gives one feature:
    its logarithm (Johnson and Riezler 2000, section 3).
    """

    def __init__(
        self,
        choices: Sequence[str | FeatureFunction],
        analysis_functions: Sequence[AnalysisFunction] = (),
        auxiliary: Sequence[Distribution] = (),
        reference: Sequence[Distribution] = (),
    ) -> None:
        self.functions = [choice for choice in choices if callable(choice)]
        names = [choice for choice in choices if not callable(choice)]
        for name in names:
            if name not in FEATURE_SETS:
                raise ModelError(
                    f"a feature set is a function or one of {', '.join(FEATURE_SETS)} and "
                    f"{AUTO}, not {name!r}"
                )
        self.names = list(dict.fromkeys(names))
        if not all(map(callable, analysis_functions)):
            raise ModelError("analysis features must be functions of an analysis")
        if sum(isinstance(own, LatentClasses) for own in analysis_functions) > 1:
            raise ModelError(
                "only one class model can give f_l, f_c and f_n; make others auxiliary"
            )
        distributions = [*auxiliary, *reference]
        self._distributions = dict(zip(feature_names(distributions), distributions, strict=True))
        self.fixed = dict.fromkeys([*self._distributions][len(auxiliary) :], 1.0)
        """The weights that are not learnt."""
        self._whole = [*(STRUCTURAL[n] for n in self.names if n in STRUCTURAL), *analysis_functions]
        self.is_local = not self._whole and not self._distributions

    def of_analyses(self, forest: Forest) -> Callable[[Analysis], Iterator[tuple[str, float]]]:
        """A function that gives each non-local feature of an analysis of the unrefined `forest`."""
        logarithms = {name: logarithm(each, forest) for name, each in self._distributions.items()}

        def features(analysis: Analysis) -> Iterator[tuple[str, float]]:
            for function in self._whole:
                yield from find_features(function, analysis, analysis.brackets)
            yield from ((name, value(analysis)) for name, value in logarithms.items())

        return features

    def refine(self, forest: Forest) -> Forest:
        """A forest with the same analyses, whose steps carry all local features but the rules."""
        if readings := forest.other_tokenisations():
            return forest.with_packed(Packed.union([self.refine(own).packed for own in readings]))
        names = tuple(name for name in (LABELS, *OF_CONTEXTS, HEADS) if name in self.names)
        if names and forest:
            forest = refine_once(forest, names, partial(_split, forest, names))
        return with_features(forest, self._computed) if self.functions else forest

    def of_step(self, step: Step) -> Iterator[tuple[str, float]]:
        """The name and value of each feature of a step of a refined forest."""
        if RULES in self.names:
            if step.rule:
                yield step.rule, 1.0
            if step.event and step.event != step.rule:
                yield step.event, 1.0
        for name, value in step.features:
            if not math.isfinite(value):
                raise ModelError(f"the feature {name} has the value {value}", step.place)
            yield name, value

    def scores(self, refined: Forest, weights: Mapping[str, float]) -> Floats:
        """The score of each edge."""
        packed = refined.packed
        scores = [
            sum(weights.get(name, 0.0) * value for name, value in self.of_step(step))
            for step in packed.steps
        ]
        return np.take(np.array(scores, dtype=np.float64), packed.edge_step)

    def _computed(self, application: Application) -> Iterator[tuple[str, float]]:
        def subject() -> str:
            return f"`{application.rule}` over {' '.join(application.words())!r}"

        for function in self.functions:
            yield from find_features(function, application, subject)


def _split(forest: Forest, names: Sequence[str]) -> Forest:
    if LABELS in names:
        forest = with_labels(forest, "label {}".format)
    if contextual := [OF_CONTEXTS[name] for name in names if name in OF_CONTEXTS]:
        forest = with_contexts(
            forest,
            lambda context: (found for function in contextual for found in function(context)),
            parents="grandparents" in names,
        )
    return with_heads(forest, heads) if HEADS in names else forest
