"""A weighted forest gives what listing its analyses and adding up their scores gives."""

import math
import random
from collections import Counter

import pytest
from scipy import stats

from pyprob import DataError, Grammar, ModelError, PyprobWarning, Tree
from tests.random_forests import random_forest


def random_score(seed, mother, daughters):
    """A score that needs all daughters at once, and that a tree or an application can ask for."""
    spans = [(node.label, node.start, node.end) for node in (mother, *daughters)]
    return random.Random(f"{seed} {spans}").gauss(0, 1.5)


def tree_score(seed, tree):
    return sum(
        random_score(seed, node, [child for child in node.children if isinstance(child, Tree)])
        for node in tree.subtrees()
    )


def spans(tree):
    return [(node.label, node.start, node.end) for node in tree.subtrees()]


@pytest.fixture(scope="module", params=range(30))
def case(request):
    """A weighted forest, and each of its trees with its score and probability."""
    seed = request.param
    forest = random_forest(seed)
    scores = [(analysis.tree, tree_score(seed, analysis.tree)) for analysis in forest]
    total = sum(math.exp(score) for _, score in scores)
    weighted = forest.weighted(lambda use: random_score(seed, use.mother, use.daughters))
    return weighted, [(tree, score, math.exp(score) / total) for tree, score in scores]


def test_the_total_and_the_ranking(case):
    weighted, listed = case
    assert math.exp(weighted.log_total) == pytest.approx(sum(math.exp(s) for _, s, _ in listed))
    expected = sorted(((score, share) for _, score, share in listed), reverse=True)[:50]
    ranking = weighted.nbest(50)
    assert [(r.score, r.probability) for r in ranking] == [pytest.approx(e) for e in expected]
    assert all((r.analysis.tree, pytest.approx(r.score)) in [row[:2] for row in listed] for r in ranking[:3])  # fmt: skip
    assert weighted.best() == ranking[0]


def test_marginals(case):
    weighted, listed = case
    expected = Counter()
    for tree, _, probability in listed:
        expected.update(dict.fromkeys(spans(tree), probability))
    assert weighted.marginals() == pytest.approx(dict(expected))


def test_posteriors_on_the_graph_are_expected_counts(case):
    weighted, listed = case
    expected, found = Counter(), Counter()
    for tree, _, probability in listed:
        for span in spans(tree):
            expected[span] += probability
    for node in weighted.graph.nodes.values():
        if node["kind"] == "constituent":
            found[node["label"], node["start"], node["end"]] += node["posterior"]
    assert dict(found) == pytest.approx(dict(expected))


def test_samples_follow_the_probabilities(catalan):
    forest = catalan.parse("a a a a")
    weights = {a.brackets(): math.exp(tree_score(0, a.tree) / 3) for a in forest}
    weighted = forest.weighted(lambda use: random_score(0, use.mother, use.daughters) / 3)
    drawn = Counter(ranked.brackets() for ranked in weighted.sample(2000, seed=0))
    expected = [2000 * weight / sum(weights.values()) for weight in weights.values()]
    assert stats.chisquare([drawn[tree] for tree in weights], expected).pvalue > 0.001
    assert weighted.sample(9, seed=1) == weighted.sample(9, seed=1)


def test_a_span_that_an_analysis_has_twice_counts_once():
    """Two of the three analyses have an x over the word, and one of them has two."""
    grammar = Grammar.from_string("s --> x(1) ; x(2) ; [a]. x(1) --> x(2). x(2) --> [a].")
    assert grammar.parse("a").weighted().marginals()["x", 0, 1] == pytest.approx(2 / 3)


def test_marginals_on_a_cycle():
    """Each round of s -> t -> s has the weight 1/4, so the total is 4/3, of which 1 has no t."""
    forest = Grammar.from_string("s --> t ; [a]. t --> s.").parse("a")
    weighted = forest.weighted(lambda use: math.log(0.5) * len(use.daughters))
    assert weighted.log_total == pytest.approx(math.log(4 / 3))
    assert weighted.marginals() == pytest.approx({("s", 0, 1): 1, ("t", 0, 1): 1 / 4})


