"""The log-linear model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from pyprob.corpus import Corpus
from pyprob.errors import ModelError, Place, blaming, warn
from pyprob.forest.forest import Forest
from pyprob.forest.hypergraph import Floats
from pyprob.forest.weighted import WeightedForest
from pyprob.models.base import Model, with_forests
from pyprob.models.loglinear.features import (
    DEFAULT_SETS,
    AnalysisFunction,
    Distribution,
    FeatureFunction,
    FeatureSet,
    function_name,
)
from pyprob.models.loglinear.reranking import candidates, gold_among
from pyprob.models.storage import Stored
from pyprob.progress import track

Example = tuple[Place, Forest, Forest]
_ANALYSIS_ROLES = ("analysis_features", "auxiliary", "reference")


class LogLinear(Model):
    """P(analysis | sentence) is proportional to exp(weights . features) (Johnson et al. 1999).

    `features` lists the names of feature sets, and functions of a rule application. Features that
    the grammar declares always count. `sigma` is the deviation of the Gaussian prior on each
    weight: a number, "tuned" on the training data, or the "paper"'s.

    `analysis_features` are functions of a whole analysis, and `auxiliary` and `reference` give
    one a positive number (Johnson and Riezler 2000). These are exact on a sentence with up to
    `max_listed` analyses; beyond that they rerank so many of the best.
    """

    method = "loglinear"

    def __init__(
        self,
        features: Iterable[str | FeatureFunction] | str | FeatureFunction = DEFAULT_SETS,
        *,
        analysis_features: Iterable[AnalysisFunction] = (),
        auxiliary: Iterable[Distribution] = (),
        reference: Iterable[Distribution] = (),
        sigma: float | str = "tuned",
        max_listed: int = 1000,
        max_iterations: int = 1000,
    ) -> None:
        self.features = _as_list(features)
        self.analysis_features = _as_list(analysis_features)
        self.auxiliary = _as_list(auxiliary)
        self.reference = _as_list(reference)
        self.sigma = sigma
        self.max_listed = max_listed
        self.max_iterations = max_iterations
        self.tuned_sigma: float | None = None
        """What tuning chose, if there was any."""
        self._weights: dict[str, float] | None = None
        # The weights of the local features alone, which pick the analyses to rerank.
        self._first_pass: dict[str, float] = {}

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
        self._check_settings()
        features, corpus = self._feature_set(), with_forests(corpus)
        examples = []
        for place, forest, gold in track(_examples(corpus), "finding features"):
            with blaming(place):
                examples.append((place, features.refine(forest), features.refine(gold)))
        first_pass: dict[str, float] = {}
        if not features.is_local:
            first_pass, _ = self._estimate(examples, features)
            examples = self._listed_examples(examples, features, first_pass)
        self._weights, self.tuned_sigma = self._estimate(examples, features)
        self.grammar, self._first_pass = corpus.grammar, first_pass
        return self

    def _listed_examples(
        self, examples: list[Example], features: FeatureSet, first_pass: Mapping[str, float]
    ) -> list[Example]:
        listed = []
        for place, forest, gold in track(examples, "listing analyses"):
            with blaming(place):
                rivals = self._candidates(forest, features, first_pass)
                listed.append((place, rivals, gold_among(rivals, gold)))
        kept = [example for example in listed if example[2]]
        if not kept:
            raise ModelError("no list of analyses has a gold one; raise max_listed")
        if cut := sum(forest.count() > self.max_listed for _, forest, _ in examples):
            warn(
                f"{cut} sentences have more than max_listed ({self.max_listed}) analyses, so only "
                f"their best are reranked; {len(listed) - len(kept)} lack a gold one among these, "
                "and are not used"
            )
        return kept

    def _candidates(
        self, refined: Forest, features: FeatureSet, first_pass: Mapping[str, float]
    ) -> Forest:
        return candidates(
            refined, _scores(refined, features, first_pass), self.max_listed, features
        )

    def _estimate(
        self, examples: list[Example], features: FeatureSet
    ) -> tuple[dict[str, float], float | None]:
        """The weights, and the sigma that tuning chose."""
        from pyprob.models.loglinear.pseudo_likelihood import PseudoLikelihood
        from pyprob.models.loglinear.tuning import MIN_SENTENCES, tuned_sigma

        forests = [forest._packed for _, forest, _ in examples]
        golds = [gold._packed for _, _, gold in examples]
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
        learnt = dict(zip(objective.design.names, weights.tolist(), strict=True))
        return dict(sorted((learnt | features.fixed).items())), chosen

    def _feature_set(self) -> FeatureSet:
        return FeatureSet(self.features, self.analysis_features, self.auxiliary, self.reference)

    def _check_settings(self) -> None:
        self._feature_set()
        sigma = self.sigma
        if sigma not in ("tuned", "paper") and not (
            isinstance(sigma, Real) and 0 < sigma < math.inf
        ):
            raise ModelError(f"sigma must be a positive number, 'tuned' or 'paper', not {sigma!r}")
        for name in ("max_listed", "max_iterations"):
            if not isinstance(value := getattr(self, name), Integral) or value < 1:
                raise ModelError(f"{name} must be a positive integer, not {value!r}")

    def _weigh(self, forest: Forest) -> WeightedForest:
        weights, features = self.weights, self._feature_set()
        refined = features.refine(forest)
        if not features.is_local:
            refined = self._candidates(refined, features, self._first_pass)
        reranked = not features.is_local and forest.count() > self.max_listed
        return WeightedForest(refined, _scores(refined, features, weights), reranked)

    def _weigh_gold(self, everything: WeightedForest, gold: Forest) -> WeightedForest:
        features = self._feature_set()
        if features.is_local:
            return self._weigh(gold)
        among = gold_among(everything.forest, gold)
        return WeightedForest(among, _scores(among, features, self.weights))

    def _stored(self) -> Stored:
        features = self._feature_set()
        functions = {"functions": features.functions} | {
            role: getattr(self, role) for role in _ANALYSIS_ROLES
        }
        state = {
            "feature_sets": features.names,
            **{role: list(map(function_name, own)) for role, own in functions.items()},
            "sigma": self.sigma if isinstance(self.sigma, str) else float(self.sigma),
            "tuned_sigma": self.tuned_sigma,
            "max_listed": int(self.max_listed),
            "max_iterations": int(self.max_iterations),
            "names": list(self.weights),
            "first_pass": self._first_pass,
        }
        source = None if self.grammar is None else self.grammar._source
        return Stored(self.method, source, state, {"weights": np.array([*self.weights.values()])})

    @classmethod
    def _restore(cls, stored: Stored, functions: Sequence[Any]) -> Self:
        state, weights = stored.state, stored.arrays["weights"].astype(np.float64)
        names = {role: state.get(role, []) for role in ("functions", *_ANALYSIS_ROLES)}
        needed = [name for own in names.values() for name in own]
        if sorted(map(function_name, functions)) != sorted(needed):
            raise ModelError(
                "a model file holds no Python code, so load_model needs exactly the model's "
                f"feature functions: features=[{', '.join(needed)}]"
            )
        if weights.ndim != 1 or not np.all(np.isfinite(weights)):
            raise ValueError("its weights are not a list of finite numbers")
        if not all(isinstance(name, str) for name in state["names"]):
            raise ValueError("the names of its features are not text")
        unused = list(functions)

        def taken(name: str) -> Any:
            return unused.pop([function_name(function) for function in unused].index(name))

        given = {role: [taken(name) for name in own] for role, own in names.items()}
        model = cls(
            [*state["feature_sets"], *given.pop("functions")],
            sigma=state["sigma"] or "paper",
            max_listed=state.get("max_listed", 1000),
            max_iterations=state["max_iterations"],
            **given,
        )
        model.tuned_sigma = state.get("tuned_sigma")
        model._weights = dict(zip(state["names"], weights.tolist(), strict=True))
        model._first_pass = {
            name: float(w) for name, w in dict(state.get("first_pass", {})).items()
        }
        return model

    def __repr__(self) -> str:
        state = "not trained" if self._weights is None else f"{len(self._weights)} features"
        return f"<{type(self).__name__}, {state}>"


def _as_list(given: Any) -> list[Any]:
    return [given] if isinstance(given, str) or callable(given) else list(given)


def _scores(refined: Forest, features: FeatureSet, weights: Mapping[str, float]) -> Floats:
    packed = refined._packed
    scores = [
        sum(weights.get(name, 0.0) * value for name, value in features.of(step))
        for step in packed.steps
    ]
    return np.take(np.array(scores, dtype=np.float64), packed.edge_step)


def _examples(corpus: Corpus) -> list[Example]:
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
