"""The grammar or model that a command is given."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import NamedTuple

from pyprob.cli.groups import Searching
from pyprob.errors import ModelError, Place
from pyprob.grammar.grammar import Grammar
from pyprob.models.base import Model
from pyprob.models.dop.model import DOP
from pyprob.models.registry import load_model
from pyprob.support.files import opened


class Loaded(NamedTuple):
    """`parser` is the grammar, or the model if it parses without one."""

    path: str
    parser: Grammar | Model
    model: Model | None


def is_model_file(path: str) -> bool:
    """Whether `path` is named or begins like a model file."""
    if os.path.isdir(path):
        return False
    with opened(path) as stream:
        return path.endswith(".model") or (stream.seekable() and stream.read(4) == b"PK\3\4")


def load_source(
    path: str, start: str | None, trust: bool, searching: Searching | None = None
) -> Loaded:
    """The grammar in `path`, or the model and its grammar."""
    if not is_model_file(path):
        _search_settings(path, searching, None)
        return Loaded(path, Grammar.load(path, start), None)
    model = load_searching(path, trust, searching)
    if isinstance(model, DOP):
        if start is not None:
            raise ModelError("a dop model starts as its treebank does", Place(path))
        return Loaded(path, model, model)
    if model.grammar is None:
        raise ModelError("the model has no grammar to parse with", Place(path))
    if start is not None:
        model.grammar = Grammar(replace(model.grammar.source, start=start))
    return Loaded(path, model.grammar, model)


def load_searching(path: str, trust: bool, searching: Searching | None) -> Model:
    """The model in `path`, with those of the settings in `searching` that are given."""
    model = load_model(path, trust=trust)
    vars(model).update(_search_settings(path, searching, model))
    return model


def _search_settings(
    path: str, searching: Searching | None, model: Model | None
) -> dict[str, object]:
    given = {name: own for name, own in vars(searching or Searching()).items() if own is not None}
    if given and not isinstance(model, DOP):
        raise ModelError(f"--{min(given)} is for a dop model", Place(path))
    return given