def test_a_cycle_whose_weights_have_no_sum():
    weighted = Grammar.from_string("s --> s ; [a].").parse("a").weighted()
    assert weighted.log_total == math.inf
    with pytest.warns(PyprobWarning, match="no finite sum"):
        assert weighted.best().probability == 0
    for impossible in weighted.marginals, lambda: weighted.sample(1):
        with pytest.raises(ModelError, match=r"of 'a' have no finite sum, .* through `s --> s`"):
            impossible()
    with pytest.warns(PyprobWarning), pytest.raises(ModelError, match=r"is best.*max_cycle_steps"):
        Grammar.from_string("s --> s ; [a].").parse("a").weighted(lambda _: 1).best()


@pytest.mark.parametrize("steps", range(4))
def test_a_limit_on_cycles(steps):
    """Over each word, a chain from t takes up to so many steps, and ends in t or in u."""
    grammar = Grammar.from_string("s --> t, t. t --> u, e ; [a]. u --> t ; [a]. e --> [].")
    forest = grammar.parse("a a")
    assert math.exp(forest.weighted(max_cycle_steps=steps).log_total) == pytest.approx(
        (steps + 1) ** 2
    )
    best = forest.weighted(lambda use: use.mother.label in "tu", max_cycle_steps=steps).best()
    assert best.score == 2 * (steps + 1)


@pytest.mark.parametrize("seed", range(8))
def test_a_limit_on_cycles_approaches_the_exact_marginals(seed):
    forest = random_forest(seed, cyclic=True)
    exact, limited = (forest.weighted(lambda _: -3, max_cycle_steps=steps) for steps in (None, 6))
    assert limited.forest.count() < math.inf
    assert limited.marginals() == pytest.approx(exact.marginals(), abs=1e-6)


def test_a_score_function_reads_features():
    grammar = Grammar.from_string(
        "s --> n{num:N}, v{num:N}. n{num:sg} --> [sheep]. n{num:pl} --> [sheep]. v{num:sg} --> [ran]. v{num:pl} --> [ran]."
    )
    weighted = grammar.parse("sheep ran").weighted(lambda use: use.mother.features == {"num": "pl"})
    assert [(r.score, r.analysis.tree.children[0].features) for r in weighted.nbest(9)] == [
        (2, {"num": "pl"}),
        (0, {"num": "sg"}),
    ]


def test_an_absent_constituent_has_the_marginal_zero(catalan):
    marginals = catalan.parse("a a").weighted().marginals()
    assert (marginals["np", 0, 1], len(marginals)) == (0, 3)
    with pytest.raises(KeyError):
        marginals["s"]


def test_minus_infinity_forbids_an_application(catalan):
    weighted = catalan.parse("a a a").weighted(lambda use: -math.inf if use.mother[2:] == (0, 2) else 0)  # fmt: skip
    assert [(r.brackets(), r.probability) for r in weighted.nbest(5)] == [
        ("(s (s a) (s (s a) (s a)))", 1)
    ]


@pytest.mark.parametrize(("sentence", "score"), [("b", 0), ("a a", -math.inf)])
def test_no_analysis_has_weight(catalan, sentence, score):
    weighted = catalan.parse(sentence).weighted(lambda _: score)
    assert (weighted.best(), weighted.sample(3), weighted.marginals()) == (None, [], {})
    assert weighted.log_total == -math.inf


@pytest.mark.parametrize(
    ("score", "message"),
    [
        (lambda _: math.nan, r"gave nan for `s --> \[a\]` over 'a', which is not a number"),
        (lambda _: None, "gave None .* not a number"),
        (lambda _: "1", "gave '1' .* not a number"),
        (lambda _: math.inf, "gave inf .* at most"),
        (lambda _: 1 / 0, r"failed on `s --> \[a\]` over 'a': ZeroDivisionError"),
    ],
)
def test_a_faulty_score_function(catalan, score, message):
    with pytest.raises(ModelError, match=message):
        catalan.parse("a").weighted(score)


def test_a_score_must_be_a_function(catalan):
    with pytest.raises(DataError, match="score must be a function"):
        catalan.parse("a").weighted({"s --> [a]": 1})
