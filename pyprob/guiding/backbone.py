"""A grammar's context-free backbone with probabilities, and the posteriors that it gives."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pyprob.grammar.guide import OPAQUE, OPEN, BackboneRule, Guide
from pyprob.grammar.program import Program
from pyprob.guiding.coarse import CoarsePass, WeightedRule
from pyprob.hypergraph.hypergraph import Floats

_Leaf = str | int
"""What reads one word: that word, the number of a rule whose word is open, or `_ANY_WORD`."""

_ANY_WORD = 0  # The leaf of opaque steps. No rule has this number.
_OPAQUE_WORD = 1e-3  # The probability that an opaque step reads a given word.


class Posteriors:
    """How often each nonterminal is expected over each span of one sentence.

    `by_width` has an array for each width from 1, with a row for each start.
    """

    def __init__(self, by_width: Sequence[Floats]) -> None:
        self.by_width = by_width

    def guide(self, threshold: float) -> Guide:
        """The guide that allows all with a posterior above `threshold`."""
        guide = Guide(len(self.by_width))
        for width, values in enumerate(self.by_width, 1):
            bits = np.packbits(values > threshold, axis=1, bitorder="little")
            for start in np.flatnonzero(bits.any(axis=1)).tolist():
                guide.allow(start, start + width, int.from_bytes(bits[start].tobytes(), "little"))
        return guide

    def has_any(self, above: float, up_to: float) -> bool:
        """Whether some posterior is in this range."""
        return any(np.any((values > above) & (values <= up_to)) for values in self.by_width)


class Backbone:
    """The PCFG of a program's rules without their features and goals.

    Args:
        program: The grammar.
        weights: The probability of each rule, at its number.
        lists_words: Whether open rules accept only words that the grammar does not list, as in an
            induced one. That saves running their goals for most words.
    """

    def __init__(self, program: Program, weights: Floats, *, lists_words: bool) -> None:
        self._program, self._lists_words = program, lists_words
        self._size = len(program.labels)
        self._leaves: dict[_Leaf, list[tuple[int, float]]] = defaultdict(list)
        """The symbols that each leaf can be, with their weights."""
        self._stand_ins: dict[_Leaf, int] = {}
        start, rules = program.backbone_rules
        phrasal = []
        for rule in rules:
            weight = float(weights[rule.number])
            if len(rule.body) == 1 and (leaf := _leaf(rule, rule.body[0])) is not None:
                self._leaves[leaf].append((rule.mother, weight))
            else:
                body = tuple(self._symbol(rule, part) for part in rule.body)
                phrasal.append(WeightedRule(rule.mother, body, weight))
        phrasal += self._opaque_rules()
        self._pass = CoarsePass(self._size, start, phrasal)

    def _symbol(self, rule: BackboneRule, part: int | list[str] | str) -> int:
        """The symbol for a part of a phrasal rule. One that is no nonterminal gets a new one."""
        if isinstance(part, int):
            return part
        leaf = _leaf(rule, part)
        key = _ANY_WORD if leaf is None else leaf
        if key not in self._stand_ins:
            self._stand_ins[key] = self._size
            self._size += 1
            if leaf is not None:
                self._leaves[leaf].append((self._stand_ins[key], 1.0))
        return self._stand_ins[key]

    def _opaque_rules(self) -> list[WeightedRule]:
        """Rules by which an opaque step reads any sequence of words and nonterminals."""
        if (opaque := self._stand_ins.get(_ANY_WORD)) is None:
            return []
        piece, nonterminals = self._size, len(self._program.labels)
        self._size += 1
        self._leaves[_ANY_WORD].append((piece, _OPAQUE_WORD))
        return [
            WeightedRule(opaque, (), 0.5),
            WeightedRule(opaque, (opaque, piece), 0.5),
            *(WeightedRule(piece, (other,), 0.5 / nonterminals) for other in range(nonterminals)),
        ]

    def posteriors(self, tokens: Sequence[str]) -> Posteriors | None:
        """Run the coarse pass over `tokens`. None if the backbone has no tree for them."""
        found = self._pass.posteriors(self._leaf_weights(tokens), len(self._program.labels))
        return None if found is None else Posteriors(found)

    def _leaf_weights(self, tokens: Sequence[str]) -> Floats:
        weights = np.zeros((len(tokens), self._size))
        asked = [token for token in tokens if not (self._lists_words and token in self._leaves)]
        readers = dict(zip(asked, self._program.open_readers(asked), strict=True))
        for row, token in zip(weights, tokens, strict=True):
            word, rules = readers.get(token, (token, ()))
            leaves: list[_Leaf] = [word, _ANY_WORD, *rules]
            for leaf in leaves:
                for symbol, weight in self._leaves.get(leaf, ()):
                    row[symbol] += weight
        return weights


def _leaf(rule: BackboneRule, part: int | list[str] | str) -> _Leaf | None:
    """The leaf that `part` of `rule` is, or None if it is a nonterminal or opaque."""
    if isinstance(part, int) or part == OPAQUE:
        return None
    return rule.number if part == OPEN else part[0]
