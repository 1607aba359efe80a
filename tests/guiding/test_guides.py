"""Guided charts against whole forests that are pruned afterwards."""

import random
from collections import Counter
from itertools import combinations, islice

import numpy as np
import pytest

from pyprob import Analysis, Grammar, LimitError
from pyprob.forest.packed import Builder
from pyprob.forest.select import select
from pyprob.grammar.guide import Guide
from pyprob.guiding.brackets import gold_forest
from pyprob.guiding.parser import GuidedParser, Pruning
from pyprob.guiding.thinning import edges_of_tree, thinned
from pyprob.hypergraph.search import best_derivation
from pyprob.structures.tree import grow

KINDS = ["plain", "empty", "features", "directed"]


def applications(packed):
    """Each rule application as its step, mother and daughters, whatever the numbers of nodes."""

    def sequences(node):
        if not node or packed.nodes[node]:
            return [(packed.nodes[node],) * bool(node)]
        return [(*a, *b) for _, *pair in packed.edges_of(node) for a, b in both(*pair)]

    def both(left, right):
        return [(a, b) for a in sequences(left) for b in sequences(right)]

    return Counter(
        (step.number, step.solution, mother, (*a, *b))
        for node, mother in enumerate(packed.nodes)
        if mother
        for step, left, right in packed.edges_of(node)
        for a, b in both(left, right)
    )


def without_nodes(packed, is_barred):
    builder = Builder()
    for node in packed.nodes[1:]:
        builder.node(node)
    for head, node in enumerate(packed.nodes):
        for step, *tails in packed.edges_of(head) if not (node and is_barred(node)) else ():
            builder.edge(head, step, tails)
    return builder.finish(int(packed.graph.roots[0]))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(10))
def test_a_guided_forest_equals_the_full_one_pruned_by_the_same_guide(
    seed, kind, random_grammar, random_sentences
):
    rng = random.Random(seed)
    grammar, outcomes = random_grammar(rng, kind), Counter()
    labels = grammar.program.labels
    for tokens in random_sentences(rng, 60, 5):
        if not (full := grammar.parse(tokens).packed):
            continue
        guide, barred = Guide(len(tokens)), set()
        for span in combinations(range(len(tokens) + 1), 2):
            for number, label in enumerate(labels):
                if rng.random() < 0.85:
                    guide.allow(*span, 1 << number)
                else:
                    barred.add((label, *span))
        expected = without_nodes(full, lambda n: (n.label, n.start, n.end) in barred)  # noqa: B023
        guided = grammar.parse_tokens(tokens, {}, guide).packed
        assert applications(guided) == applications(expected)
        outcomes[len(expected.edge_step) < len(full.edge_step)] += 1
    assert outcomes[True]


@pytest.mark.parametrize("text", ["s --> s, s. s --> [a].", "s(X) --> s(X), s(X). s(x) --> [a]. s(y) --> [b]."])  # fmt: skip
def test_a_chart_does_only_the_work_that_the_guide_allows(text):
    grammar, tokens, guide = Grammar.from_string(text), ["a"] * 200, Guide(200)
    for start in range(200):
        guide.allow(start, start + 1, mask := 1 << grammar.program.labels.index("s"))
        guide.allow(start, 200, mask)
    assert grammar.parse_tokens(tokens, {"max_edges": 1000}, guide).count() == 1
    with pytest.raises(LimitError):
        grammar.parse(tokens, max_edges=1000)


def with_fewer_brackets(tree, rng):
    dropped = {id(node) for node in tree.subtrees() if node is not tree and rng.random() < 0.4}
    opened, events = [], []
    for item in tree.walk():
        if item is not None and not isinstance(item, str):
            opened.append(item)
        if id(opened.pop() if item is None else item) not in dropped:
            events.append(item)
    return grow(events)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_brackets_find_the_gold_analyses_of_the_full_forest(
    seed, kind, random_grammar, random_sentences
):
    rng = random.Random(seed)
    grammar, compared = random_grammar(rng, kind), 0
    for tokens in random_sentences(rng, 12, 3):
        full = grammar.parse(tokens)
        for analysis in islice(full, 0, 4, 3):
            plain = grow(analysis.tree.walk())
            for node in plain.subtrees():
                node.category = node.label
            for gold in map(Analysis, [plain, with_fewer_brackets(plain, rng)]):
                found, expected = gold_forest(grammar, tokens, gold, {}), select(full, gold)
                assert applications(found.packed) == applications(expected.packed)
                compared += bool(found)
    assert compared


def agreeing_parser(is_from_treebank=True):
    """The backbone all but rules out `rare`, which alone agrees with the verb."""
    text = "s --> common(N), v(N). s --> rare(N), v(N). common(sg) --> [fish]. rare(pl) --> [fish]."
    grammar = Grammar.from_string(f"{text} v(sg) --> [swims]. v(pl) --> [swim].")
    weights = np.array([0, 1, 1e-9, 1, 1, 0.5, 0.5])
    return GuidedParser(grammar, lambda: weights, is_from_treebank=is_from_treebank)


def test_a_guide_that_fails_is_widened():
    parser = agreeing_parser()
    easy, hard = (parser.parse_tokens(["fish", v], {}, Pruning(1e-3)) for v in ("swims", "swim"))
    assert [analysis.brackets() for analysis in easy] == ["(s (common fish) (v swims))"]
    assert [analysis.brackets() for analysis in hard] == ["(s (rare fish) (v swim))"]
    assert (easy.pruned, hard.pruned) == (True, False)


@pytest.mark.parametrize("is_from_treebank", [True, False])
def test_a_failure_keeps_its_reason(is_from_treebank):
    parser = agreeing_parser(is_from_treebank)
    unknown, wrong = (
        parser.parse_tokens(tokens, {}, Pruning(1e-3))
        for tokens in (["fish", "fly"], ["swim", "fish"])
    )
    assert unknown.failure == "unknown word: 'fly'"
    assert wrong.failure.startswith("all words are known, but they form no s")
    assert not unknown.pruned


@pytest.mark.parametrize("seed", range(12))
def test_thinning_keeps_the_likely_edges_and_no_cycle(seed, random_grammar, random_sentences):
    rng = random.Random(seed)
    grammar = random_grammar(rng, "plain")
    for forest in filter(None, map(grammar.parse, random_sentences(rng, 30, 5))):
        packed = forest.packed
        by_rule = np.log([rng.uniform(0.01, 0.2) if step.rule else 1 for step in packed.steps])
        scores, wanted = by_rule[packed.edge_step], next(iter(forest)).tree
        thin, is_added = thinned(packed, scores, 0.2, edges_of_tree(forest, wanted))
        assert thin.graph.is_bottom_up()
        assert not applications(thin) - applications(packed)
        assert select(forest.with_packed(thin), Analysis(wanted), partial=False)
        if not packed.graph.ordering.cycles:
            is_likely = packed.sweeper.inside_outside(scores)[1] >= 0.2
            is_likely[best_derivation(packed.sweeper, scores)] = True
            assert (~is_added).sum() <= is_likely.sum()
            best = packed.only([best_derivation(packed.sweeper, scores)])
            assert not applications(best) - applications(thin)
