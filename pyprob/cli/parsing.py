"""`pyprob parse` and `pyprob test`."""

from __future__ import annotations

import sys
from contextlib import nullcontext
from itertools import islice
from textwrap import indent
from typing import Any

from pyprob.analysis import Analysis
from pyprob.cli.output import forest_record, write_json
from pyprob.cli.sources import Loaded, load_source
from pyprob.errors import ModelError, Place, blaming
from pyprob.files import opened, read_text, stream_lines
from pyprob.forest.forest import Forest
from pyprob.formats.sentences import read_sentences
from pyprob.formats.suite import read_suite
from pyprob.grammar import ParseOptions
from pyprob.models.base import Model
from pyprob.models.generative.base import GenerativeModel
from pyprob.models.generative.model import Generative
from pyprob.progress import task, track

_REMARKS = {
    "reranked": "; the ranking is from a list of the best",
    "fallback": "; there is no valid derivation, so this is a fallback",
}


def parse(
    loaded: Loaded,
    file: str,
    nbest: int,
    features: bool,
    surprisal: bool,
    encoding: str | None,
    options: ParseOptions,
    as_json: bool,
) -> None:
    """Print each sentence's analyses as soon as it is parsed."""
    source, grammar, model = loaded
    if surprisal and not isinstance(model, Generative):
        raise ModelError("--surprisal needs a generative model", Place(source))
    name = "<stdin>" if file == "-" else file
    # On a terminal the analyses themselves show the progress.
    bar = task("parsing", visible=not sys.stdout.isatty())
    with nullcontext(sys.stdin.buffer) if file == "-" else opened(file) as stream, bar as advance:
        for tokens, place in read_sentences(stream_lines(stream, name, encoding), name):
            with blaming(place):
                forest = grammar.parse(tokens, **options)._verified
                analyses, flags = _analyses(forest, model, nbest)
                scores = _sentence_scores(forest, model, surprisal)
            if as_json:
                records = [_record(*each, features) for each in analyses]
                write_json({**forest_record(forest), **flags, **scores, "analyses": records})
            else:
                _print_analyses(forest, analyses, features, flags)
                _print_scores(forest, scores)
            advance()


def test(
    source: str,
    suite: str,
    start: str | None,
    trust: bool,
    encoding: str | None,
    options: ParseOptions,
    as_json: bool,
) -> bool:
    """Print the sentences whose count is wrong, and return whether there was none."""
    cases = read_suite(read_text(suite, encoding), suite)
    grammar = load_source(source, start, trust).parser
    results = []
    for case in track(cases, "parsing"):
        with blaming(case.place):
            summary = forest_record(grammar.parse(case.tokens, **options)._verified)
        passed = summary["count"] == case.expected and "count_is_upper_bound" not in summary
        results.append({**summary, "expected": case.expected, "passed": passed})
    for case, result in zip(cases, results, strict=True):
        if as_json:
            write_json(result)
        elif not result["passed"]:
            found = f"{'at most ' * ('count_is_upper_bound' in result)}{result['count']}"
            why = f" ({result['failure']})" if "failure" in result else ""
            print(f"{case.place}: expected {case.expected}, found {found}{why}")
            print(f"  {result['sentence']}")
    right = sum(result["passed"] for result in results)
    if not as_json:
        print(f"{right} of {len(cases)} sentences have the expected count")
    return right == len(cases)


def _analyses(
    forest: Forest, model: Model | None, n: int
) -> tuple[list[tuple[Analysis, float | None]], dict[str, bool]]:
    if model is None:
        return [(analysis, None) for analysis in islice(forest, min(n, sys.maxsize))], {}
    ranking = model.nbest(forest, n)
    flags = {name: True for name in _REMARKS if any(getattr(r, name) for r in ranking)}
    return [(r.analysis, r.probability) for r in ranking], flags


def _sentence_scores(forest: Forest, model: Model | None, surprisal: bool) -> dict[str, Any]:
    scores: dict[str, Any] = {}
    if isinstance(model, GenerativeModel) and forest:
        scores["log_probability"] = model.log_probability(forest)
    if isinstance(model, Generative) and surprisal:
        scores["surprisals"] = model.surprisals(forest.tokens)
    return scores


def _print_scores(forest: Forest, scores: dict[str, Any]) -> None:
    if "log_probability" in scores:
        print(f"  log probability {scores['log_probability']:.4f}")
    if "surprisals" in scores:
        pairs = zip(forest.tokens, scores["surprisals"], strict=True)
        print("  surprisal " + ", ".join(f"{word} {bits:.2f}" for word, bits in pairs))


def _record(analysis: Analysis, probability: float | None, features: bool) -> dict[str, Any]:
    record: dict[str, Any] = {"tree": analysis.brackets()}
    if probability is not None:
        record["probability"] = probability
    if features:
        record["analysis"] = analysis.to_json()
    return record


def _print_analyses(
    forest: Forest,
    analyses: list[tuple[Analysis, float | None]],
    features: bool,
    flags: dict[str, bool],
) -> None:
    print(" ".join(forest.tokens))
    remark = f": {forest.failure}" * bool(forest.failure) + "".join(
        _REMARKS[name] for name in flags
    )
    print(f"  {forest._count_text()}{remark}")
    for analysis, probability in analyses:
        print("  " + ("" if probability is None else f"{probability:<9.4g} ") + analysis.brackets())
        if features:
            print(indent(f"\n{analysis.pretty()}\n", "    "))
