"""LFG-DOP: derivations from the chart are composed, checked and weighed (Bod 2000, section 2.4)."""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from pyprob.analysis.analysis import Analysis
from pyprob.hypergraph.hypergraph import Floats
from pyprob.hypergraph.search import Derivation
from pyprob.models.dop.backbone import Chart
from pyprob.models.dop.bank import FragmentEstimator
from pyprob.models.dop.composer import Composer, Composition, Table, Use
from pyprob.models.dop.derivations import ShapeAutomaton
from pyprob.models.dop.fragment import is_within
from pyprob.models.dop.fstructures import all_discards, log_discard_probability, random_discard
from pyprob.models.dop.pruning import Survivors
from pyprob.models.dop.search import Search, SearchResult, sum_derivations

MAX_VARIANTS = 50_000
"""The most derivations with Discard that are all tried. Beyond it, see `_fullest_variants`."""

AnalysisKey = tuple[tuple[int, ...], Table]
"""An analysis: the edges of its c-structure in the chart, and its f-structure."""
_DerivationKey = tuple[tuple[int, ...], tuple[Use, ...]]
_Tried = list[tuple[Derivation, Composition | None]]


class LfgScoring(NamedTuple):
    """What LFG-DOP needs beside a chart, to compose and score derivations.

    Attributes:
        composer: Unifies the f-structures.
        estimator: Gives the fragment probabilities.
        competition: The competition set: "category", "uniqueness" or "coherence".
        best_shares: See `Weights.best_shares`.
        kin_shares: See `Weights.kin_shares`.
    """

    composer: Composer
    estimator: FragmentEstimator
    competition: str
    best_shares: Floats
    kin_shares: Floats


