"""The models by name, and loading whichever a file holds."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from pyprob.errors import ModelError, Place, blaming
from pyprob.grammar.engine import UnsafeGrammarError
from pyprob.grammar.grammar import Grammar
from pyprob.models.base import Model
from pyprob.models.dop.model import DOP
from pyprob.models.generative.model import Generative
from pyprob.models.generative.pcfg import PCFG
from pyprob.models.loglinear.abney import Abney
from pyprob.models.loglinear.estimators import MaxCorrect, Uniform
from pyprob.models.loglinear.features.classes import LatentClasses
from pyprob.models.loglinear.model import LogLinear
from pyprob.models.storage import Stored, damage_reported, read_model
from pyprob.support.files import PathLike

METHODS: dict[str, type[Model]] = {
    model.method: model for model in (PCFG, Generative, LogLinear, MaxCorrect, Abney, Uniform, DOP)
}


def load_model(
    path: PathLike,
    *,
    trust: bool = False,
    features: Iterable[Callable[..., Any]] | Callable[..., Any] = (),
) -> Model:
    """Load a model and the grammar that it carries.

    The grammar runs in a sandbox, as a precaution, unless you `trust` the file. A file
    holds no Python code, so give the model's feature functions again as `features`.
    """
    stored, place = read_model(path), Place(os.fspath(path))
    functions = [features] if callable(features) else list(features)
    if stored.method == LatentClasses.method:
        raise ModelError("this is a class model, which ranks nothing by itself", place)
    with blaming(place):
        return _restored(stored, functions, bool(trust), place)


def _restored(stored: Stored, functions: list[Any], trust: bool, place: Place) -> Model:
    if stored.method not in METHODS:
        raise ModelError(f"this pyprob has no method {stored.method!r}; upgrade pyprob")
    if functions and not METHODS[stored.method]._takes_functions:
        raise ModelError(f"a {stored.method} model takes no feature functions")
    with damage_reported(place):
        parts = [
            LatentClasses._restore(part)
            if part.method == LatentClasses.method
            else _restored(part, [], trust, place)
            for part in stored.parts
        ]
        model = METHODS[stored.method]._restore(stored, functions, parts)
    if stored.source is not None:
        try:
            model.grammar = Grammar(replace(stored.source, trusted=trust))
        except UnsafeGrammarError as error:
            raise ModelError(str(error), place) from None
    return model
