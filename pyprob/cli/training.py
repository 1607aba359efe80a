"""`pyprob train`, `pyprob eval` and `pyprob crossval`."""

from __future__ import annotations

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pyprob.cli.data import Inputs
from pyprob.cli.output import write_json
from pyprob.corpus import Corpus
from pyprob.errors import DataError, GrammarError, ModelError, Place, warn
from pyprob.evaluation import Evaluation
from pyprob.grammar import Grammar
from pyprob.models.base import Model, with_forests
from pyprob.models.loglinear.features import DEFAULT_SETS
from pyprob.models.registry import METHODS, load_model
from pyprob.models.validation import cross_validate


def new_model(method: str, features: str | None, sigma: str, max_iterations: int) -> Model:
    """An untrained model of the kind `method`."""
    if method not in METHODS:
        raise ModelError(f"there is no method {method!r}; choose from: {', '.join(METHODS)}")
    names = DEFAULT_SETS if features is None else features.replace(",", " ").split()
    width: float | str = sigma
    with suppress(ValueError):
        width = float(sigma)
    model = METHODS[method](names, sigma=width, max_iterations=max_iterations)
    model._check_settings()
    return model


def train(
    model: Model,
    inputs: Inputs,
    output: str,
    grammar_file: str | None,
    start: str | None,
    as_json: bool,
) -> None:
    """Fit `model` and save it as `output`."""
    if Path(output).is_dir():
        raise DataError("cannot write: is a directory", Place(output))
    grammar = None if grammar_file is None else Grammar.load(grammar_file, start)
    inputs.check_output(output, grammar)
    corpus = with_forests(inputs.load(grammar), **inputs.limits)
    model.fit(corpus).save(output)
    if grammar is not None:
        _check_sandbox(grammar)
    used = sum(bool(item.gold) for item in corpus)
    if as_json:
        write_json({"model": output, "sentences": len(corpus), "used": used})
    else:
        print(f"trained on {used} of {len(corpus)} sentences, and saved {output}")


def _check_sandbox(grammar: Grammar) -> None:
    try:
        with warnings.catch_warnings(action="ignore"):
            Grammar(replace(grammar._source, trusted=False))
    except GrammarError as error:
        warn(f"the model will need --trust to load: {error}")


def evaluate(model_file: str, inputs: Inputs, trust: bool, as_json: bool) -> None:
    """Print the figures of `Model.evaluate`."""
    model = load_model(model_file, trust=trust)
    corpus = inputs.load(model.grammar)
    _print_figures(corpus, model.evaluate(corpus), as_json)


def crossval(
    model: Model,
    inputs: Inputs,
    grammar_file: str | None,
    start: str | None,
    folds: int,
    as_json: bool,
) -> None:
    """Print the figures of `cross_validate`."""
    corpus = inputs.load(None if grammar_file is None else Grammar.load(grammar_file, start))
    _print_figures(corpus, cross_validate(model, corpus, folds), as_json)


def _print_figures(corpus: Corpus, evaluation: Evaluation, as_json: bool) -> None:
    if report := corpus._coverage_report():
        warn(report)
    if as_json:
        write_json(evaluation)
        return
    for name, value in evaluation.items():
        print(f"{name:<12} {value}" if isinstance(value, int) else f"{name:<12} {value:.4f}")