class LfgSearch(Search[AnalysisKey]):
    """A search that takes derivations from the chart, and keeps the valid ones."""

    def __init__(
        self, automaton: ShapeAutomaton, chart: Chart, survivors: Survivors, scoring: LfgScoring
    ) -> None:
        super().__init__(automaton, chart, survivors)
        self._bank = automaton.bank
        self._composer, self._estimator, self._competition, _, _ = self._scoring = scoring
        self._valid: dict[AnalysisKey, bool] = {}
        self.valid_derivations: dict[AnalysisKey, dict[_DerivationKey, Composition]] = defaultdict(
            dict
        )
        """The distinct derivations of each valid analysis that the search has met."""

    def _uses(self, derivation: Derivation) -> list[Use]:
        """The fragments of `derivation`, all of them whole."""
        packed, chosen = self.chart.packed, self.derivations.choices[derivation].tolist()

        def word(index: int) -> int:
            """The position, from 1, of the word under a lexical fragment: its edge comes next."""
            node = packed.nodes[packed.graph.head[self.derivations.origins[derivation[index + 1]]]]
            return node.end if node else 0

        return [
            (entry, 0, word(index) if entry >= self._bank.seen_count else 0)
            for index, entry in enumerate(chosen)
            if entry >= 0
        ]

    def viterbi(self, n: int, wanted: int) -> SearchResult[AnalysisKey]:
        return self._sum_valid(*self._every_variant(n) or (self._fullest_variants(n), False))

    def search_for(self, target: Analysis, n: int) -> SearchResult[AnalysisKey]:
        """Sum the `n` best derivations from whole fragments that have nothing `target` lacks."""
        scores, choices = self._scoring.best_shares.copy(), self.derivations.choices
        for entry in set(choices[choices >= 0].tolist()):
            if not is_within(self._bank, entry, target):
                scores[entry] = -math.inf
        found, _ = self.best_derivations(scores, n)
        compositions = self._compose([self._uses(derivation) for derivation in found])
        return self._sum_valid(list(zip(found, compositions, strict=True)), False)

    def _sum_valid(self, tried: _Tried, exact: bool) -> SearchResult[AnalysisKey]:
        """Sum the probabilities of the valid derivations of each analysis."""
        terms: dict[AnalysisKey, list[float]] = defaultdict(list)
        for derivation, composition in tried:
            if composition and (key := self._record_if_valid(derivation, composition)):
                terms[key].append(self.log_probability(derivation, composition))
        return sum_derivations(terms, exact)

    def _record_if_valid(
        self, derivation: Derivation, composition: Composition
    ) -> AnalysisKey | None:
        """Add a derivation to `valid_derivations` and return its key, or None if it is invalid."""
        key = self.derivations.tree(derivation), composition.result
        if not self._is_valid(key):
            return None
        self.valid_derivations[key][tuple(derivation), tuple(composition.uses)] = composition
        return key

    def _every_variant(self, n: int) -> tuple[_Tried, bool] | None:
        """Compose the `n` best derivations with every variant of their fragments.

        Returns:
            The compositions, and whether the sentence has no other derivation. None if there are
                too many, or if the bank has only the recurring fragments.
        """
        if not self._bank.is_complete:
            return None
        found, exact = self.best_derivations(self._scoring.best_shares, n)
        discards, plain = (
            self._estimator.variant_counts,
            [self._uses(derivation) for derivation in found],
        )
        variants = sum(math.prod(1 + discards[use[0]] for use in uses) for uses in plain)
        if variants > max(MAX_VARIANTS, n):
            return None
        pairs = zip(found, plain, strict=True)
        tries = [
            (derivation, variant)
            for derivation, uses in pairs
            for variant in product(*map(self._variants_of, uses))
        ]
        compositions = self._compose([uses for _, uses in tries])
        return list(zip((derivation for derivation, _ in tries), compositions, strict=True)), exact

    def _fullest_variants(self, n: int) -> _Tried:
        """Compose the `n` best derivations once each, discarding as little as possible.

        Validity depends only on what Discard spares, so entries that are kin count as one.
        """
        found, _ = self.best_derivations(self._scoring.kin_shares, n)
        plain, sites = (
            [self._uses(derivation) for derivation in found],
            self._competition != "category",
        )
        return list(zip(found, self._composer.compose(plain, "fullest", sites=sites), strict=True))

    def _variants_of(self, use: Use) -> list[Use]:
        """The whole fragment of `use`, and each of its variants by Discard."""
        entry, _, word = use
        fstructure = self._bank.entries[entry].fstructure
        if fstructure is None or not self._estimator.variant_counts[entry]:
            return [use]
        return [(entry, mask, word) for mask in all_discards(fstructure.optional)]

    def _compose(self, derivations: Sequence[Sequence[Use]]) -> list[Composition | None]:
        return self._composer.compose(derivations, "given", sites=self._competition != "category")

    def _label(self, entry: int) -> str:
        return self._bank.shapes[self._bank.entries[entry].shape].label

    def log_probability(self, derivation: Derivation, composition: Composition) -> float:
        """The log probability of a derivation (equation 2)."""
        fixed = float(self.derivations.fixed_scores[derivation].sum())
        shares = sum(
            self.log_competition_probability(entry, mask) for entry, mask, _ in composition.uses
        )
        return fixed + shares + self.competition_gain(composition)

    def log_competition_probability(self, entry: int, mask: int) -> float:
        """The log of CP(f | CS) in equation 3, where CS is all fragments of f's category."""
        estimator = self._estimator
        if mask and not estimator.has_discards:
            return -math.inf
        return (
            math.log(self._bank.entries[entry].frequency)
            + (estimator.log_discarded if mask else estimator.log_seen)
            - estimator.category_log_mass[self._label(entry)]
        )

    def competition_gain(self, composition: Composition) -> float:
        """What a derivation's log probability gains from the smaller competition sets.

        Uniqueness and Coherence rule out some fragments of each category. Under the competition set
        "category", `composition` has no sites, and the gain is 0.
        """
        estimator, gain = self._estimator, 0.0
        for (entry, _, _), site in zip(composition.uses, composition.sites, strict=False):
            label, coherent = self._label(entry), self._competition == "coherence"
            seen, discarded = self._composer.count_competition_set(label, site, coherent=coherent)
            mass = estimator.log_mass(seen, discarded if estimator.has_discards else 0)
            # A guess at an unknown word is in no competition set, and may be all that fits.
            gain += estimator.category_log_mass[label] - mass if mass > -math.inf else 0.0
        return gain

    def _is_valid(self, key: AnalysisKey) -> bool:
        """Check Completeness, and the other conditions that need a finished analysis."""
        if key not in self._valid:
            broken = {
                violation.condition
                for violation in self.analysis(key).violations(self._bank.governable)
            }
            self._valid[key] = broken <= set(self._bank.waived)
        return self._valid[key]

    def _weigh_samples(
        self, drawn: Sequence[Derivation], rng: random.Random
    ) -> Iterator[tuple[AnalysisKey, float]]:
        """Give each fragment a random variant that fits what is composed so far, as Bod does."""
        tries = [
            [self._random_variant(use, rng) for use in self._uses(derivation)]
            for derivation in drawn
        ]
        mode: Literal["drawn", "given"] = "drawn" if self._estimator.has_discards else "given"
        compositions = self._composer.compose(tries, mode, sites=self._competition != "category")
        for derivation, composition in zip(drawn, compositions, strict=True):
            if composition and (key := self._record_if_valid(derivation, composition)):
                weights = map(self._log_importance_weight, composition.uses, composition.unfit)
                yield key, self.competition_gain(composition) + sum(weights)

    def _log_whole_and_variant(self, entry: int) -> tuple[float, float]:
        """The log probability that `entry` is used whole, and that of any one of its variants."""
        estimator = self._estimator
        total = estimator.log_mass(1, estimator.variant_counts[entry])
        return estimator.log_seen - total, estimator.log_discarded - total

    def _random_variant(self, use: Use, rng: random.Random) -> Use:
        """Draw the whole fragment or one of its variants, by their probabilities."""
        entry, mask, word = use
        fstructure = self._bank.entries[entry].fstructure
        if fstructure and rng.random() >= math.exp(self._log_whole_and_variant(entry)[0]):
            mask = random_discard(fstructure.optional, rng)
        return entry, mask, word

    def _log_importance_weight(self, use: Use, unfit: int) -> float:
        """The log of a variant's probability over the chance of drawing it when `unfit` must go."""
        entry, mask, _ = use
        fstructure, (whole, variant) = (
            self._bank.entries[entry].fstructure,
            self._log_whole_and_variant(entry),
        )
        if fstructure is None or not fstructure.optional:
            return 0.0
        drawn = variant + math.log(self._estimator.variant_counts[entry])
        drawn += log_discard_probability(fstructure.optional, mask, unfit)
        if mask == unfit:
            drawn = float(np.logaddexp(drawn, whole))
        return (variant if mask else whole) - drawn

    def force_best_derivation(self) -> Analysis | None:
        """Make a fallback: the best derivation, without the pairs that do not unify."""
        for derivation in self.best_derivations(self._scoring.kin_shares, 1)[0]:
            for composition in filter(
                None, self._composer.compose([self._uses(derivation)], "forced")
            ):
                return self.analysis((self.derivations.tree(derivation), composition.result))
        return None

    def analysis(self, key: AnalysisKey) -> Analysis:
        tree = self.chart.unpack(key[0]).tree
        for node, unit in zip(
            tree.subtrees(), self._composer.units_of_nodes(key[1], self.chart.tokens), strict=True
        ):
            node.features = unit
        return Analysis(tree, lfg=True)
