"""What a log-linear estimator is given, and what it returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from pyprob.errors import ModelError, Place, blaming, warn
from pyprob.forest.forest import Forest
from pyprob.formats.item import Item
from pyprob.models.loglinear.features.feature_set import FeatureSet
from pyprob.models.loglinear.reranking import best_candidates, gold_among
from pyprob.models.training import Training
from pyprob.support.progress import track
from pyprob.workers.shards import Shards


class Example(NamedTuple):
    """All analyses of the sentence with this `number` in its shard, and the right ones.

    Once they are `finished`, their steps carry their features. If the forest was `cut`, it has
    only the best analyses.
    """

    number: int
    place: Place
    forest: Forest
    gold: Forest
    finished: bool = False
    cut: bool = False

    @property
    def ambiguous(self) -> bool:
        return self.gold.count() < self.forest.count()

    def refined(self, forest: Forest, features: FeatureSet) -> Forest:
        """One of the example's two forests, with its local `features`."""
        with blaming(self.place):
            return forest if self.finished else features.refine(forest)


Examples = Shards[list[Example]]


class Estimate(NamedTuple):
    """The learnt `weights`, and what any tuning found: `sigma`, its loss, and each feature's."""

    weights: dict[str, float]
    sigma: float | None = None
    held_out_loss: float | None = None
    sigmas: Mapping[str, float] = MappingProxyType({})


def gold_examples(training: Training) -> tuple[Examples, int]:
    """The sentences whose gold analysis is in their forest, and how many. Others are reported."""
    items, _, gold_count, unannotated_count, report = training.parsed()
    if unannotated_count == len(training.corpus):
        raise ModelError("a log-linear model needs gold trees, and the corpus has plain sentences")
    if not gold_count:
        raise ModelError(f"there is nothing to train on: {report}")
    if report:
        warn(report)
    if unannotated_count:
        warn(
            f"{unannotated_count} of {len(training.corpus)} sentences have no gold tree, "
            "and are not used"
        )
    return items.derived(_with_gold).nonempty(), gold_count


def _with_gold(items: Sequence[Item]) -> list[Example]:
    return [
        Example(n, i.place, i.forest, i.gold) for n, i in enumerate(items) if i.forest and i.gold
    ]


def gather_examples(examples: Examples) -> list[Example]:
    """All of them in this process, as the corpus has them."""
    shards: list[list[Example]] = examples.map(list)
    return sorted((one for own in shards for one in own), key=lambda one: one.number)


def list_candidates(
    examples: Examples, features: FeatureSet, first_pass: Mapping[str, float], limit: int
) -> Examples:
    """The examples with their `limit` best analyses, each with the features of its whole."""
    lists = examples.derived(_listed, features, first_pass, limit)
    counts = lists.map(_tally, doing="listing analyses")
    kept, lost, cut = map(sum, zip(*counts, strict=True))
    if not kept:
        raise ModelError("no list of analyses has a gold one; raise max_listed")
    if cut:
        warn(
            f"{cut} sentences have more than max_listed ({limit}) analyses, so only "
            f"their best are reranked; {lost} lack a gold one among these, and are not used"
        )
    return lists.derived(_still_gold).nonempty()


def _listed(
    examples: list[Example], features: FeatureSet, first_pass: Mapping[str, float], limit: int
) -> list[Example]:
    found = []
    for number, place, forest, gold, *_ in track(examples, "listing analyses"):
        with blaming(place):
            rivals = best_candidates(forest, features, first_pass, limit)
            right = gold_among(rivals, gold)
        found.append(Example(number, place, rivals, right, True, forest.count() > limit))
    return found


def _tally(examples: list[Example]) -> tuple[int, int, int]:
    kept = len(_still_gold(examples))
    return kept, len(examples) - kept, sum(example.cut for example in examples)


def _still_gold(examples: list[Example]) -> list[Example]:
    return [example for example in examples if example.gold]
