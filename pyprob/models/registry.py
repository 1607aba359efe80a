"""The models by name, and loading whichever a file holds."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from importlib import import_module
from typing import Any

from pyprob.errors import ModelError, Place, blaming
from pyprob.grammar.engine import UnsafeGrammarError
from pyprob.grammar.grammar import Grammar
from pyprob.models import subclasses
from pyprob.models.base import Model
from pyprob.models.storage import CLASS_MODEL, Stored, damage_reported, read_model
from pyprob.support.files import PathLike

METHODS = {
    "pcfg": "generative.pcfg.PCFG",
    "generative": "generative.model.Generative",
    "loglinear": "loglinear.model.LogLinear",
    "max-correct": "loglinear.estimators.MaxCorrect",
    "abney": "loglinear.abney.Abney",
    "uniform": "loglinear.estimators.Uniform",
    "dop": "dop.model.DOP",
}
"""pyprob's own models, by their names on the command line and in model files.

Each is imported only when it is needed, for all together take longer than a small job.
"""


def built_in_class(method: str) -> type[Model]:
    """The class of one of the `METHODS`."""
    module, _, name = METHODS[method].rpartition(".")
    kind: type[Model] = getattr(import_module(f"pyprob.models.{module}"), name)
    return kind


def all_methods() -> dict[str, type[Model]]:
    """The `METHODS`, and then the subclasses of `Model` that the program has defined."""
    found = {name: built_in_class(name) for name in METHODS}
    defined = {name: subclasses.find(name) for name in subclasses.methods() if name not in METHODS}
    return found | {name: kind for name, kind in defined.items() if kind is not None}


def load_model(
    path: PathLike,
    *,
    trust: bool = False,
    features: Iterable[Callable[..., Any]] | Callable[..., Any] = (),
) -> Model:
    """Load a model that `save` or `pyprob train` wrote, with the grammar that it carries.

    A file never imports code. If it holds a subclass of `Model`, import that class first.

    Args:
        path: The model file.
        trust: Whether the grammar may run any Prolog goal. By default it runs in a sandbox, which
            is a precaution and no guarantee.
        features: The model's feature functions, if it has any, since no file can hold them.

    Example:
        >>> from pyprob import PCFG, Corpus, load_model
        >>> PCFG().fit(Corpus.from_trees(["(s (np kim) (vp sleeps))"])).save("kim.model")
        >>> model = load_model("kim.model")
        >>> model.best(model.parse("kim sleeps")).brackets()
        '(s (np kim) (vp sleeps))'
    """
    stored, place = read_model(path), Place(os.fspath(path))
    functions = [features] if callable(features) else list(features)
    if _is_class_model(stored):
        raise ModelError("this is a class model, which ranks nothing by itself", place)
    with blaming(place):
        return _restored(stored, functions, bool(trust), place)


def _is_class_model(stored: Stored) -> bool:
    return stored.method == CLASS_MODEL and subclasses.CLASS_KEY not in stored.state


def _class_model(stored: Stored) -> object:
    from pyprob.models.loglinear.features.classes import LatentClasses

    return LatentClasses.from_stored(stored)


def _class_of(stored: Stored) -> type[Model]:
    """The class of a stored model. A user's class is never taken for one of pyprob's."""
    method, class_name = stored.method, stored.state.get(subclasses.CLASS_KEY)
    if class_name is None and method in METHODS:
        return built_in_class(method)
    kind: type[Model] | None = subclasses.find(method, class_name and str(class_name))
    if kind is not None:
        return kind
    if class_name is None:
        raise ModelError(
            f"this pyprob has no method {method!r}; import the class that has it, or upgrade pyprob"
        )
    raise ModelError(
        f"the model's class {class_name}, with the method {method!r}, is not imported. A model "
        "file never imports code, so import or define that class before you call load_model. If "
        f"the class has moved, give it the attribute method = {method!r}"
    )


def _restored(stored: Stored, functions: list[Any], trust: bool, place: Place) -> Model:
    kind = _class_of(stored)
    if functions and not kind.takes_functions:
        raise ModelError(f"a {stored.method} model takes no feature functions")
    with damage_reported(place):
        parts = [
            _class_model(part) if _is_class_model(part) else _restored(part, [], trust, place)
            for part in stored.parts
        ]
        model = kind.from_stored(stored, functions, parts)
    if stored.source is not None:
        try:
            model.grammar = Grammar(replace(stored.source, trusted=trust))
        except UnsafeGrammarError as error:
            raise ModelError(str(error), place) from None
    return model
