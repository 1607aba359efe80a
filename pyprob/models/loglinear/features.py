"""The features of a log-linear model, each a sum over the steps of a derivation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from pyprob.errors import ModelError
from pyprob.forest.applications import Application, with_features
from pyprob.forest.contexts import with_contexts, with_labels
from pyprob.forest.forest import Forest
from pyprob.forest.labels import Step
from pyprob.models.loglinear.library import LIBRARY

FeatureFunction = Callable[[Application], Mapping[Any, float] | Iterable[Any] | None]

RULES, LABELS = DEFAULT_SETS = ("rules", "labels")
FEATURE_SETS = (*DEFAULT_SETS, *LIBRARY)

# Cross-validation meets each forest once for every fold.
_REFINED: WeakKeyDictionary[Forest, dict[tuple[str, ...], Forest]] = WeakKeyDictionary()


class FeatureSet:
    """The features that the grammar declares, and those that `choices` name or compute."""

    def __init__(self, choices: Sequence[str | FeatureFunction]) -> None:
        self.functions = [choice for choice in choices if callable(choice)]
        self.names = [choice for choice in choices if not callable(choice)]
        for name in self.names:
            if name not in FEATURE_SETS:
                raise ModelError(
                    f"a feature set is a function or one of {', '.join(FEATURE_SETS)}, not {name!r}"
                )

    def refine(self, forest: Forest) -> Forest:
        """A forest with the same analyses, whose steps carry all features but the rules."""
        names = tuple(name for name in LIBRARY if name in self.names)
        if names and forest:
            known = _REFINED.setdefault(forest, {})
            if names not in known:
                known[names] = with_contexts(
                    forest,
                    lambda context: (found for name in names for found in LIBRARY[name](context)),
                    parents="grandparents" in names,
                )
            forest = known[names]
        if LABELS in self.names and forest:
            forest = with_labels(forest, "label {}".format)
        return with_features(forest, self._computed) if self.functions else forest

    def of(self, step: Step) -> Iterator[tuple[str, float]]:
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

    def _computed(self, application: Application) -> Iterator[tuple[str, float]]:
        for function in self.functions:
            try:
                found = _pairs(function(application))
            except Exception as error:
                raise ModelError(
                    f"the feature function {function_name(function)} failed on "
                    f"`{application.rule}` over {' '.join(application.words())!r}: {error!r}"
                ) from error
            for name, value in found:
                if not isinstance(value, Real | np.bool_) or not math.isfinite(value):
                    raise ModelError(
                        f"the feature function {function_name(function)} gave {name!r} the value "
                        f"{value!r}, which is not a finite number"
                    )
                yield str(name), float(value)


def _pairs(result: Mapping[Any, float] | Iterable[Any] | None) -> list[tuple[Any, float]]:
    if isinstance(result, Mapping):
        return list(result.items())
    if isinstance(result, str):
        return [(result, 1.0)]
    if result is not None and not isinstance(result, Iterable):
        raise TypeError(f"it returned {result!r}, not feature names or a dict of their values")
    return [(name, 1.0) for name in result or ()]


def function_name(function: FeatureFunction) -> str:
    """What a model file calls `function`."""
    return getattr(function, "__name__", type(function).__name__)
