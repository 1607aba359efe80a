"""Log-linear models with other estimators than pseudo-likelihood."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from pyprob.errors import require_count
from pyprob.models.loglinear.features import FeatureSet
from pyprob.models.loglinear.model import Example, LogLinear
from pyprob.models.storage import Stored


class Uniform(LogLinear):
    """The baseline of Johnson et al. 1999: all analyses of a sentence are equally likely."""

    method = "uniform"

    def _estimate(
        self, examples: list[Example], features: FeatureSet
    ) -> tuple[dict[str, float], float | None]:
        return dict(features.fixed), None


class MaxCorrect(LogLinear):
    """Weights that get as many training sentences right as can be found.

    The settings are those of `LogLinear`, but `max_iterations` counts the steps of annealing, and
    there is no prior. Only the ranking is trained, so the probabilities mean little.
    """

    method = "max-correct"

    def __init__(self, *features: Any, seed: int = 0, **settings: Any) -> None:
        super().__init__(*features, **settings)
        self.seed = seed

    def _estimate(
        self, examples: list[Example], features: FeatureSet
    ) -> tuple[dict[str, float], float | None]:
        from pyprob.models.loglinear.annealing import CorrectParses

        require_count("seed", self.seed)
        forests = [forest._packed for _, forest, _ in examples]
        objective = CorrectParses(forests, [gold._packed for _, _, gold in examples], features)
        weights = objective.maximise(self.max_iterations, np.random.default_rng(self.seed))
        learnt = dict(zip(objective.design.names, weights.tolist(), strict=True))
        return learnt | features.fixed, None

    def _stored(self) -> Stored:
        stored = super()._stored()
        return replace(stored, state=stored.state | {"seed": int(self.seed)})

    @classmethod
    def _restore(cls, stored: Stored, functions: Sequence[Any]) -> Self:
        model = super()._restore(stored, functions)
        model.seed = stored.state["seed"]
        return model
