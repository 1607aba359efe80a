"""The most probable analysis, by Viterbi n-best or by Monte Carlo (Bod 2000, section 4)."""

from __future__ import annotations

import math
import random
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from pyprob.analysis.analysis import Analysis
from pyprob.hypergraph.hypergraph import Floats
from pyprob.hypergraph.search import Derivation, best_first, samples
from pyprob.models.dop.backbone import Chart
from pyprob.models.dop.derivations import Automaton, Derivations
from pyprob.models.dop.pruning import Kept

ERROR_PROBABILITY = 0.05

_BATCH = 100
Key = TypeVar("Key", bound=Hashable)


class Found(NamedTuple, Generic[Key]):
    """The log probability of each analysis, and of all. If `exact`, the best are surely here."""

    scores: dict[Key, float]
    log_total: float
    exact: bool


class Search(ABC, Generic[Key]):
    """A search in one sentence. It knows an analysis by a key, and builds only those asked for."""

    def __init__(self, automaton: Automaton, chart: Chart, kept: Kept) -> None:
        self.automaton, self.chart, self._kept = automaton, chart, kept
        self.is_whole = kept.is_whole

    @cached_property
    def derivations(self) -> Derivations:
        return Derivations(self.automaton, self.chart, self._kept)

    def best_derivations(self, of_entries: Floats, n: int) -> tuple[list[Derivation], bool]:
        """The `n` best, and whether these are all."""
        ranking = best_first(self.derivations.sweeper, self.derivations.scores(of_entries))
        found = [derivation for _, derivation in islice(ranking, n + 1)]
        return found[:n], self.is_whole and len(found) <= n

    @abstractmethod
    def viterbi(self, n: int, wanted: int) -> Found[Key]:
        """Sum the valid ones of the `n` most probable derivations, to find the `wanted` best."""

    @abstractmethod
    def _sampled(
        self, drawn: Sequence[Derivation], chance: random.Random
    ) -> Iterable[tuple[Key, float]]:
        """The analysis of each valid derivation, and the log of its importance weight."""

    @abstractmethod
    def analysis(self, key: Key) -> Analysis: ...

    def monte_carlo(self, of_entries: Floats, limit: int, seed: int) -> Found[Key]:
        """Draw derivations by their inside probabilities, until the leader is probably the best."""
        sweeper, scores = self.derivations.sweeper, self.derivations.scores(of_entries)
        inside = sweeper.inside(scores)
        total = float(inside[sweeper.graph.roots].max(initial=-math.inf))
        drawn = samples(sweeper, scores, inside, np.random.default_rng(seed))
        weights: dict[Key, list[float]] = defaultdict(list)
        chance, made = random.Random(seed), 0
        while made < limit and total > -math.inf and _error(weights.values()) > ERROR_PROBABILITY:
            batch = list(islice(drawn, min(max(_BATCH, made // 4), limit - made)))
            made += len(batch)
            for key, weight in self._sampled(batch, chance):
                weights[key].append(weight)
        return summed(
            {k: [total + w - math.log(made) for w in own] for k, own in weights.items()}, False
        )


class Find(NamedTuple):
    """An analysis, and the `key` that it has in the `search` that found it."""

    search: Search[Any]
    key: Any
    analysis: Analysis
    score: float


def finds(search: Search[Key], found: Found[Key]) -> list[Find]:
    """All that was `found`, from the best."""
    ranking = sorted(found.scores.items(), key=lambda pair: -pair[1])
    return [Find(search, key, search.analysis(key), score) for key, score in ranking]


def summed(terms: dict[Key, list[float]], exact: bool) -> Found[Key]:
    """The analyses whose derivations have these log probabilities (equation 1)."""
    scores = {key: float(np.logaddexp.reduce(own)) for key, own in terms.items()}
    scores = {key: score for key, score in scores.items() if score > -math.inf}
    return Found(scores, float(np.logaddexp.reduce([-math.inf, *scores.values()])), exact)


def _error(log_weights: Iterable[list[float]]) -> float:
    """A bound on the chance that the most frequent analysis is not the most probable (Bod 1998).

    That is the sum over its rivals of (1 - (sqrt p0 - sqrt pi)^2)^N. An unseen rival counts too,
    and N is the effective number of samples.
    """
    groups = list(log_weights)
    if not groups:
        return 1.0
    weights = np.concatenate(groups)
    weights = np.exp(weights - weights.max())
    shares = np.add.reduceat(weights, np.cumsum([0, *map(len, groups[:-1])])) / weights.sum()
    roots = np.sqrt(np.sort(np.append(shares, 0.0)))
    effective = weights.sum() ** 2 / (weights @ weights)
    return float(np.sum(np.maximum(1 - (roots[-1] - roots[:-1]) ** 2, 0) ** effective))
