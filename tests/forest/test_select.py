import math
import random

import pytest

from pyprob import Corpus, Grammar, Tree


def selected(grammar, tree):
    (item,) = Corpus.from_trees([tree], grammar)
    return item.gold


def spans(tree):
    return {(node.label, node.start, node.end) for node in tree.subtrees()}


@pytest.mark.parametrize("seed", range(25))
def test_selection_equals_filtering_the_list(seed):
    chance = random.Random(seed)
    grammar = Grammar.from_string("s --> t, t ; t, t, t. t --> s ; u ; [a]. u --> [a] ; [a], t.")
    everything = [analysis.tree for analysis in grammar.parse("a a a a")]

    def thinned(node):
        if not isinstance(node, Tree):
            return node
        inner = " ".join(map(thinned, node.children))
        return f"({node.label} {inner})" if chance.random() < 0.4 else inner

    partial = f"(s {' '.join(map(thinned, chance.choice(everything).children))})"
    (item,) = Corpus.from_trees([partial], grammar)
    expected = [tree for tree in everything if tree.brackets() == partial] or [
        tree for tree in everything if spans(item.tree) <= spans(tree)
    ]
    assert sorted(a.brackets() for a in item.gold) == sorted(tree.brackets() for tree in expected)


def test_a_full_tree_excludes_those_that_add_to_it():
    grammar = Grammar.from_string(
        "s --> v, n, p. s --> v, n. n --> n, p ; [n]. v --> [v]. p --> [p]."
    )
    assert selected(grammar, "(s (v v) (n n) (p p))").count() == 1
    assert selected(grammar, "(s v (n n) p)").count() == 2


def test_an_empty_constituent_belongs_to_its_mother():
    grammar = Grammar.from_string("s --> e, a ; a. a --> [x] ; e, [x]. e --> [].")
    for tree in ("(s (e) (a x))", "(s (a (e) x))"):
        assert [analysis.brackets() for analysis in selected(grammar, tree)] == [tree]


def test_selection_in_a_cyclic_forest():
    grammar = Grammar.from_string("s --> t ; [a]. t --> s.")
    assert selected(grammar, "(s (t (s a)))").count() == 1
    assert selected(grammar, "(s (t a))").count() == 1
    assert [analysis.brackets() for analysis in selected(grammar, "(t a)")] == ["(s (t (s a)))"]


@pytest.mark.parametrize(
    "rules",
    [
        "s --> d(N, _), n(N). d(_, 'A b'+X-X) --> [the]. n(sg) --> [fish]. n(f(pl, [_])) --> [fish].",
        "s --> d{a:N}, n{a:N}. d{b:(-)} --> [the]. n{a:x{n:(-)}} --> [fish]. n{a:x{n:'Pl'}} --> [fish].",
    ],
)
def test_a_tree_selects_its_own_analysis_as_an_object_and_as_text(rules):
    grammar = Grammar.from_string(rules)
    for analysis in grammar.parse("the fish"):
        for gold in (analysis.tree, str(analysis.tree)):
            assert list(selected(grammar, gold)) == [analysis]


def test_selection_does_not_list_the_forest(catalan):
    gold = selected(catalan, f"(s (s {'a ' * 15}) {'a ' * 15})")
    assert gold.count() == (math.comb(28, 14) // 15) * (math.comb(30, 15) // 16)


def test_features_are_checked_as_the_context_leaves_them():
    grammar = Grammar.from_string(
        "s --> d(N), n(N). d(_) --> [the]. n(sg) --> [fish]. n(pl) --> [fish]."
    )
    assert [str(a) for a in selected(grammar, "(s (d{1:pl} the) fish)")] == [
        "(s (d(pl) the) (n(pl) fish))"
    ]
    assert not selected(grammar, "(s (d{1:pl} the) (n{1:sg} fish))")
