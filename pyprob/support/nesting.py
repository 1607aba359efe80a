"""The limits on how deep data may be nested. docs/formats.md states them."""

from __future__ import annotations

import json
import re
from typing import Any

from pyprob.errors import DataError, LimitError, Place

# Values are walked by recursion, at a few of Python's 1,000 frames a level.
MAX_NESTING = 100
# A term takes two levels of JSON, and an analysis a few more around its values.
MAX_JSON_NESTING = 250
# Counting takes time that is quadratic in this.
MAX_CHOICE_NESTING = 500
# Twice the words of the longest sentence that is parsed by default.
MAX_TREE_DEPTH = 10_000

_JSON_PART = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|([\[{])|([\]}])', re.DOTALL)


class NestingError(DataError, LimitError):
    """A record is nested beyond a limit. It can be skipped like a damaged one."""


def too_deep(what: str, place: Place | None = None, limit: int = MAX_NESTING) -> NestingError:
    """The error for data beyond `limit`. `what` names the data, in the plural."""
    return NestingError(f"{what} are nested deeper than the limit of {limit:,} levels", place)


def check_nesting(
    depth: int, what: str, place: Place | None = None, limit: int = MAX_NESTING
) -> None:
    """Refuse `what` if `depth` is over the limit."""
    if depth > limit:
        raise too_deep(what, place, limit)


def check_tree_depth(depth: int, place: Place | None = None) -> None:
    """Refuse a constituent at `depth`, if that is over the limit."""
    check_nesting(depth, "the constituents", place, MAX_TREE_DEPTH)


def read_json(text: str) -> Any:
    """`json.loads`, within the limit on nesting."""
    depth = 0
    for opener, closer in _JSON_PART.findall(text):
        depth += len(opener) - len(closer)
        check_nesting(depth, "the brackets of this JSON", limit=MAX_JSON_NESTING)
    return json.loads(text)
