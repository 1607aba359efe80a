"""Tree-DOP: every derivation is valid, so the sum over those of one tree is a small chart."""

from __future__ import annotations

import heapq
import math
import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from pyprob.analysis.analysis import Analysis
from pyprob.hypergraph.hypergraph import NOTHING, Floats
from pyprob.hypergraph.search import Derivation, best_first
from pyprob.hypergraph.sweep import TIE
from pyprob.models.dop.backbone import Chart
from pyprob.models.dop.derivations import Automaton, TreeScorer
from pyprob.models.dop.pruning import Kept
from pyprob.models.dop.search import Found, Search, summed

Edges = tuple[int, ...]

_FEW = 24  # Scoring so many trees one by one costs less than building all their derivations.


class TreeSearch(Search[Edges]):
    """An analysis is known by its edges in the chart. `weights` has each shape's probability."""

    def __init__(
        self,
        automaton: Automaton,
        chart: Chart,
        kept: Kept,
        shares: Floats,
        weights: Mapping[int, float],
    ) -> None:
        super().__init__(automaton, chart, kept)
        self._shares, self._scorer = shares, TreeScorer(automaton, chart, kept, weights)

    def viterbi(self, n: int, wanted: int) -> Found[Edges]:
        """The best derivations only name the trees, each of which then gets all of its own.

        The search ends early once the mass that is left could not beat the `wanted` best.
        """
        if not self.is_whole and (few := self._few_trees(min(n, _FEW))):
            return summed({tree: [self._scorer.log_probability(tree)] for tree in few}, False)
        sweeper, edge_scores = self.derivations.sweeper, self.derivations.scores(self._shares)
        total = float(sweeper.inside(edge_scores)[sweeper.graph.roots[0]])
        trees = (self.derivations.tree(own) for _, own in best_first(sweeper, edge_scores))
        is_small = self.is_whole and self.chart.count() <= n
        scores: dict[Edges, float] = {}
        leaders, left = list[float](), 1.0
        for tree in map(tuple, self.chart.derivations()) if is_small else islice(trees, n):
            if tree not in scores:
                scores[tree] = self._scorer.log_probability(tree)
                left -= (share := math.exp(scores[tree] - total))
                (heapq.heappush if len(leaders) < wanted else heapq.heappushpop)(leaders, share)
                if 0 < wanted == len(leaders) and leaders[0] > left + TIE:
                    return Found(scores, total, self.is_whole)
        return Found(scores, total, is_small)

    def _few_trees(self, limit: int) -> list[Edges]:
        """All trees that pruning leaves, or none if there may be more than `limit`."""
        graph = self.chart.packed.graph
        if graph.ordering.cycles:
            return []
        trees: dict[int, list[Edges]] = defaultdict(list, {NOTHING: [()]})
        for edge, head, left, right in self._kept.bottom_up(graph):
            trees[head] += [(edge, *first, *last) for first in trees[left] for last in trees[right]]
            if len(trees[head]) > limit:
                return []
        return trees[int(graph.roots[0])]

    def _sampled(
        self, drawn: Sequence[Derivation], chance: random.Random
    ) -> Iterator[tuple[Edges, float]]:
        return ((self.derivations.tree(derivation), 0.0) for derivation in drawn)

    def analysis(self, key: Edges) -> Analysis:
        return self.chart.unpack(key)
