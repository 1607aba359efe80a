"""JSON Lines on standard output."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pyprob.display.records import finite

if TYPE_CHECKING:
    from pyprob.forest.forest import Forest


def write_json(record: Mapping[str, object]) -> None:
    """Write one line. JSON has no infinity, so that becomes the string "inf" or "-inf"."""
    print(json.dumps(finite(dict(record)), ensure_ascii=False, allow_nan=False))


def forest_record(forest: Forest) -> dict[str, Any]:
    """The sentence and its count, or why it has no analysis."""
    record: dict[str, Any] = {"sentence": " ".join(forest.tokens), "count": forest.count()}
    if forest.count_is_upper_bound:
        record["count_is_upper_bound"] = True
    if not forest or forest.unknown_words:
        record["unknown_words"] = forest.unknown_words
    if not forest:
        record["failure"] = forest.failure
    return record
