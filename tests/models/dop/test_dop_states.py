"""Latent states, against enumeration."""

import itertools
import math
import random
from collections import Counter
from functools import cache

import numpy as np
import pytest

from pyprob import DOP, Corpus, ModelError, Tree, load_model
from pyprob.hypergraph.hypergraph import Hypergraph
from pyprob.models.dop.states import RuleTables, StateSweeper

CROSSING = 0.3


@pytest.mark.parametrize("seed", range(5))
def test_posteriors_are_those_of_enumeration(seed):
    chance = np.random.default_rng(seed)
    weights = RuleTables(chance.random((2, 2, 2, 2)), chance.random((2, 2)))
    # Each is (head, left, right, rule). Rules 2 and 3 have no daughters.
    edges = [(1, 0, 0, 2), (1, 0, 0, 3), (2, 0, 0, 3), (2, 0, 1, 1), (3, 1, 2, 0), (3, 2, 2, 1)]
    head, left, right, rules = np.array(edges).T

    def ways(node, state):
        if node == 0:
            yield from [(1.0, [])] * (state == 0)
        for number, (head, *tails, rule) in enumerate(edges):
            if head == node and rule > 1:
                yield weights.lexical[rule - 2, state], [(number, state, None)]
            elif head == node:
                tails = tails if tails[0] else tails[::-1]
                for below in itertools.product(range(2), repeat=2):
                    for (p, a), (q, b) in itertools.product(*map(list, map(ways, tails, below))):
                        weight = weights.phrasal[rule, *below, state]
                        yield weight * p * q, [(number, state, below), *a, *b]

    total = sum(weight for weight, _ in ways(3, 0))
    of_edges, of_nodes, expected = np.zeros(6), np.zeros((4, 2)), RuleTables.zeros(2, 2, 2)
    for weight, uses in ways(3, 0):
        for number, state, below in uses:
            of_edges[number] += weight / total
            of_nodes[head[number], state] += weight / total
            if below is None:
                expected.lexical[rules[number] - 2, state] += weight / total
            else:
                expected.phrasal[rules[number], *below, state] += weight / total
    counts = RuleTables.zeros(2, 2, 2)
    sweeper = StateSweeper(Hypergraph(head, left, right, np.array([3])), rules, np.arange(6))
    found = sweeper.posteriors(weights, counts)
    assert found.edges == pytest.approx(of_edges)
    assert found.nodes[1:] == pytest.approx(of_nodes[1:])
    assert counts.phrasal == pytest.approx(expected.phrasal)
    assert counts.lexical == pytest.approx(expected.lexical)


def random_tree(chance, label, depth):
    if not depth:
        return f"({chance.choice('AB')} {chance.choice('ab')})"
    parts = (random_tree(chance, chance.choice("SX"), chance.randrange(depth)) for _ in "12")
    return f"({label} {' '.join(parts)})"


def marked(tree, mother=None):
    """As nested tuples, in which a phrase knows its mother."""
    if isinstance(tree.children[0], str):
        return tree.label, tree.children[0]
    label = f"{tree.label}^{mother}" if mother else tree.label
    return label, *(marked(child, tree.label) for child in tree.children)


def slow_probability(fragments, roots, tree):
    totals = Counter()
    for fragment in fragments:
        totals[fragment.analysis.tree.label] += fragment.count

    def category(label):
        return label.rpartition("^")[0]

    def matched(part, node):
        if category(part.label) != node[0]:
            return 0.0
        if not part.children:
            return site(part.label, node)
        if len(part.children) != len(node) - 1:
            return 0.0
        return math.prod(
            matched(child, below) if isinstance(child, Tree) and isinstance(below, tuple) else child == below
            for child, below in zip(part.children, node[1:], strict=True)
        )  # fmt: skip

    @cache
    def filled(label, node):
        rooted = (f for f in fragments if f.analysis.tree.label == label)
        return sum(f.count / totals[label] * matched(f.analysis.tree, node) for f in rooted)

    def site(label, node):
        states = [state for state in totals if category(state) == node[0]]
        anew = sum(filled(state, node) for state in states) / len(states)
        return (1 - CROSSING) * filled(label, node) + CROSSING * anew

    return sum(count / roots.total() * site(label, tree) for label, count in roots.items())


@pytest.mark.parametrize("seed", range(6))
def test_a_tree_sums_over_its_derivations_in_all_states(seed):
    chance = random.Random(seed)
    corpus = Corpus.from_trees([random_tree(chance, "R", 3) for _ in range(12)])
    model = DOP(states=3, prune=0, derivations=10**6, seed=seed).fit(corpus)
    fragments, roots = list(model.fragments()), Counter(model._fitted.bank.roots)
    roots = Counter({label.replace("\t", "^"): count for label, count in roots.items()})
    forest = model.parse(chance.choices("ab", k=3))
    expected = {a.brackets(): slow_probability(fragments, roots, marked(a.tree)) for a in forest}
    ranked = model.nbest(forest, 999)
    assert len(expected) > 1
    assert {result.brackets(): math.exp(result.score) for result in ranked} == pytest.approx(
        expected
    )
    assert sum(result.probability for result in ranked) == pytest.approx(1)


