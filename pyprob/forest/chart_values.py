"""The values in the text of a category, and which of them unification can no longer change."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache

from pyprob.structures.category import Given, anonymise_variables, category_features

Path = tuple[str | int, ...]

_OPEN = re.compile(r"(?<![^\W_])_|_(?![^\W_])|\{")


@lru_cache(maxsize=50_000)
def values(label: str, category: str) -> Mapping[Path, str]:
    """Each value by its path. A category such as `s/np` is one value, at the empty path."""
    if re.match(rf"'?{re.escape(label)}'?(?:[({{]|$)", category):
        return dict(_leaves(category_features(category), ()))
    return {(): anonymise_variables(category)}


@lru_cache(maxsize=50_000)
def settled_values(label: str, category: str) -> Mapping[Path, str]:
    """The values without a variable or a dict in them, which unification can no longer change."""
    return {path: text for path, text in values(label, category).items() if not _OPEN.search(text)}


def _leaves(features: Given, path: Path) -> Iterator[tuple[Path, str]]:
    for key, value in features.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*path, key))
        elif value is not None:
            yield (*path, key), value
