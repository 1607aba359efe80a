"""Log-linear models with other estimators than pseudo-likelihood."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from pyprob.errors import ModelError, require_count
from pyprob.models import fields
from pyprob.models.checkpoints import Checkpoints
from pyprob.models.loglinear.examples import Estimate, Examples, gather_examples
from pyprob.models.loglinear.features.feature_set import FeatureSet
from pyprob.models.loglinear.model import LogLinear
from pyprob.models.storage import Stored
from pyprob.models.training import Training


class _WithoutPrior(LogLinear):
    def check_settings(self) -> None:
        super().check_settings()
        if self.sigma != "tuned":
            raise ModelError(f"the method {self.method} has no prior, and so no sigma")


class Uniform(_WithoutPrior):
    """The baseline of Johnson et al. 1999: all analyses of a sentence are equally likely.

    Example:
        >>> from pyprob import Corpus, Grammar, Uniform
        >>> grammar = Grammar.from_string("s --> x ; y. x --> [a]. y --> [a].")
        >>> corpus = Corpus.from_trees(["(s (x a))"] * 3 + ["(s (y a))"], grammar)
        >>> Uniform().fit(corpus).evaluate(corpus)["exact_match"]
        0.5
    """

    method = "uniform"
    _TREEBANK_THRESHOLD = 0.0  # A guide would make the choice better than chance.

    def _estimate(
        self,
        examples: Examples,
        features: FeatureSet,
        checkpoints: Checkpoints,
        earlier: Estimate | None = None,
    ) -> Estimate:
        return Estimate({})


class MaxCorrect(_WithoutPrior):
    """A log-linear model whose weights get as many training sentences right as can be found.

    This is the second estimator of Johnson et al. 1999, and searches by simulated annealing. Only
    the ranking is trained, so the probabilities mean little.

    Args:
        *features: The features, as for `LogLinear`.
        seed: The seed for the search.
        **settings: Those of `LogLinear`, except `sigma`. `max_iterations` counts annealing steps.

    Example:
        >>> from pyprob import Corpus, Grammar, MaxCorrect
        >>> grammar = Grammar.from_string("s --> x ; y. x --> [a]. y --> [a].")
        >>> corpus = Corpus.from_trees(["(s (x a))"] * 3 + ["(s (y a))"], grammar)
        >>> MaxCorrect("rules").fit(corpus).best(grammar.parse("a")).brackets()
        '(s (x a))'
    """

    method = "max-correct"

    def __init__(self, *features: Any, seed: int = 0, **settings: Any) -> None:
        super().__init__(*features, **settings)
        self.seed = seed

    def _fit_to(self, training: Training) -> int:
        is_guided = self._threshold_in_training(training)
        return super()._fit_to(training if is_guided else training.in_one_process())

    def _estimate(
        self,
        examples: Examples,
        features: FeatureSet,
        checkpoints: Checkpoints,
        earlier: Estimate | None = None,
    ) -> Estimate:
        from pyprob.models.loglinear.annealing import CorrectParses

        objective = CorrectParses(gather_examples(examples), features)
        weights = objective.maximise(self.max_iterations, np.random.default_rng(self.seed))
        return Estimate(dict(zip(objective.matrix.names, weights.tolist(), strict=True)))

    def check_settings(self) -> None:
        super().check_settings()
        require_count("seed", self.seed, error=ModelError)

    def to_stored(self) -> Stored:
        stored = super().to_stored()
        return replace(stored, state=stored.state | {"seed": int(self.seed)})

    @classmethod
    def from_stored(cls, stored: Stored, functions: Sequence[Any], parts: Sequence[Any]) -> Self:
        model = super().from_stored(stored, functions, parts)
        fields.check_fields(stored.state, seed=fields.COUNT)
        model.seed = stored.state["seed"]
        return model
