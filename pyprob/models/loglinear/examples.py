"""What a log-linear estimator is given, and what it returns."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from pyprob.corpus import Corpus
from pyprob.errors import ModelError, Place, warn
from pyprob.forest.forest import Forest


class Example(NamedTuple):
    """All analyses of a sentence, and the right ones."""

    place: Place
    forest: Forest
    gold: Forest

    @property
    def ambiguous(self) -> bool:
        return self.gold.count() < self.forest.count()


class Estimate(NamedTuple):
    """The learnt `weights`, and what any tuning found: `sigma`, its loss, and each feature's."""

    weights: dict[str, float]
    sigma: float | None = None
    held_out: float | None = None
    sigmas: Mapping[str, float] = MappingProxyType({})


def gold_examples(corpus: Corpus) -> list[Example]:
    """The sentences whose gold analysis is in their forest. The others are reported."""
    plain = sum(item.gold is None for item in corpus)
    if plain == len(corpus):
        raise ModelError("a log-linear model needs gold trees, and the corpus has plain sentences")
    report = corpus._coverage_report()
    examples = [Example(i.place, i.forest, i.gold) for i in corpus if i.forest and i.gold]
    if not examples:
        raise ModelError(f"there is nothing to train on: {report}")
    if report:
        warn(report)
    if plain:
        warn(f"{plain} of {len(corpus)} sentences have no gold tree, and are not used")
    return examples
