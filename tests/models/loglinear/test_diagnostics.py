import random
from collections import Counter

import pytest

from pyprob import Corpus, Grammar, LogLinear, Tree


def rule_counts(analysis):
    return Counter(
        f"{node.label} --> "
        + ", ".join(c.label if isinstance(c, Tree) else f"[{c}]" for c in node.children)
        for node in analysis.tree.subtrees()
    )


@pytest.mark.parametrize("seed", range(10))
def test_diagnostics_equal_the_definitions_on_listed_parses(seed):
    chance = random.Random(seed)
    grammar = Grammar.from_string(
        "top --> s. s --> s, s ; t, [b] ; [a] ; [a, a] ; [b]. t --> s ; [a]. s --> [c]."
    )
    forests = [grammar.parse(chance.choices("aabc", k=chance.randint(2, 4))) for _ in range(3)]
    golds = [chance.choice(list(forest)).brackets() for forest in forests]
    partial = "(top a (_ a b))"
    corpus = Corpus.from_trees([*golds, partial], grammar)
    found = LogLinear("rules").fit(corpus).diagnose(corpus)

    listed = [
        [list(map(rule_counts, forest)) for forest in (item.gold, item.forest)] for item in corpus
    ]
    names = {name for _, parses in listed for parse in parses for name in parse}
    pairs = [(gold, parse) for right, parses in listed for gold in right for parse in parses]
    maximal = {name for name in names if all(g[name] >= p[name] for g, p in pairs)}
    minimal = {name for name in names if all(g[name] <= p[name] for g, p in pairs)}
    assert (found.features, found.rule_features) == (len(names), len(names))
    assert set(found.pseudo_constant) == maximal & minimal
    assert set(found.pseudo_maximal) == maximal - minimal
    assert set(found.pseudo_minimal) == minimal - maximal
    assert found.indistinguishable == [
        item.place
        for item, (right, parses) in zip(corpus, listed, strict=True)
        if any(parses.count(gold) > right.count(gold) for gold in right)
    ]


def test_a_further_feature_distinguishes_a_sentence(catalan):
    corpus = Corpus.from_trees(["(s (s a) (s (s a) (s a)))"], catalan)
    plain = LogLinear("rules").fit(corpus).diagnose(corpus)
    assert (len(plain.indistinguishable), len(plain.pseudo_constant)) == (1, 2)
    found = LogLinear(["rules", "branching"]).fit(corpus).diagnose(corpus, top=1)
    assert (found.indistinguishable, found.pseudo_minimal) == ([], ["not right-branching"])
    assert [name for name, weight in found.heaviest if weight < 0] == ["not right-branching"]
    assert "pseudo_minimal     1\n  not right-branching" in str(found)


def test_a_cyclic_forest_is_undecided():
    corpus = Corpus.from_trees(["(s a)"], Grammar.from_string("s --> s ; [a]."))
    found = LogLinear("rules").fit(corpus).diagnose(corpus)
    assert (found.undecided, found.pseudo_minimal) == ([corpus[0].place], ["s --> s"])
