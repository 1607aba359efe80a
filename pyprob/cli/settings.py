"""From the options of `train` and `crossval` to an untrained model."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pyprob.errors import ModelError
from pyprob.grammar import Limits
from pyprob.models.base import Model
from pyprob.models.loglinear.classes import LatentClasses
from pyprob.models.registry import METHODS, load_model
from pyprob.models.storage import read_model

_SETTINGS = {"classes": "analysis_features"}


def new_model(method: str, options: Mapping[str, Any]) -> Model:
    """A model of the kind `method`, with those of the command's `options` that are settings."""
    if method not in METHODS:
        raise ModelError(f"there is no method {method!r}; choose from: {', '.join(METHODS)}")
    settings = {}
    for option, value in options.items():
        name = _SETTINGS.get(option, option)
        if (
            value is None
            or value in ((), [])
            or not any(name in _names(kind) for kind in METHODS.values())
        ):
            continue
        if name not in _names(METHODS[method]) and name not in Limits.__annotations__:
            raise ModelError(f"the method {method} has no option --{option.replace('_', '-')}")
        if name in _names(METHODS[method]):
            settings[name] = _setting(name, value, options["trust"])
    model = METHODS[method](**settings)
    model._check_settings()
    return model


def _names(kind: type[Model]) -> set[str]:
    return {name for base in kind.__mro__[:-1] for name in inspect.signature(base).parameters}


def _setting(name: str, value: Any, trust: bool) -> Any:
    if name in ("features", "ignore"):
        return value.replace(",", " ").split()
    if name in ("auxiliary", "reference"):
        return [_distribution(path, trust) for path in value]
    if name == "analysis_features":
        return LatentClasses.load(value)
    if name == "smoothing" and value.lower() == "none":
        return None
    if name in ("sigma", "smoothing"):
        with suppress(ValueError):
            return float(value)
    return value


def _distribution(path: str, trust: bool) -> Model | LatentClasses:
    if read_model(path).method == LatentClasses.method:
        return LatentClasses.load(path)
    return load_model(path, trust=trust)
