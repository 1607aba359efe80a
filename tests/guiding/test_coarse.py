"""The coarse pass against inside-outside on the whole forest, and against closed forms."""

import math
import random
from collections import Counter

import numpy as np
import pytest

from pyprob import Grammar, LimitError
from pyprob.guiding import coarse
from pyprob.guiding.coarse import CoarsePass, WeightedRule
from pyprob.guiding.parser import GuidedParser


def random_parser(grammar, rng):
    """Each nonterminal's rules have less than the whole probability, so that cycles converge."""
    rules = grammar.program.backbone_rules[1]
    weights, sizes = np.zeros(max(r.number for r in rules) + 1), Counter(r.mother for r in rules)
    for rule in rules:
        weights[rule.number] = rng.uniform(0.05, 0.9) / sizes[rule.mother]
    return GuidedParser(grammar, lambda: weights, is_from_treebank=False)


@pytest.mark.parametrize("kind", ["plain", "empty"])
@pytest.mark.parametrize("seed", range(15))
def test_coarse_posteriors_equal_those_of_the_full_forest(
    seed, kind, random_grammar, random_sentences
):
    rng = random.Random(seed)
    grammar = random_grammar(rng, kind)
    parser, labels, compared = random_parser(grammar, rng), grammar.program.labels, 0
    for tokens in random_sentences(rng, 60, 6):
        packed, found = grammar.parse(tokens).packed, parser.backbone.posteriors(tokens)
        assert (found is not None) == bool(packed)
        if not packed:
            continue
        _, uses = packed.sweeper.inside_outside(parser.scores(packed))
        expected = [np.zeros_like(values) for values in found.by_width]
        for node, visits in zip(packed.nodes, np.bincount(packed.graph.head, uses), strict=True):
            if node and node.start < node.end:
                expected[node.end - node.start - 1][node.start, labels.index(node.label)] += visits
        for values, right in zip(found.by_width, expected, strict=True):
            assert values == pytest.approx(right, rel=1e-7, abs=0)
        compared += 1
    assert compared


@pytest.mark.parametrize("weight", [1e-12, 0.5, 1e12])
def test_250_words_neither_underflow_nor_overflow(weight):
    """All binary trees are equally likely, so the posteriors are ratios of Catalan numbers."""

    def trees(words):
        return math.comb(2 * words - 2, words - 1) // words

    found = CoarsePass(1, 0, [WeightedRule(0, (0, 0), weight)]).posteriors(np.ones((250, 1)), 1)
    for width, values in enumerate(found, 1):
        assert values == pytest.approx(trees(width) * trees(251 - width) / trees(250), rel=1e-9)


def test_an_unlikely_half_of_a_sentence_does_not_underflow():
    """Symbols: 0 joins an x phrase and a y phrase, each of which branches to the right."""
    top, xs, ys, x, y = range(5)
    rules = [
        (top, (xs, ys), 1),
        (xs, (x, xs), 1),
        (ys, (y, ys), 1e-8),
        (xs, (x,), 1),
        (ys, (y,), 1),
    ]
    leaves = np.zeros((240, 5))
    leaves[:120, x] = leaves[120:, y] = 1
    found = CoarsePass(5, top, [WeightedRule(*rule) for rule in rules]).posteriors(leaves, 5)
    assert (found[119][0, xs], found[119][120, ys]) == pytest.approx((1, 1))


def test_a_sentence_too_long_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(coarse, "MAX_BYTES", 2**30)
    with pytest.raises(LimitError, match="over 9,000 words would need more than 1 GB"):
        CoarsePass(1, 0, [WeightedRule(0, (0, 0), 0.5)]).posteriors(np.ones((9000, 1)), 1)


@pytest.mark.parametrize(
    "text",
    [
        "s --> twice(n), v. twice(X) --> call(X), call(X). n --> [a]. v --> [b].",
        "s --> n, n, !, v. n --> [a]. v --> [b].",
        "s --> n, ( n -> v ; [c] ). n --> [a]. v --> [b].",
        "s --> n, \\+ v, n, v. n --> [W], {member(W, [a])}. v --> [b].",
        "s --> two, v. two([a, a|Rest], Rest). v --> [b].",
    ],
)
def test_the_backbone_has_the_trees_of_any_rule(text):
    grammar, tokens = Grammar.from_string(text), ["a", "a", "b"]
    guide = random_parser(grammar, random.Random(0)).backbone.posteriors(tokens).guide(0.0)
    (analysis,) = grammar.parse_tokens(tokens, {}, guide)
    assert [analysis] == list(grammar.parse(tokens))
