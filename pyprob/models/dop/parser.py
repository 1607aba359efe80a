"""From a chart to ranked analyses, under given settings."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pyprob.analysis.analysis import Analysis
from pyprob.forest.select import select_equal
from pyprob.hypergraph.hypergraph import Floats
from pyprob.models.base import Ranked
from pyprob.models.dop.backbone import Backbone, Chart
from pyprob.models.dop.bank import Bank, Estimate
from pyprob.models.dop.composer import Composer
from pyprob.models.dop.derivations import Automaton, TreeScorer
from pyprob.models.dop.lfg import LfgSearch, Weighing
from pyprob.models.dop.pruning import Pruner
from pyprob.models.dop.search import Find, Found, Search, finds
from pyprob.models.dop.trees import TreeSearch


class Settings(NamedTuple):
    discounted: bool
    discard: bool
    competition: str
    monte_carlo: bool
    derivations: int
    prune: float
    seed: int


class Weights:
    """Each entry's log share of its category, in the forms that the searches need."""

    def __init__(self, bank: Bank, estimate: Estimate) -> None:
        self._bank, self.estimate = bank, estimate
        self.shares = self._shares(with_variants=True)

    def _shares(self, *, with_variants: bool) -> Floats:
        entries = range(len(self._bank.entries))
        return np.array([self.estimate.log_share(n, with_variants=with_variants) for n in entries])

    @cached_property
    def likeliest(self) -> Floats:
        return self._shares(with_variants=False)

    @cached_property
    def of_kin(self) -> Floats:
        sums = np.full(len(self.shares), -np.inf)
        for first, kin in self._bank.kin.items():
            sums[first] = np.logaddexp.reduce(self.likeliest[kin])
        return sums

    @cached_property
    def of_shapes(self) -> dict[int, float]:
        pairs = zip(self._bank.entries, np.exp(self.shares).tolist(), strict=True)
        return {entry.shape: probability for entry, probability in pairs}


class Parser:
    """All that is built from a bank of fragments, each part on first use."""

    def __init__(self, bank: Bank) -> None:
        self.bank = bank
        self._known: dict[tuple[bool, bool], Weights] = {}

    @cached_property
    def backbone(self) -> Backbone:
        return Backbone(self.bank)

    @cached_property
    def _automaton(self) -> Automaton:
        return Automaton(self.bank)

    @cached_property
    def _composer(self) -> Composer:
        return Composer(self.bank)

    @cached_property
    def _pruner(self) -> Pruner:
        return Pruner(self.backbone, self.bank.states)

    def weights(self, settings: Settings) -> Weights:
        key = settings.discounted, settings.discard
        if key not in self._known:
            estimate = Estimate(self.bank, discounted=key[0], discard=key[1])
            self._known[key] = Weights(self.bank, estimate)
        return self._known[key]

    def search(self, chart: Chart, settings: Settings) -> Search[Any]:
        weights, kept = self.weights(settings), self._pruner.kept(chart.packed, settings.prune)
        if not self.bank.is_lfg:
            return TreeSearch(self._automaton, chart, kept, weights.shares, weights.of_shapes)
        weighing = Weighing(
            self._composer,
            weights.estimate,
            settings.competition,
            weights.likeliest,
            weights.of_kin,
        )
        return LfgSearch(self._automaton, chart, kept, weighing)

    def searched(self, chart: Chart, settings: Settings, n: int) -> tuple[Search[Any], Found[Any]]:
        """The search for the `n` best analyses of a chart that is not empty, and its result."""
        search = self.search(chart, settings)
        if settings.monte_carlo:
            shares = self.weights(settings).shares
            return search, search.monte_carlo(shares, settings.derivations, settings.seed)
        return search, search.viterbi(settings.derivations, n)

    def rank(self, chart: Chart, settings: Settings, n: int) -> list[Ranked]:
        """The `n` best analyses, or a fallback."""
        fallback = None
        if chart:
            search, (scores, total, exact) = self.searched(chart, settings, n)
            if scores:
                best = sorted(scores, key=scores.__getitem__, reverse=True)[:n]
                return [
                    Ranked(
                        search.analysis(key),
                        math.exp(min(scores[key] - total, 0)),
                        scores[key],
                        not exact,
                    )
                    for key in best
                ]
            fallback = search.forced() if isinstance(search, LfgSearch) else None
        return [Ranked(fallback or self.backbone.glued(chart), 0.0, -math.inf, fallback=True)][:n]

    def aimed(self, chart: Chart, settings: Settings, target: Analysis) -> Find | None:
        """What a search of LFG-DOP for this one analysis finds."""
        same = select_equal(chart, [target.skeleton])
        if not same:
            return None
        search = self.search(chart.narrowed(same), settings._replace(prune=0.0))
        assert isinstance(search, LfgSearch)
        found = finds(search, search.towards(target, settings.derivations))
        return next((own for own in found if own.analysis == target), None)

    def scorer(self, chart: Chart, settings: Settings) -> Callable[[Analysis], float]:
        """A function that gives any analysis of the chart's sentence its log probability."""
        if self.bank.is_lfg:
            scores = {own.analysis: own.score for own in self.rank(chart, settings, 2**62)}

            def of_pairing(analysis: Analysis) -> float:
                if analysis in scores:
                    return scores[analysis]
                find = self.aimed(chart, settings, analysis)
                return find.score if find else -math.inf

            return of_pairing

        def of_tree(analysis: Analysis) -> float:
            own = chart.narrowed(select_equal(chart, [analysis.skeleton]))
            whole, weights = self._pruner.kept(own.packed, 0.0), self.weights(settings)
            scorer = TreeScorer(self._automaton, own, whole, weights.of_shapes)
            return max(map(scorer.log_probability, own.derivations()), default=-math.inf)

        return of_tree
