"""Accounts under DOP, where a score is the log of a sum over derivations.

If each derivation D has the share q(D) of that sum, its log is the mean of log P(D) under q, plus
the entropy of q. The mean is a sum over fragments: expected count times log probability.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from pyprob.analysis.analysis import Analysis
from pyprob.errors import DataError
from pyprob.forest.forest import Forest
from pyprob.forest.listed import ListedForest
from pyprob.forest.select import select, select_equal
from pyprob.hypergraph.hypergraph import Floats
from pyprob.hypergraph.sweep import TIE
from pyprob.models.dop.backbone import Chart
from pyprob.models.dop.derivations import Derivations
from pyprob.models.dop.fragment import fragment_name
from pyprob.models.dop.lfg import LfgSearch, Pairing
from pyprob.models.dop.parser import Parser, Settings
from pyprob.models.dop.search import Find, finds
from pyprob.models.explaining.explanation import ScoreBreakdown, Summand
from pyprob.models.explaining.target import Target
from pyprob.structures.tree import Tree, grow, node

_ENTROPY = "entropy of the derivations"
_START, _STATES = "start category", "keeping or changing states"
_COMPETITION = "fewer competitors, by Uniqueness and Coherence"
_VITERBI = 1000


class DOPExplainer:
    """A score is the one that the model's own search gives, if that finds the analysis."""

    def __init__(self, parser: Parser, chart: Chart, settings: Settings) -> None:
        self._parser, self._chart, self._settings = parser, chart, settings
        self._ranking = self._finds(chart, settings)

    def account(self, wanted: Target) -> ScoreBreakdown:
        tree = _bare(wanted.pattern.tree)
        same = select_equal(self._chart, [tree])
        find = self._chosen(self._ranking, wanted, has_tree=bool(same))
        missed = find is None
        if find is None:
            part = same or select(self._chart, Analysis(tree))
            if not part:
                raise wanted.not_found_error(self._chart)
            find = self._chosen(self._finds_within(part), wanted, has_tree=False)
        if find is None and wanted.pattern.lfg and self._parser.bank.is_lfg:
            find = self._parser.aimed(self._chart, self._settings, wanted.pattern)
        if find is None:
            raise DataError(
                f"cannot explain {wanted.pattern.tree}: the search finds no valid derivation "
                "with these brackets and features"
            )
        if isinstance(find.search, LfgSearch):
            score, terms = self._of_pairing(find.search, find.key)
        else:
            score, terms = self._of_tree(find.analysis.tree)
        if missed:
            note = "is one that the search misses; see the settings prune and derivations"
            return ScoreBreakdown(find.analysis, score, terms, note)
        if abs(find.score - score) > TIE:
            cause = "sampling" if self._settings.monte_carlo else "pruning"
            terms.append(Summand(f"error of {cause}", find.score - score))
        return ScoreBreakdown(find.analysis, find.score, terms)

    def _finds(self, chart: Chart, settings: Settings) -> list[Find]:
        return finds(*self._parser.searched(chart, settings, 2**62)) if chart else []

    def _finds_within(self, part: Forest) -> list[Find]:
        settings = self._settings
        if settings.monte_carlo:
            settings = settings._replace(monte_carlo=False, derivations=_VITERBI)
        if part.count() == 1:
            settings = settings._replace(prune=0.0)
        return self._finds(self._chart.narrowed(part), settings)

    def _chosen(self, found: list[Find], wanted: Target, *, has_tree: bool) -> Find | None:
        """If the chart `has_tree`, the analyses that only contain it do not count."""
        equal = [own for own in found if wanted.is_whole and own.analysis == wanted.pattern]
        if equal or (wanted.pattern.lfg and self._parser.bank.is_lfg):
            return max(equal, key=lambda own: wanted.has_score(own.score), default=None)
        listed: Forest = ListedForest.of(self._chart.tokens, [own.analysis for own in found])
        if has_tree:
            listed = select_equal(listed, [wanted.pattern.tree])
        agreeing = set(map(id, select(listed, wanted.pattern)))
        return next((own for own in found if id(own.analysis) in agreeing), None)

    def _of_tree(self, tree: Tree) -> tuple[float, list[Summand]]:
        """Inside and outside passes over all derivations of `tree`, without pruning."""
        own = self._chart.narrowed(select_equal(self._chart, [tree]))
        derivations = self._parser.search(own, self._settings._replace(prune=0.0)).derivations
        weights = self._parser.weights(self._settings).shares
        sweeper, scores = derivations.sweeper, derivations.scores(weights)
        inside = sweeper.inside(scores)
        counts, shares = (
            sweeper.expected_counts(scores, inside),
            sweeper.edge_shares(scores, inside),
        )
        used = counts > 0
        edges = np.flatnonzero(used & (derivations.choices >= 0))
        terms = [
            Summand(fragment_name(self._parser.bank, entry, 0), count, float(weights[entry]))
            for entry, count in zip(
                derivations.choices[edges].tolist(), counts[edges].tolist(), strict=True
            )
        ]
        terms += _fixed(derivations, counts)
        terms.append(Summand(_ENTROPY, -float(counts[used] @ np.log(shares[used]))))
        return float(inside[sweeper.graph.roots[0]]), terms

    def _of_pairing(self, search: LfgSearch, key: Pairing) -> tuple[float, list[Summand]]:
        """The sum is over the valid derivations that the search has met."""
        ways = search.ways[key]
        logs = [search.log_probability(list(own), outcome) for (own, _), outcome in ways.items()]
        score, terms = float(np.logaddexp.reduce(logs)), list[Summand]()
        counts, names = np.zeros(len(search.derivations.choices)), dict[tuple[int, int], str]()
        for ((derivation, _), outcome), log in zip(ways.items(), logs, strict=True):
            if share := math.exp(log - score):
                np.add.at(counts, list(derivation), share)
                for entry, mask, _ in outcome.uses:
                    if (entry, mask) not in names:
                        names[entry, mask] = fragment_name(self._parser.bank, entry, mask)
                    terms.append(Summand(names[entry, mask], share, search.log_share(entry, mask)))
                terms.append(Summand(_COMPETITION, share * search.correction(outcome)))
                terms.append(Summand(_ENTROPY, share * (score - log)))
        return score, [*terms, *_fixed(search.derivations, counts)]


def _fixed(derivations: Derivations, counts: Floats) -> Iterator[Summand]:
    """Of the edges with a score of their own, only those of the start are in the chart."""
    amounts, is_start = counts * derivations.fixed_scores, derivations.origins >= 0
    yield Summand(_START, float(amounts[is_start].sum()))
    yield Summand(_STATES, float(amounts[~is_start].sum()))


def _bare(tree: Tree) -> Tree:
    """The chart has no features to check."""
    return grow(node(own.label) if isinstance(own, Tree) else own for own in tree.walk())
