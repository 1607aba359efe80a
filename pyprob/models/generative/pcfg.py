"""The PCFG approximation of a unification grammar (Schmid 2002, section 2.1)."""

from __future__ import annotations

import math
from typing import Any

from pyprob.errors import ModelError
from pyprob.forest.forest import Forest
from pyprob.forest.weighted import WeightedForest
from pyprob.grammar.engine import NoGeneratorError
from pyprob.grammar.generator import generator_of
from pyprob.grammar.program import Program
from pyprob.models.explaining.explanation import Summand
from pyprob.models.generative.base import GenerativeModel
from pyprob.models.generative.checking import success_probabilities
from pyprob.models.generative.closure import closure_of
from pyprob.models.generative.conditions import (
    Backbone,
    Conditioning,
    LabelledForest,
    label_local_trees,
)
from pyprob.support.memo import get_or_compute


class PCFG(GenerativeModel):
    """p(rule | nonterminal), so that derivations which fail to unify take probability too.

    `renormalise` divides by the mass of the others. `smoothing` scales the reserve for what is
    unseen, and None turns it off. Inside-outside stops when the log likelihood gains no more
    than the fraction `tolerance`, and is repeated from `restarts` random points. `max_contexts`
    limits all work that lists the contexts of the grammar.
    """

    method = "pcfg"
    _SETTINGS = (*GenerativeModel._SETTINGS, "renormalise")

    def __init__(self, *, renormalise: bool = False, **settings: Any) -> None:
        super().__init__(**settings)
        self.renormalise = renormalise

    def _conditioning(self, program: Program) -> Conditioning:
        generator = generator_of(program, "left-to-right", ())
        return get_or_compute(generator.derived, Backbone, lambda: Backbone(generator))

    def _labelled(self, forest: Forest) -> LabelledForest:
        if isinstance(forest.unpacker, Program):
            try:
                return self._conditioning(forest.unpacker).label_forest(forest.packed)
            except NoGeneratorError:
                pass
        return label_local_trees(forest.packed)

    def valid_mass(self) -> float:
        """The summed probability of the grammar's analyses, where its contexts can be listed."""

        def mass() -> float:
            closure = closure_of(self._process.generator, self.max_contexts)
            return float(min(success_probabilities(closure, self._process).total, 1.0))

        return get_or_compute(self._derived, PCFG.valid_mass, mass)

    def _constants(self) -> list[Summand]:
        if not self.renormalise:
            return []
        if not self.valid_mass():
            raise ModelError("the model gives no analysis a probability, so it has no sum")
        return [Summand("renormalisation", -math.log(self.valid_mass()))]

    def weigh(self, forest: Forest) -> WeightedForest:
        weighted = super().weigh(forest)
        for constant in self._constants() if forest else ():
            graph = weighted.forest.packed.graph
            weighted.scores[graph.head == graph.roots[0]] += constant.value
        return weighted
