"""`pyprob train`, `pyprob eval`, `pyprob diagnose` and `pyprob crossval`."""

from __future__ import annotations

import warnings
from dataclasses import replace
from pathlib import Path

from pyprob.cli.data import Inputs
from pyprob.cli.output import write_json
from pyprob.corpus import Corpus
from pyprob.errors import DataError, GrammarError, ModelError, Place, warn
from pyprob.evaluation import Evaluation
from pyprob.grammar import Grammar
from pyprob.models.base import Model, with_forests
from pyprob.models.generative.base import GenerativeModel
from pyprob.models.loglinear.model import LogLinear
from pyprob.models.registry import load_model
from pyprob.models.validation import cross_validate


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
    used = sum(item.covered if model._is_joint else bool(item.gold) for item in corpus)
    course = model.log_likelihoods if isinstance(model, GenerativeModel) else []
    if as_json:
        more = {"log_likelihoods": course} if course else {}
        write_json({"model": output, "sentences": len(corpus), "used": used, **more})
        return
    for iteration, likelihood in enumerate(course):
        print(f"iteration {iteration}: log likelihood {likelihood:.4f}")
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


def diagnose(model_file: str, inputs: Inputs, top: int, trust: bool, as_json: bool) -> None:
    """Print what `LogLinear.diagnose` finds."""
    model = load_model(model_file, trust=trust)
    if not isinstance(model, LogLinear):
        raise ModelError(f"a {model.method} model has no features to diagnose", Place(model_file))
    found = model.diagnose(inputs.load(model.grammar), top)
    if as_json:
        places = {
            name: [*map(str, vars(found)[name])] for name in ("indistinguishable", "undecided")
        }
        write_json(vars(found) | places | {"heaviest": dict(found.heaviest)})
    else:
        print(found)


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
