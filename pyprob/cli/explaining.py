"""`pyprob explain`."""

from __future__ import annotations

from pyprob.cli.output import write_json
from pyprob.cli.sources import Loaded
from pyprob.errors import DataError
from pyprob.grammar import Grammar, ParseOptions


def explain(
    loaded: Loaded, sentence: str, expected: str | None, options: ParseOptions, as_json: bool
) -> None:
    """Print why the grammar rejects `sentence`."""
    if not isinstance(loaded.parser, Grammar):
        raise DataError("this model has no grammar to explain")
    found = loaded.parser.explain(sentence, expected, **options)
    if as_json:
        write_json(found.to_json())
    else:
        print(found)
