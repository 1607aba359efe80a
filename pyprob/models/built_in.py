"""What pyprob's own models share beyond the contract of `Model`."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, Self, TypeVar

from pyprob.corpus.corpus import Corpus
from pyprob.errors import ModelError, warn
from pyprob.forest.applications import Application
from pyprob.forest.forest import Forest, ForestOrGraph
from pyprob.forest.weighted import WeightedForest
from pyprob.models.base import Model
from pyprob.models.storage import Stored
from pyprob.models.training import Training

_T = TypeVar("_T")


class BuiltInModel(Model, ABC):
    """A model that trains on shards in worker processes, and has a file format of its own.

    `_fit_to` must replace the model's attributes, and only once it has succeeded. It never changes
    one in place, so a shallow copy is enough for cross-validation.
    """

    # A user's subclass of such a model is saved as that model, unless it names another `method`.
    _inherits_method = True

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "score" in vars(cls) and "weigh" not in vars(cls):
            warn(
                f"{cls.__name__}.score has no effect on rankings, for pyprob's own models score "
                "whole forests; subclass Model, and keep the other model in an attribute"
            )

    @abstractmethod
    def _fit_to(self, training: Training) -> int: ...

    @abstractmethod
    def weigh(self, forest: Forest) -> WeightedForest:
        """Internal: score the edges of `forest`, or of a finer forest with the same analyses."""

    @abstractmethod
    def to_stored(self) -> Stored:
        """Internal: all that a model file must hold."""

    @classmethod
    @abstractmethod
    def from_stored(cls, stored: Stored, functions: Sequence[Any], parts: Sequence[Any]) -> Self:
        """Internal: the model of `stored`, given the user's `functions` and the loaded `parts`."""

    def train(self, corpus: Corpus) -> None:
        """Internal: the same as `fit`, which users call."""
        self.fit(corpus)

    def score(self, application: Application) -> float:
        """Internal: this model's scores depend on more than one application; see `weighted`."""
        raise ModelError(
            f"a {self.method} model scores whole forests, and no single application; "
            "see model.weighted(forest)"
        )

    def copy_for_training(self) -> Self:
        """Internal: a copy that can be fitted without any effect on this model."""
        return copy.copy(self)

    def _given_forest(self, given: ForestOrGraph) -> Forest:
        forest = super()._given_forest(given)
        if self.grammar is not None and forest.is_foreign_graph:
            warn(
                "this graph has no `unpacker` that ties it to a grammar, so the model's weights "
                "for its grammar's rules and features may not apply; keep `unpacker` and `step`, "
                "and save graphs with pickle"
            )
        return forest


def trained(state: _T | None, kind: str = "model") -> _T:
    """Return the `state` that `fit` has left, or raise an error if it has not run."""
    if state is None:
        raise ModelError(f"the {kind} is not trained: call fit first")
    return state


def as_list(given: Any) -> list[Any]:
    """The values of a setting that takes several things, or one, or None."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]