@pytest.fixture(scope="module")
def attaching():
    """Which nouns take a PP shows only in the classes that the words fall into."""
    chance, trees = random.Random(0), []
    while len(trees) < 150:
        low, one, other = chance.random() < 0.5, chance.randrange(6), chance.randrange(6)
        noun, phrase = f"(N {'ab'[low]}{one})", f"(PP (P of) (M {'cd'[low]}{other}))"
        trees.append(
            f"(S (V v) (NP {noun} {phrase}))" if low else f"(S (V v) (NP {noun}) {phrase})"
        )
    return Corpus.from_trees(trees)


def test_states_find_word_classes(attaching):
    model = DOP(1, states=2).fit(attaching)
    labels = {f.analysis.tree.words()[0]: f.analysis.tree.label for f in model.fragments("N")}
    assert len({labels[f"a{n}"] for n in range(6)}) == 1
    assert {labels[f"b{n}"] for n in range(6)}.isdisjoint({labels["a0"]})
    assert model.evaluate(attaching).exact_match == 1
    assert DOP(1, states=1).fit(attaching).evaluate(attaching).exact_match < 0.6


def test_pruning_monte_carlo_and_a_saved_model_agree(attaching, tmp_path):
    model = DOP(states=2, prune=0).fit(attaching)
    exact = model.best(model.parse("v b1 of d2"))
    model.save(tmp_path / "m")
    assert load_model(tmp_path / "m").best(model.parse("v b1 of d2")) == exact
    for settings in {"prune": None}, {"search": "monte-carlo"}:
        vars(model).update(settings)
        found = model.best(model.parse("v b1 of d2"))
        assert (found.analysis, found.score) == (
            exact.analysis,
            pytest.approx(exact.score, abs=0.1),
        )


def test_cycles_empty_constituents_and_unknown_words():
    trees = ["(S (NP (NP (N dogs)) (E)) (V bark))", "(S (NP (NP (NP (N cats)))) (V purr))"]
    model = DOP(states=2).fit(Corpus.from_trees(trees))
    assert model.parse("dogs bark").count() == math.inf
    pruned = model.best(model.parse("dogs bark"))
    assert not model.best(model.parse("wugs purr")).fallback
    model.prune = 0
    exact = model.best(model.parse("dogs bark"))
    assert (pruned.analysis, pruned.score) == (exact.analysis, pytest.approx(exact.score, abs=0.1))


def test_a_file_of_format_version_1(root):
    model = load_model(root / "tests" / "fixtures" / "version-1-states.model")
    best = model.best(model.parse("v a1 of c2"))
    assert best.brackets() == "(S (V v) (NP (N a1)) (PP (P of) (M c2)))"


@pytest.mark.parametrize("settings", [{"states": 0}, {"states": 17}, {"states": 2, "fragment_set": "all"}])  # fmt: skip
def test_bad_settings(attaching, settings):
    with pytest.raises(ModelError, match="states"):
        DOP(**settings).fit(attaching)


def test_many_sentences_at_once_get_the_posteriors_of_one():
    """Large levels are multiplied in another way than small ones."""
    chance = np.random.default_rng(0)
    weights = RuleTables(chance.random((2, 3, 3, 3)), chance.random((1, 3)))
    head, left, right, rules = np.array([(1, 0, 0, 2), (2, 1, 1, 0), (2, 0, 1, 1), (3, 2, 1, 0)]).T
    graph = Hypergraph(head, left, right, np.array([3]))
    one = StateSweeper(graph, rules, np.arange(4)).posteriors(weights)
    many = StateSweeper(Hypergraph.join([graph] * 5), np.tile(rules, 5), np.arange(20))
    assert many.posteriors(weights).nodes[1:] == pytest.approx(np.tile(one.nodes[1:], (5, 1)))


@pytest.mark.parametrize("states", [1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_listing_what_pruning_leaves_agrees_with_its_derivations(seed, states, monkeypatch):
    chance = random.Random(seed)
    corpus = Corpus.from_trees([random_tree(chance, "R", 3) for _ in range(12)])
    model = DOP(fragment_set="recurring", states=states, prune=0.1, derivations=10**6).fit(corpus)
    forest = model.parse(chance.choices("ab", k=3))
    listed = model.nbest(forest, 999)
    monkeypatch.setattr("pyprob.models.dop.trees._FEW", 0)
    derived = model.nbest(forest, 999)
    assert 1 < len(listed) < min(forest.count(), 24)
    assert all(result.reranked for result in listed)
    for figure in "score", "probability":
        expected = {result.brackets(): getattr(result, figure) for result in derived}
        assert {result.brackets(): getattr(result, figure) for result in listed} == pytest.approx(
            expected
        )
