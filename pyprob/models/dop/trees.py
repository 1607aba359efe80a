"""Tree-DOP: every derivation is valid, so the sum over those of one tree is a small chart."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from pyprob.analysis import Analysis
from pyprob.forest.hypergraph import Floats
from pyprob.forest.search import Derivation
from pyprob.models.dop.backbone import Chart
from pyprob.models.dop.derivations import Automaton, TreeScorer
from pyprob.models.dop.search import Found, Search

Edges = tuple[int, ...]


class TreeSearch(Search[Edges]):
    """An analysis is known by its edges in the chart. `weights` has each shape's probability."""

    def __init__(
        self,
        automaton: Automaton,
        chart: Chart,
        prune: float,
        shares: Floats,
        weights: Mapping[int, float],
    ) -> None:
        super().__init__(automaton, chart, prune)
        self._shares, self._scorer = shares, TreeScorer(automaton, chart, weights)

    def viterbi(self, n: int) -> Found[Edges]:
        """The best derivations only name the trees, each of which then gets all of its own."""
        exact = self.is_whole and self.chart.count() <= n
        if exact:
            trees = list(map(tuple, islice(self.chart._derivations(), n)))
        else:
            trees = list(map(self.derivations.tree, self.best_derivations(self._shares, n)[0]))
        sweeper = self.derivations.sweeper
        total = sweeper.inside(self.derivations.scores(self._shares))[sweeper.graph.roots[0]]
        scores = {tree: self._scorer.log_probability(tree) for tree in dict.fromkeys(trees)}
        return Found(scores, float(total), exact)

    def _sampled(
        self, drawn: Sequence[Derivation], chance: random.Random
    ) -> Iterator[tuple[Edges, float]]:
        return ((self.derivations.tree(derivation), 0.0) for derivation in drawn)

    def analysis(self, key: Edges) -> Analysis:
        return self.chart._analysis(key)
