"""From counts to probabilities, with unseen contexts and smoothing (Schmid 2002, section 3.4)."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from pyprob.hypergraph.hypergraph import Floats, log
from pyprob.models.generative.conditions import WORDS, Condition, Decision, Options
from pyprob.models.generative.spelling import Spelling

Counts = dict[tuple[str, str], dict[str, float]]
"""The count of each option, by the text and signature of its condition."""


class Parameters:
    """`smoothing` scales the share that Witten and Bell reserve for new events, and may be 0.

    If `averaged`, contexts back off to the averaged distribution (APD) of those with the same
    matching rules, and that to the uniform one. Otherwise they go straight there. If contexts are
    `whole`, and lack no ignored feature, their text alone tells their matching rules.
    """

    def __init__(
        self,
        counts: Counts,
        spelling: Spelling,
        smoothing: float,
        *,
        averaged: bool = False,
        whole: bool = True,
    ) -> None:
        self.counts, self.spelling = counts, spelling
        self._smoothing, self._averaged = smoothing, averaged
        self._by_signature: dict[str, list[dict[str, float]]] = defaultdict(list)
        self._by_text: dict[str, list[dict[str, float]]] = defaultdict(list)
        for (text, signature), own in counts.items():
            self._by_signature[signature].append(own)
            self._by_text[text] += [own] * whole
        self._events = 1 + sum(map(len, counts.values()))
        self._distributions: dict[tuple[str, Options], Floats] = {}
        self._peers: dict[Options, tuple[Floats, Floats]] = {}
        self._novelties: dict[tuple[str, str], tuple[float, float]] = {}

    def log_probability(self, decisions: Iterable[Decision]) -> float:
        """The log of the product over `decisions`."""
        return sum(self._log(own.condition, own.name) + math.log(own.share) for own in decisions)

    def _log(self, condition: Condition, name: str) -> float:
        text, signature, options = condition
        if options is not None:
            if (text, options) not in self._distributions:
                self._distributions[text, options] = self._distribution(condition, options)
            return log(float(self._distributions[text, options][options.index[name]]))
        total, novelty = self.novelty(condition)
        count = self.counts.get((text, signature), {}).get(name, 0.0)
        new = self.spelling.log_probability(name) if signature == WORDS else -math.log(self._events)
        return float(np.logaddexp(log(count and (1 - novelty) * count / total), log(novelty) + new))

    def novelty(self, condition: Condition) -> tuple[float, float]:
        """The total count under a condition with unlisted options, and the share of new ones."""
        key = condition.text, condition.signature
        if key not in self._novelties:
            counts = np.array([*self.counts.get(key, {}).values()])
            self._novelties[key] = float(counts.sum()), self._reserve(counts)
        return self._novelties[key]

    def _reserve(self, counts: Floats) -> float:
        """An expected count below 1 is only so much of a type, and a context with few is new."""
        types = self._smoothing * max(float(np.minimum(counts, 1).sum()), 1.0)
        return types / (float(counts.sum()) + types) if counts.any() else 1.0

    def _distribution(self, condition: Condition, options: Options) -> Floats:
        exact = self.counts.get((condition.text, condition.signature))
        # If the grammar has been edited, the context may be known under another signature.
        counts = _vector([exact] if exact else self._by_text.get(condition.text, []), options)
        rates, pooled = self._peers_of(options)
        if exact and counts.any():  # An edited model may have counts only for other rules.
            rates, pooled = rates - counts / counts.sum(), pooled - counts
        has_peers = self._averaged and len(self._by_signature[options.signature]) > bool(exact)
        if not has_peers and not counts.any():
            return options.copies / float(options.copies.sum())
        lower = _base(options)
        if has_peers:
            lower = self._smoothed(np.maximum(rates, 0), np.maximum(pooled, 0), lower)
        return self._smoothed(counts, counts, lower) if counts.any() else lower

    def _peers_of(self, options: Options) -> tuple[Floats, Floats]:
        """The summed distributions and counts of all contexts with these matching rules."""
        if options not in self._peers:
            peers = self._by_signature[options.signature]
            rates = (
                {n: count / total for n, count in own.items()}
                for own in peers
                for total in [sum(own.values())]
            )
            self._peers[options] = _vector(rates, options), _vector(peers, options)
        return self._peers[options]

    def _smoothed(self, weights: Floats, counts: Floats, lower: Floats) -> Floats:
        """No option falls below its part of the reserve, and the others keep their ratios."""
        floor, scale = self._reserve(counts) * lower, 1 / weights.sum()
        raised = np.zeros(len(weights), dtype=bool)
        while np.any((below := scale * weights < floor) & ~raised):
            raised |= below
            if not weights[~raised].any():
                return lower
            scale = (1 - floor[raised].sum()) / weights[~raised].sum()
        return np.where(raised, floor, scale * weights)


def _base(options: Options) -> Floats:
    """Uniform, except that rules for unknown words get half, however large the lexicon is."""
    weights = options.copies.copy()
    for kind in options.is_open, ~options.is_open:
        weights[kind] /= weights[kind].sum()
    return weights / float(weights.sum())


def _vector(tables: Iterable[Mapping[str, float]], options: Options) -> Floats:
    total: Counter[str] = Counter()
    for table in tables:
        total.update(table)
    vector = np.zeros(len(options.index))
    for name, count in total.items():
        if name in options.index:
            vector[options.index[name]] = count
    return vector
