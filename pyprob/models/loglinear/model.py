"""The log-linear model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from types import MappingProxyType
from typing import Self

import numpy as np

from pyprob.corpus import Corpus
from pyprob.errors import ModelError, Place, blaming, warn
from pyprob.forest.forest import Forest
from pyprob.forest.weighted import WeightedForest
from pyprob.models.base import Model, with_forests
from pyprob.models.loglinear.features import (
    DEFAULT_SETS,
    FeatureFunction,
    FeatureSet,
    function_name,
)
from pyprob.models.storage import Stored
from pyprob.progress import track


class LogLinear(Model):
    """P(analysis | sentence) is proportional to exp(weights . features) (Johnson et al. 1999).

    `features` lists the names of feature sets, and functions of a rule application. Features that
    the grammar declares always count. `sigma` is the deviation of the Gaussian prior on each
    weight: a number, "tuned" on the training data, or the "paper"'s.
    """

    method = "loglinear"

    def __init__(
        self,
        features: Iterable[str | FeatureFunction] | str | FeatureFunction = DEFAULT_SETS,
        *,
        sigma: float | str = "tuned",
        max_iterations: int = 1000,
    ) -> None:
        self.features = (
            [features] if isinstance(features, str) or callable(features) else [*features]
        )
        self.sigma = sigma
        self.max_iterations = max_iterations
        self.tuned_sigma: float | None = None
        """What tuning chose, if there was any."""
        self._weights: dict[str, float] | None = None

    @property
    def weights(self) -> Mapping[str, float]:
        """The weight of each feature, by name. Any other feature has weight 0."""
        if self._weights is None:
            raise ModelError("the model is not trained: call fit first")
        return MappingProxyType(self._weights)

    def fit(self, corpus: Corpus) -> Self:
        """Maximise the regularised pseudo-likelihood of the gold trees of `corpus`.

        A treebank that has neither forests nor a grammar is parsed with one induced from it.
        """
        from pyprob.models.loglinear.pseudo_likelihood import PseudoLikelihood
        from pyprob.models.loglinear.tuning import MIN_SENTENCES, tuned_sigma

        self._check_settings()
        features = FeatureSet(self.features)
        corpus = with_forests(corpus)
        forests, golds = [], []
        examples = _examples(corpus)
        for place, forest, gold in track(examples, "finding features"):
            with blaming(place):
                forests.append(features.refine(forest)._packed)
                golds.append(features.refine(gold)._packed)
        objective = PseudoLikelihood(forests, golds, features)
        ambiguous = np.flatnonzero([gold.count() < forest.count() for _, forest, gold in examples])
        chosen = None
        if not isinstance(self.sigma, str):
            sigmas = np.full(len(objective.sigmas), float(self.sigma))
        elif self.sigma == "tuned" and len(ambiguous) >= MIN_SENTENCES:
            chosen = tuned_sigma(objective, ambiguous, self.max_iterations)
            sigmas = objective.relative_sigmas(chosen)
        else:
            sigmas = objective.paper_sigmas()
        objective.configure(sigmas)
        weights = objective.maximise(self.max_iterations)
        self._weights = dict(sorted(zip(objective.design.names, weights.tolist(), strict=True)))
        self.grammar, self.tuned_sigma = corpus.grammar, chosen
        return self

    def _check_settings(self) -> None:
        FeatureSet(self.features)
        sigma, iterations = self.sigma, self.max_iterations
        if sigma not in ("tuned", "paper") and not (
            isinstance(sigma, Real) and 0 < sigma < math.inf
        ):
            raise ModelError(f"sigma must be a positive number, 'tuned' or 'paper', not {sigma!r}")
        if not isinstance(iterations, Integral) or iterations < 1:
            raise ModelError(f"max_iterations must be a positive integer, not {iterations!r}")

    def _weigh(self, forest: Forest) -> WeightedForest:
        weights, features = self.weights, FeatureSet(self.features)
        refined = features.refine(forest)
        packed = refined._packed
        scores = [
            sum(weights.get(name, 0.0) * value for name, value in features.of(step))
            for step in packed.steps
        ]
        return WeightedForest(refined, np.array(scores, dtype=np.float64)[packed.edge_step])

    def _stored(self) -> Stored:
        features = FeatureSet(self.features)
        state = {
            "feature_sets": features.names,
            "functions": [function_name(function) for function in features.functions],
            "sigma": self.sigma if isinstance(self.sigma, str) else float(self.sigma),
            "tuned_sigma": self.tuned_sigma,
            "max_iterations": int(self.max_iterations),
            "names": list(self.weights),
        }
        source = None if self.grammar is None else self.grammar._source
        return Stored(self.method, source, state, {"weights": np.array([*self.weights.values()])})

    @classmethod
    def _restore(cls, stored: Stored, functions: Sequence[FeatureFunction]) -> Self:
        state, weights = stored.state, stored.arrays["weights"].astype(np.float64)
        if sorted(map(function_name, functions)) != sorted(state["functions"]):
            raise ModelError(
                "a model file holds no Python code, so load_model needs exactly the model's "
                f"feature functions: features=[{', '.join(state['functions'])}]"
            )
        if weights.ndim != 1 or not np.all(np.isfinite(weights)):
            raise ValueError("its weights are not a list of finite numbers")
        if not all(isinstance(name, str) for name in state["names"]):
            raise ValueError("the names of its features are not text")
        model = cls(
            [*state["feature_sets"], *functions],
            sigma=state["sigma"] or "paper",
            max_iterations=state["max_iterations"],
        )
        model.tuned_sigma = state.get("tuned_sigma")
        model._weights = dict(zip(state["names"], weights.tolist(), strict=True))
        return model

    def __repr__(self) -> str:
        state = "not trained" if self._weights is None else f"{len(self._weights)} features"
        return f"<LogLinear, {state}>"


def _examples(corpus: Corpus) -> list[tuple[Place, Forest, Forest]]:
    """Each usable sentence's place, forest and gold analyses. The others are reported."""
    plain = sum(item.gold is None for item in corpus)
    if plain == len(corpus):
        raise ModelError("a log-linear model needs gold trees, and the corpus has plain sentences")
    report = corpus._coverage_report()
    examples = [(i.place, i.forest, i.gold) for i in corpus if i.forest and i.gold]
    if not examples:
        raise ModelError(f"there is nothing to train on: {report}")
    if report:
        warn(report)
    if plain:
        warn(f"{plain} of {len(corpus)} sentences have no gold tree, and are not used")
    if not any(item.gold and item.ambiguous for item in corpus):
        raise ModelError(
            "there is nothing to learn: no sentence is ambiguous between a gold analysis and "
            "another one"
        )
    return examples
