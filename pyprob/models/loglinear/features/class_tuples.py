"""The (governor, relation, argument) tuples that `LatentClasses` is trained on and applied to."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

from pyprob.analysis.analysis import Analysis
from pyprob.analysis.triples import predicate, triples
from pyprob.corpus.corpus import Corpus
from pyprob.errors import DataError
from pyprob.formats.tuples import Dependency, read_tuples
from pyprob.structures.tree import Tree
from pyprob.structures.validity import is_governable
from pyprob.support.files import PathLike, read_text


def argument_tuples(analysis: Analysis) -> Iterator[Dependency]:
    """A tuple for each governable function in the f-structure of `analysis`.

    Without an f-structure, there is one for each daughter that is not the head, such as ("saw",
    "vp>np", "dog").
    """
    if analysis.lfg:
        yield from (found for found in triples(analysis) if is_governable(found[1]))
        return
    tree = analysis.skeleton
    heads = _head_words(tree)
    for part in tree.subtrees():
        for index, child in enumerate(part.children):
            if index != part.head_index and isinstance(child, Tree) and heads[id(child)]:
                yield heads[id(part)], f"{part.label}>{child.label}", heads[id(child)]


def root_governor(analysis: Analysis) -> str | None:
    """The PRED of the f-structure, or without one, the head word of the tree."""
    if analysis.lfg:
        return predicate(analysis.features)
    return _head_words(analysis.skeleton)[id(analysis.skeleton)]


def _head_words(tree: Tree) -> dict[int, str]:
    """The head word of each subtree in lower case, by the subtree's `id`."""
    heads: dict[int, str] = {}
    for part in tree.post_order():
        child = part.children[part.head_index] if part.head_index < len(part.children) else ""
        heads[id(part)] = heads[id(child)] if isinstance(child, Tree) else child.lower()
    return heads


def tuple_counts(data: Corpus | PathLike | Iterable[Dependency]) -> Counter[Dependency]:
    """Count and check the tuples in `data`, which is anything that `LatentClasses.fit` takes."""
    if isinstance(data, str | os.PathLike):
        data = read_tuples(read_text(data), os.fspath(data))
    elif isinstance(data, Corpus):
        golds = filter(None, (item.best_gold for item in data))
        data = [found for gold in golds for found in argument_tuples(gold)]
    elif not isinstance(data, Iterable):
        raise DataError(f"expected tuples, a corpus or the path of a file, not {data!r}")
    counted: Counter[Any] = Counter()
    for key, count in data.items() if isinstance(data, Mapping) else ((key, 1) for key in data):
        fits = isinstance(key, tuple | list) and [isinstance(w, str) for w in key] == [True] * 3
        if not (fits and isinstance(count, Real) and 0 < float(count) < float("inf")):
            raise DataError(f"expected (governor, relation, argument), counted above 0: {key!r}")
        counted[tuple(key)] += count  # type: ignore[assignment]
    if not counted:
        raise DataError("there are no tuples to train on; a corpus needs gold analyses")
    return counted
