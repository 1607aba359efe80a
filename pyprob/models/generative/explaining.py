"""Breaking down a score under a generative model, with one term for each decision."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyprob.forest.forest import Forest
from pyprob.forest.labels import Step
from pyprob.hypergraph.hypergraph import Floats
from pyprob.models.explaining.additive import AdditiveExplainer
from pyprob.models.explaining.explanation import Summand
from pyprob.models.generative.conditions import WORDS, Decision, LabelledForest
from pyprob.models.generative.parameters import Parameters


def decision_explainer(
    forest: Forest, labelled: LabelledForest, parameters: Parameters, constants: Sequence[Summand]
) -> AdditiveExplainer:
    """Make the explainer for a forest and its decisions. Every analysis also has `constants`.

    Selecting a part of a forest renumbers its edges. So each step carries the number of its label
    as a feature, which survives that.
    """
    packed, labels, edge_label = labelled
    pairs, edge_step = np.unique(packed.edge_step * len(labels) + edge_label, return_inverse=True)
    steps = [
        replace(packed.steps[pair // len(labels)], features=(("label", pair % len(labels)),))
        for pair in pairs.tolist()
    ]

    def decisions(step: Step) -> Sequence[Decision]:
        return labels[int(step.features[0][1])] if step.features else ()

    def scores(part: Forest) -> Floats:
        of_steps = [parameters.log_probability(decisions(step)) for step in part.packed.steps]
        return np.take(np.array(of_steps, dtype=np.float64), part.packed.edge_step)

    def of_step(step: Step) -> list[Summand]:
        return [
            Summand(
                _name(decision),
                1.0,
                parameters.log_probability([decision]),
                decision.place or step.place,
            )
            for decision in decisions(step)
        ]

    tagged = forest.with_packed(replace(packed, steps=steps, edge_step=edge_step))
    return AdditiveExplainer(tagged, scores, of_step, lambda _: constants)


def _name(decision: Decision) -> str:
    """Name a decision as `option | condition`."""
    kind = "the word " * (decision.condition.signature == WORDS)
    return f"{kind}{decision.name} | {decision.condition.text}"
