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
    """The probability of each decision, estimated from counts.

    The *peers* of a context are those with the same matching rules.

    Args:
        counts: How often each option was chosen under each condition.
        spelling: The distribution of new words.
        smoothing: Scales the share that Witten and Bell's estimator reserves for new events. With
            0, nothing is reserved.
        averaged: Whether a context backs off to the averaged probability distribution (APD) of its
            peers, and that to the uniform one. Otherwise it backs off straight to the uniform one.
        whole: Whether contexts have all their features, with none ignored. Their text alone then
            identifies them, even after the grammar's rules have been edited.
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
        for (text, signature), table in counts.items():
            self._by_signature[signature].append(table)
            self._by_text[text] += [table] * whole
        self._event_count = 1 + sum(map(len, counts.values()))
        self._distributions: dict[tuple[str, Options], Floats] = {}
        self._peers: dict[Options, tuple[Floats, Floats]] = {}
        self._novelties: dict[tuple[str, str], tuple[float, float]] = {}

    def log_probability(self, decisions: Iterable[Decision]) -> float:
        """The log of the product of the probabilities of `decisions`."""
        return sum(
            self._option_log_probability(decision.condition, decision.name)
            + math.log(decision.share)
            for decision in decisions
        )

    def _option_log_probability(self, condition: Condition, name: str) -> float:
        text, signature, options = condition
        if options is not None:
            if (text, options) not in self._distributions:
                self._distributions[text, options] = self.distribution(condition, options)
            return log(float(self._distributions[text, options][options.index[name]]))
        total, novelty = self.novelty(condition)
        count = self.counts.get((text, signature), {}).get(name, 0.0)
        new = (
            self.spelling.log_probability(name)
            if signature == WORDS
            else -math.log(self._event_count)
        )
        return float(np.logaddexp(log(count and (1 - novelty) * count / total), log(novelty) + new))

    def novelty(self, condition: Condition) -> tuple[float, float]:
        """The total count under `condition`, and the probability that its next option is new.

        This is for conditions whose options cannot be listed, such as the words of an open rule.
        """
        key = condition.text, condition.signature
        if key not in self._novelties:
            counts = np.array([*self.counts.get(key, {}).values()])
            self._novelties[key] = float(counts.sum()), self._reserve(counts)
        return self._novelties[key]

    def _reserve(self, counts: Floats) -> float:
        """Witten and Bell's share for new events: types / (tokens + types).

        An expected count below 1 is only that fraction of a type, but there is at least one type.
        """
        types = self._smoothing * max(float(np.minimum(counts, 1).sum()), 1.0)
        return types / (float(counts.sum()) + types) if counts.any() else 1.0

    def distribution(self, condition: Condition, options: Options) -> Floats:
        """The smoothed probability of each of the `options` under `condition`."""
        exact = self.counts.get((condition.text, condition.signature))
        # If the grammar has been edited, the context may be known under another signature.
        counts = _sum_counts([exact] if exact else self._by_text.get(condition.text, []), options)
        rates, pooled = self._peer_totals(options)
        if exact and counts.any():  # An edited model may have counts only for other rules.
            rates, pooled = rates - counts / counts.sum(), pooled - counts
        has_peers = self._averaged and len(self._by_signature[options.signature]) > bool(exact)
        if not has_peers and not counts.any():
            return options.copies / float(options.copies.sum())
        lower = _base_distribution(options)
        if has_peers:
            lower = self._smooth(np.maximum(rates, 0), np.maximum(pooled, 0), lower)
        return self._smooth(counts, counts, lower) if counts.any() else lower

    def _peer_totals(self, options: Options) -> tuple[Floats, Floats]:
        """The summed distributions, and the summed counts, of all contexts with these options."""
        if options not in self._peers:
            peers = self._by_signature[options.signature]
            rates = (
                {name: count / total for name, count in table.items()}
                for table in peers
                for total in [sum(table.values())]
            )
            self._peers[options] = _sum_counts(rates, options), _sum_counts(peers, options)
        return self._peers[options]

    def _smooth(self, weights: Floats, counts: Floats, lower: Floats) -> Floats:
        """Normalise `weights`, backing off to the distribution `lower`.

        No option falls below its part of the reserve under `lower`. The others keep their ratios.
        """
        floor, scale = self._reserve(counts) * lower, 1 / weights.sum()
        raised = np.zeros(len(weights), dtype=bool)
        while np.any((below := scale * weights < floor) & ~raised):
            raised |= below
            if not weights[~raised].any():
                return lower
            scale = (1 - floor[raised].sum()) / weights[~raised].sum()
        return np.where(raised, floor, scale * weights)


def _base_distribution(options: Options) -> Floats:
    """The last level of backing off: uniform, except that open rules together get half.

    Otherwise a large lexicon would leave almost nothing for unknown words.
    """
    weights = options.copies.copy()
    for kind in options.is_open, ~options.is_open:
        weights[kind] /= weights[kind].sum()
    return weights / float(weights.sum())


def _sum_counts(tables: Iterable[Mapping[str, float]], options: Options) -> Floats:
    """Add up `tables` into a vector over `options`. Other names are left out."""
    total: Counter[str] = Counter()
    for table in tables:
        total.update(table)
    vector = np.zeros(len(options.index))
    for name, count in total.items():
        if name in options.index:
            vector[options.index[name]] = count
    return vector
