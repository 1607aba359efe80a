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
from pyprob.models.dop.bank import Estimate
from pyprob.models.dop.composer import Composer, Composition, Table, Use
from pyprob.models.dop.derivations import Automaton
from pyprob.models.dop.fragment import is_within
from pyprob.models.dop.fstructures import all_discards, log_chance, random_discard
from pyprob.models.dop.pruning import Kept
from pyprob.models.dop.search import Found, Search, summed

MAX_VARIANTS = 50_000
"""Up to so many, all derivations with Discard are tried; beyond that, only the fullest of each."""

Pairing = tuple[tuple[int, ...], Table]
_Way = tuple[tuple[int, ...], tuple[Use, ...]]
_Tried = list[tuple[Derivation, Composition | None]]


class Weighing(NamedTuple):
    """What LFG-DOP needs beside a chart.

    `likeliest` has the best share of each entry's forms, and `of_kin` their sum over its kin.
    """

    composer: Composer
    estimate: Estimate
    competition: str
    likeliest: Floats
    of_kin: Floats


class LfgSearch(Search[Pairing]):
    """An analysis is known by its edges in the chart and the table of its f-structure."""

    def __init__(self, automaton: Automaton, chart: Chart, kept: Kept, weighing: Weighing) -> None:
        super().__init__(automaton, chart, kept)
        self._bank = automaton.bank
        self._composer, self._estimate, self._competition, _, _ = self._weighing = weighing
        self._valid: dict[Pairing, bool] = {}
        self.ways: dict[Pairing, dict[_Way, Composition]] = defaultdict(dict)
        """The distinct derivations of each valid analysis that the search has met."""

    def _uses(self, derivation: Derivation) -> list[Use]:
        """The edge after the choice of a lexical fragment is that of its word."""
        packed, chosen = self.chart.packed, self.derivations.choices[derivation].tolist()

        def word(index: int) -> int:
            node = packed.nodes[packed.graph.head[self.derivations.origins[derivation[index + 1]]]]
            return node.end if node else 0

        return [
            (entry, 0, word(index) if entry >= self._bank.seen else 0)
            for index, entry in enumerate(chosen)
            if entry >= 0
        ]

    def viterbi(self, n: int, wanted: int) -> Found[Pairing]:
        return self._summed(*self._every_variant(n) or (self._fullest_variants(n), False))

    def towards(self, target: Analysis, n: int) -> Found[Pairing]:
        """The `n` best derivations from whole fragments that have nothing which `target` lacks."""
        scores, choices = self._weighing.likeliest.copy(), self.derivations.choices
        for entry in set(choices[choices >= 0].tolist()):
            if not is_within(self._bank, entry, target):
                scores[entry] = -math.inf
        found, _ = self.best_derivations(scores, n)
        outcomes = self._composed([self._uses(own) for own in found])
        return self._summed(list(zip(found, outcomes, strict=True)), False)

    def _summed(self, tried: _Tried, exact: bool) -> Found[Pairing]:
        terms: dict[Pairing, list[float]] = defaultdict(list)
        for derivation, outcome in tried:
            if outcome and (key := self._admitted(derivation, outcome)):
                terms[key].append(self.log_probability(derivation, outcome))
        return summed(terms, exact)

    def _admitted(self, derivation: Derivation, outcome: Composition) -> Pairing | None:
        """The analysis, if it is valid, whose `ways` then have this derivation."""
        key = self.derivations.tree(derivation), outcome.result
        if not self._is_valid(key):
            return None
        self.ways[key][tuple(derivation), tuple(outcome.uses)] = outcome
        return key

    def _every_variant(self, n: int) -> tuple[_Tried, bool] | None:
        """The `n` best derivations in all their forms, and whether that is all, if they are few."""
        if not self._bank.is_complete:
            return None
        found, exact = self.best_derivations(self._weighing.likeliest, n)
        discards, plain = self._estimate.discards, [self._uses(own) for own in found]
        variants = sum(math.prod(1 + discards[use[0]] for use in uses) for uses in plain)
        if variants > max(MAX_VARIANTS, n):
            return None
        pairs = zip(found, plain, strict=True)
        tries = [(own, each) for own, uses in pairs for each in product(*map(self._forms, uses))]
        outcomes = self._composed([uses for _, uses in tries])
        return list(zip((own for own, _ in tries), outcomes, strict=True)), exact

    def _fullest_variants(self, n: int) -> _Tried:
        """Validity depends on what Discard spares, so fragments that share this count as one."""
        found, _ = self.best_derivations(self._weighing.of_kin, n)
        plain, sites = [self._uses(own) for own in found], self._competition != "category"
        return list(zip(found, self._composer.compose(plain, "fullest", sites=sites), strict=True))

    def _forms(self, use: Use) -> list[Use]:
        entry, _, word = use
        part = self._bank.entries[entry].part
        if part is None or not self._estimate.discards[entry]:
            return [use]
        return [(entry, mask, word) for mask in all_discards(part.optional)]

    def _composed(self, derivations: Sequence[Sequence[Use]]) -> list[Composition | None]:
        return self._composer.compose(derivations, "given", sites=self._competition != "category")

    def _label(self, entry: int) -> str:
        return self._bank.shapes[self._bank.entries[entry].shape].label

    def log_probability(self, derivation: Derivation, outcome: Composition) -> float:
        """Equation 2."""
        fixed = float(self.derivations.fixed_scores[derivation].sum())
        shares = sum(self.log_share(entry, mask) for entry, mask, _ in outcome.uses)
        return fixed + shares + self.correction(outcome)

    def log_share(self, entry: int, mask: int) -> float:
        """Equation 3, where the competition set is all fragments of the category."""
        estimate = self._estimate
        if mask and not estimate.has_discards:
            return -math.inf
        return (
            math.log(self._bank.entries[entry].frequency)
            + (estimate.discarded if mask else estimate.seen)
            - estimate.categories[self._label(entry)]
        )

    def correction(self, outcome: Composition) -> float:
        """What a derivation gains because Uniqueness and Coherence make its competitors fewer."""
        estimate, gain = self._estimate, 0.0
        for (entry, _, _), site in zip(outcome.uses, outcome.sites, strict=False):
            label, coherent = self._label(entry), self._competition == "coherence"
            seen, discarded = self._composer.competitors(label, site, coherent=coherent)
            mass = estimate.log_mass(seen, discarded if estimate.has_discards else 0)
            # A guess at an unknown word is in no competition set, and may be all that fits.
            gain += estimate.categories[label] - mass if mass > -math.inf else 0.0
        return gain

    def _is_valid(self, key: Pairing) -> bool:
        """Completeness, and all else that only a finished analysis shows."""
        if key not in self._valid:
            broken = {own.condition for own in self.analysis(key).violations(self._bank.governable)}
            self._valid[key] = broken <= set(self._bank.waived)
        return self._valid[key]

    def _sampled(
        self, drawn: Sequence[Derivation], chance: random.Random
    ) -> Iterator[tuple[Pairing, float]]:
        """As in the paper, a fragment takes a form that fits what has been composed so far."""
        tries = [[self._random_form(use, chance) for use in self._uses(own)] for own in drawn]
        mode: Literal["drawn", "given"] = "drawn" if self._estimate.has_discards else "given"
        outcomes = self._composer.compose(tries, mode, sites=self._competition != "category")
        for derivation, outcome in zip(drawn, outcomes, strict=True):
            if outcome and (key := self._admitted(derivation, outcome)):
                weights = map(self._log_weight, outcome.uses, outcome.unfit)
                yield key, self.correction(outcome) + sum(weights)

    def _log_forms(self, entry: int) -> tuple[float, float]:
        """The log probability that `entry` is used whole, and that of each one of its variants."""
        estimate = self._estimate
        total = estimate.log_mass(1, estimate.discards[entry])
        return estimate.seen - total, estimate.discarded - total

    def _random_form(self, use: Use, chance: random.Random) -> Use:
        entry, mask, word = use
        part = self._bank.entries[entry].part
        if part and chance.random() >= math.exp(self._log_forms(entry)[0]):
            mask = random_discard(part.optional, chance)
        return entry, mask, word

    def _log_weight(self, use: Use, unfit: int) -> float:
        """The probability of a form, over the chance of drawing it when `unfit` must go."""
        entry, mask, _ = use
        part, (whole, variant) = self._bank.entries[entry].part, self._log_forms(entry)
        if part is None or not part.optional:
            return 0.0
        drawn = variant + math.log(self._estimate.discards[entry])
        drawn += log_chance(part.optional, mask, unfit)
        if mask == unfit:
            drawn = float(np.logaddexp(drawn, whole))
        return (variant if mask else whole) - drawn

    def forced(self) -> Analysis | None:
        """The best derivation, without whatever pairs do not unify."""
        for derivation in self.best_derivations(self._weighing.of_kin, 1)[0]:
            for outcome in filter(None, self._composer.compose([self._uses(derivation)], "forced")):
                return self.analysis((self.derivations.tree(derivation), outcome.result))
        return None

    def analysis(self, key: Pairing) -> Analysis:
        tree = self.chart.unpack(key[0]).tree
        for node, unit in zip(
            tree.subtrees(), self._composer.phi(key[1], self.chart.tokens), strict=True
        ):
            node.features = unit
        return Analysis(tree, lfg=True)
