import random

import pytest

from pyprob import Corpus, DataError, Grammar, induce_grammar

TREES = [
    "(S (NP{num:sg} (D{num:sg} this) (N{num:sg} dog)) (V{num:sg} barks))",
    "(S (NP{num:pl} (D{num:pl} these) (N{num:pl} dogs)) (V{num:pl} bark))",
    "(S (NP{num:pl} (D{num:pl} the) (A big) (A old) (N{num:pl} cats)) (V{num:pl} bark))",
    "(S (NP{num:sg} (D{num:sg} the) (N{num:sg} cat)) (V{num:sg} barks))",
]


def counts(grammar, *sentences):
    return [grammar.parse(sentence).count() for sentence in sentences]


def test_features_add_agreement():
    corpus = Corpus.from_trees(TREES)
    sentences = "this cat barks", "the dogs bark", "these dog barks"
    assert counts(induce_grammar(corpus), *sentences) == [1, 1, 1]
    grammar = induce_grammar(corpus, "num")
    assert counts(grammar, *sentences) == [1, 1, 0]
    assert "'NP'{num:Num} --> 'D'{num:Num}, 'N'{num:Num}.  % 3" in grammar.text


@pytest.mark.parametrize("features", [[], ["num"]])
def test_features_that_the_grammar_leaves_open_do_not_uncover_a_tree(features):
    grammar = induce_grammar(Corpus.from_trees(TREES), features)
    assert Corpus.from_trees(TREES, grammar).uncovered == []


def test_markovisation_generalises_and_stays_out_of_trees():
    corpus, sentence = Corpus.from_trees(TREES), "the old old old dog barks"
    assert counts(induce_grammar(corpus), sentence) == [0]
    (analysis,) = induce_grammar(corpus, markov=1).parse(sentence)
    assert analysis.brackets() == "(S (NP (D the) (A old) (A old) (A old) (N dog)) (V barks))"


def test_parents_tell_contexts_apart():
    corpus = Corpus.from_trees(["(S (NP (P she)) (VP (V saw) (NP (D a) (N cat))))"])
    assert [
        counts(induce_grammar(corpus, parents=on), "a cat saw she") for on in (False, True)
    ] == [[1], [0]]


def test_unknown_words_go_by_their_looks():
    words = {
        "V": "walking talking baking",
        "N": "Kim Lee Sandy",
        "C": "1 22 3.5",
        "A": "red big old",
    }
    corpus = Corpus.from_trees([f"(S ({tag} {w}))" for tag in words for w in words[tag].split()])
    grammar = induce_grammar(corpus)
    tags = [
        {a.tree.children[0].label for a in grammar.parse(w)}
        for w in ("going", "Bo", "42", "new", "red")
    ]
    assert tags == [{"V"}, {"N"}, {"C"}, {"A", "V"}, {"A"}]
    assert induce_grammar(corpus, rare=0).parse("going").unknown_words == ["going"]


@pytest.mark.parametrize("seed", range(12))
def test_every_training_tree_is_in_its_forest(seed):
    chance = random.Random(seed)

    def tree(depth):
        label = chance.choice(["S", "head", ",", "is", "''", "PRP$", "a"])
        label += chance.choice(["", "{f:x}", "{f:x}", "{f:y}"]) if label.isalpha() else ""
        if not depth or chance.random() < 0.3:
            return (
                f"({label} "
                + chance.choice(["a", "don't", "1", "X", "\\", "[]", "é", "-LRB-"])
                + ")"
            )
        return f"({label} {' '.join(tree(depth - 1) for _ in range(chance.randint(2, 3)))})"

    corpus = Corpus.from_trees([tree(2) for _ in range(12)])
    options = {"markov": [None, 0, 1][seed % 3], "parents": seed % 2 == 0}
    grammar = Grammar.from_string(induce_grammar(corpus, "f", **options).text)
    bare = Corpus.from_trees([item.tree.brackets() for item in corpus], grammar)
    assert [[a.brackets() for a in item.gold] for item in bare] == [
        [i.tree.brackets()] for i in corpus
    ]


@pytest.mark.parametrize(
    ("corpus", "features", "message"),
    [
        (Corpus.from_trees(TREES), "case", "no feature 'case' to carry; it has num"),
        (Corpus.from_trees(["(_ a)"]), (), "needs complete trees"),
        (Corpus.from_sentences(["a"]), (), "no gold trees"),
    ],
)
def test_what_cannot_be_induced(corpus, features, message):
    with pytest.raises(DataError, match=message):
        induce_grammar(corpus, features)
