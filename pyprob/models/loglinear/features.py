"""The features of a log-linear model, each a sum over the steps of a derivation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from pyprob.analysis import Analysis
from pyprob.errors import ModelError
from pyprob.forest.applications import Application, with_features
from pyprob.forest.contexts import with_contexts, with_labels
from pyprob.forest.forest import Forest
from pyprob.forest.labels import Step
from pyprob.models.loglinear.library import LIBRARY
from pyprob.models.loglinear.structural import STRUCTURAL

Found = Mapping[Any, float] | Iterable[Any] | None
FeatureFunction = Callable[[Application], Found]
AnalysisFunction = Callable[[Analysis], Found]
Distribution = Callable[[Analysis], float]
_T = TypeVar("_T")

RULES, LABELS = DEFAULT_SETS = ("rules", "labels")
FEATURE_SETS = (*DEFAULT_SETS, *LIBRARY, *STRUCTURAL)

# Cross-validation meets each forest once for every fold.
_REFINED: WeakKeyDictionary[Forest, dict[tuple[str, ...], Forest]] = WeakKeyDictionary()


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
        self.names = [choice for choice in choices if not callable(choice)]
        for name in self.names:
            if name not in FEATURE_SETS:
                raise ModelError(
                    f"a feature set is a function or one of {', '.join(FEATURE_SETS)}, not {name!r}"
                )
        given = [*analysis_functions, *auxiliary, *reference]
        if not all(map(callable, given)):
            raise ModelError("analysis features and distributions must be functions of an analysis")
        names = [function_name(function) for function in [*auxiliary, *reference]]
        if len(set(names)) < len(names):
            raise ModelError("each auxiliary or reference distribution needs a name of its own")
        self.fixed = {f"log {function_name(function)}": 1.0 for function in reference}
        """The weights that are not learnt."""
        self._distributions = [*auxiliary, *reference]
        self._whole = [*(STRUCTURAL[n] for n in self.names if n in STRUCTURAL), *analysis_functions]
        self.is_local = not self._whole and not self._distributions

    def of_analysis(self, analysis: Analysis) -> Iterator[tuple[str, float]]:
        """The name and value of each non-local feature."""
        for function in self._whole:
            yield from _checked(function, analysis, analysis.brackets)
        for distribution in self._distributions:
            name = function_name(distribution)
            value = _called(distribution, partial(distribution, analysis), analysis.brackets)
            if not isinstance(value, Real) or not 0 < float(value) < math.inf:
                raise ModelError(
                    f"the distribution {name} gave {value!r} for {analysis.brackets()}, but it "
                    "must give a positive number"
                )
            yield f"log {name}", math.log(value)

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
        def subject() -> str:
            return f"`{application.rule}` over {' '.join(application.words())!r}"

        for function in self.functions:
            yield from _checked(function, application, subject)


def _called(function: object, call: Callable[[], _T], subject: Callable[[], str]) -> _T:
    try:
        return call()
    except Exception as error:
        raise ModelError(
            f"the feature function {function_name(function)} failed on {subject()}: {error!r}"
        ) from error


def _checked(
    function: Callable[[_T], Found], argument: _T, subject: Callable[[], str]
) -> Iterator[tuple[str, float]]:
    for name, value in _called(function, lambda: _pairs(function(argument)), subject):
        if not isinstance(value, Real | np.bool_) or not math.isfinite(value):
            raise ModelError(
                f"the feature function {function_name(function)} gave {name!r} the value "
                f"{value!r}, which is not a finite number"
            )
        yield str(name), float(value)


def _pairs(result: Found) -> list[tuple[Any, float]]:
    if isinstance(result, Mapping):
        return list(result.items())
    if isinstance(result, str):
        return [(result, 1.0)]
    if result is not None and not isinstance(result, Iterable):
        raise TypeError(f"it returned {result!r}, not feature names or a dict of their values")
    return [(name, 1.0) for name in result or ()]


def function_name(function: object) -> str:
    """What a model file calls `function`."""
    return getattr(function, "__name__", type(function).__name__)
