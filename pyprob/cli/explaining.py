"""`pyprob explain`."""

from __future__ import annotations

from typing import Any

from pyprob.cli.output import write_json
from pyprob.cli.sources import Loaded
from pyprob.errors import DataError
from pyprob.forest.forest import Forest
from pyprob.grammar import Grammar, ParseOptions
from pyprob.models.base import Model
from pyprob.models.explaining.explanation import Explanation


def explain(
    loaded: Loaded, sentence: str, expected: str | None, options: ParseOptions, as_json: bool
) -> None:
    """Print why the grammar rejects `sentence`, or else why the model prefers its best analysis."""
    _, parser, model = loaded
    record: dict[str, Any] = {}
    texts, parses = [], True
    if isinstance(parser, Grammar):
        found = parser.explain(sentence, expected, **options)
        record, texts, parses = found.to_json(), [str(found)], found.parses
    if model is not None and parses:
        comparison = _comparison(model, parser.parse(sentence, **options), expected)
        record["comparison"] = comparison.to_json()
        texts += [""] * len(texts) + [str(comparison)]
    if as_json:
        write_json(record)
    else:
        print("\n".join(texts))


def _comparison(model: Model, forest: Forest, expected: str | None) -> Explanation:
    """The best analysis against the best that is as expected, or else against the runner-up."""
    ranking = [own for own in model.nbest(forest, 2) if not own.fallback]
    if not ranking:
        raise DataError(f"the model gives no analysis of {' '.join(forest.tokens)!r} a probability")
    if expected is not None:
        found = model.explain(forest, ranking[0], expected)
        if found.analysis != found.rival:
            return found
    return model.explain(forest, *ranking)
