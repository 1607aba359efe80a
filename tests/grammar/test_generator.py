"""The shortcut for context-free forests, against the annotation that Prolog makes of any."""

import gc
import weakref

import pytest

from pyprob import PCFG, Corpus, Generative, Grammar, induce_grammar
from pyprob.grammar.generator import generator_of
from pyprob.hypergraph.search import best_first

TREES = [
    "(s (np (n kim)) (vp (v saw) (np (n lee))))",
    "(s (np (n lee)) (vp (v saw) (np (np (n kim)) (pp (p in) (np (n rome))))))",
    "(s (np (n kim)) (vp (v met) (np (n lee)) (pp (p in) (np (n paris)))))",
]


def choices(annotation):
    """Those of each derivation, in the order of a search in which all derivations tie."""
    packed, labels, edge_label = annotation
    found = best_first(packed.sweeper, 0.0 * edge_label)
    return [
        [choice for edge in derivation for choice in labels[edge_label[edge]]]
        for _, derivation in found
    ]


def annotations(grammar, sentence):
    generator = generator_of(grammar.program, "head-first", ())
    packed = grammar.parse(sentence).packed
    return generator._annotate_context_free(packed), generator._annotate_in_prolog(packed)


@pytest.mark.parametrize("settings", [{}, {"parents": True}, {"markov": 1}])
@pytest.mark.parametrize("sentence", ["kim saw lee in rome", "kim met bo in oslo"])
def test_an_induced_grammar_needs_no_splitting(settings, sentence):
    quick, slow = annotations(induce_grammar(Corpus.from_trees(TREES), **settings), sentence)
    assert choices(quick) == choices(slow) != []


@pytest.mark.parametrize(
    ("text", "is_context_free"),
    [
        ("s --> s, e, s. s --> [a]. e --> [].", True),
        ("s --> s, [a], s. s --> [W], {member(W, [a, b])}.", True),
        ("s --> t(X), t(Y), t(x), {X = x, Y = y}. t(x) --> [a]. t(y) --> [a].", True),
        ("s --> t(X), t(X), t(x). t(x) --> [a]. t(y) --> [a].", False),
        ("s --> t(x), t(y), t(x). t(_) --> [a].", False),
        ("t(x) --> [a], t(x). t(y) --> [a], t(x). t(x) --> [a].", False),
        ("s --> t, {member(_, [x, y])}, t, t. t --> [a].", False),
        ("s --> {member(_, [x, y])}, t, t, t. t --> [a].", False),
    ],
)
def test_only_context_free_rules_take_the_shortcut(text, is_context_free):
    grammar = Grammar.from_string(text, "t(_)" if text.startswith("t") else None)
    quick, slow = annotations(grammar, "a a a")
    assert (quick is not None) == is_context_free
    assert choices(quick or slow) == choices(slow) != []


@pytest.mark.parametrize("text", ["s --> s, s. s --> [a].", "s --> t(X), t(X). t(x) --> [a]."])
@pytest.mark.parametrize("kind", [PCFG, Generative])
def test_forests_share_their_labels_and_are_not_kept(text, kind):
    model = kind.uniform(Grammar.from_string(text))
    forests = [model.parse("a a"), model.parse("a a")]
    first, second = (model._labelled(forest).labels for forest in forests)
    assert list(map(id, first)) == list(map(id, second))
    packed = weakref.ref(forests.pop().packed)
    gc.collect()
    assert packed() is None
