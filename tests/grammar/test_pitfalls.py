"""Small inputs of the kinds that similar tools get wrong."""

import itertools
import math
import unicodedata

import pytest

from pyprob import Corpus, Grammar, LimitError, LogLinear, PyprobWarning
from pyprob.grammar import engine


def catalan_number(words):
    return math.comb(2 * words - 2, words - 1) // words


@pytest.fixture(scope="module")
def left_branching(catalan):
    def left(application):
        if application.daughters and application.daughters[1].start + 1 == application.mother.end:
            yield "one word on the right"

    return LogLinear([left]).fit(Corpus.from_trees(["(s (s (s a) (s a)) (s a))"], catalan))


@pytest.mark.parametrize(("words", "count"), [(12, 58_786), (60, catalan_number(60))])
def test_catalan_count_and_the_best_five(catalan, left_branching, words, count):
    forest = catalan.parse(["a"] * words)
    assert forest.count() == count
    best = left_branching.nbest(forest, 5)
    assert best[0].brackets() == "(s " * (words - 1) + "(s a)" + " (s a))" * (words - 1)
    assert len({ranked.brackets() for ranked in best}) == 5


def test_a_tree_argument_needs_no_declaration():
    grammar = Grammar.from_string("t(n(L,R)) --> t(L), t(R). t(w) --> [a].")
    forest = grammar.parse(["a"] * 60, max_edges=60**3)
    assert forest.count() == catalan_number(60)
    assert next(iter(forest)).tree.category.count("w") == 60


def test_left_recursion_with_an_operator_as_a_word():
    forest = Grammar.from_string("e --> e, [+], e. e --> [n].").parse("n + n + n")
    assert {analysis.brackets() for analysis in forest} == {
        "(e (e (e n) + (e n)) + (e n))",
        "(e (e n) + (e (e n) + (e n)))",
    }


def test_a_later_sister_instantiates_an_earlier_one():
    (analysis,) = Grammar.from_string("s --> d(N), n(N). d(_) --> [the]. n(sg) --> [cat].").parse(
        "the cat"
    )
    assert str(analysis.tree) == "(s (d(sg) the) (n(sg) cat))"


def test_sharing_and_a_constraint_both_hold():
    grammar = Grammar.from_string("""
        np(A) --> d(A), n(A), {A = agr(3,_)}.
        d(agr(_,sg)) --> [a].  d(_) --> [the].
        n(agr(_,sg)) --> [cat].  n(agr(_,pl)) --> [cats].  n(agr(1,sg)) --> [me].
    """)
    assert [grammar.parse(words).count() for words in ("a cats", "the me")] == [0, 0]
    (analysis,) = grammar.parse("the cats")
    assert str(analysis.tree) == "(np(agr(3,pl)) (d(agr(3,pl)) the) (n(agr(3,pl)) cats))"


@pytest.mark.parametrize(("sentence", "tree"), [("a", "(s (e) a)"), ("", "(s (e))")])
def test_every_search_uses_an_empty_rule(sentence, tree):
    grammar = Grammar.from_string("s --> e, [a]. s --> e. e --> []. s --> [b] ; b. b --> [b].")
    model = LogLinear().fit(Corpus.from_trees(["(s b)", tree], grammar))
    forest = grammar.parse(sentence)
    found = [*forest, model.best(forest), *model.nbest(forest, 3), *model.sample(forest, 2, seed=0)]
    assert [each.brackets() for each in found] == [tree] * 5
    assert model.best(forest).probability == pytest.approx(1)


def test_a_cycle_has_endless_analyses_and_a_best_one():
    grammar = Grammar.from_string("s --> t. t --> s. s --> [a].")
    forest = grammar.parse("a")
    assert forest.count() == math.inf
    smallest = ["(s a)", "(s (t (s a)))", "(s (t (s (t (s a)))))"]
    assert [analysis.brackets() for analysis in itertools.islice(forest, 3)] == smallest
    model = LogLinear(sigma=1000).fit(Corpus.from_trees(smallest[:1] * 3 + smallest[1:2], grammar))
    # The number of turns is geometric, with the mean 1/4 of the corpus.
    ranked = model.nbest(forest, 3)
    assert [each.brackets() for each in ranked] == smallest
    assert [each.probability for each in ranked] == pytest.approx([0.8, 0.16, 0.032], abs=1e-3)


def test_a_cycle_that_training_never_saw():
    grammar = Grammar.from_string("s --> [b] ; b ; t. b --> [b]. t --> u ; [a]. u --> t.")
    model = LogLinear().fit(Corpus.from_trees(["(s b)"], grammar))
    with pytest.warns(PyprobWarning, match="no finite sum"):
        best = model.best(grammar.parse("a"))
    assert (best.brackets(), best.probability) == ("(s (t a))", 0)


GROWING = "a(s(X)) --> a(X). a(z) --> [w]."


def test_a_growing_category_that_its_caller_bounds():
    (analysis,) = Grammar.from_string(f"top --> a(s(s(z))). {GROWING}").parse("w")
    assert str(analysis.tree) == "(top (a(s(s(z))) (a(s(z)) (a(z) w))))"


@pytest.mark.parametrize("rules", [GROWING, "a(f(X,X)) --> a(X). a(z) --> [w]."])
def test_a_category_that_grows_for_ever_is_named(rules):
    grammar = Grammar.from_string(f"top --> a(X), {{X == z}}. {rules}")
    with pytest.raises(LimitError, match=r"a//1 keeps growing.*max_depth"):
        grammar.parse("w")


def test_an_unknown_word_and_a_wrong_order_are_told_apart():
    grammar = Grammar.from_string("s --> [the], n. n --> [W], {noun(W, _)}. noun(dog, sg).")
    unknown, disordered = grammar.parse("the sg"), grammar.parse("dog the")
    assert (unknown.count(), unknown.unknown_words) == (0, ["sg"])
    assert (disordered.count(), disordered.unknown_words) == (0, [])
    assert unknown.failure == "unknown word: 'sg'"
    assert disordered.failure.startswith("all words are known")


@pytest.mark.parametrize(
    ("rules", "token"),
    [
        ('n --> "dog".', "dog"),
        ('n --> ["dog"].', "dog"),
        ('n --> [W], {noun(W)}. noun("dog").', "dog"),
        ("n --> [1].", "1"),
        ("n --> ['1'].", "1"),
        ("n --> [2.5].", "2.5"),
        ("n --> [[]].", "[]"),
        ("n --> [N], {integer(N), N > 2}.", "3"),
        ("n --> [W], {atom_number(W, 3)}.", "3"),
        ("n --> [W], {year(W)}. year('1990').", "1990"),
        ("n --> [W], {year(W)}. year(1990).", "1990"),
    ],
)
def test_strings_and_numbers_match_their_tokens(rules, token):
    assert [a.brackets() for a in Grammar.from_string(rules).parse([token])] == [f"(n {token})"]


def test_a_numeral_matches_only_its_own_text():
    assert Grammar.from_string("n --> [7].").parse("007").count() == 0


@pytest.mark.parametrize(("ours", "theirs"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_accents_match_however_they_are_composed(ours, theirs):
    token = unicodedata.normalize(theirs, "café")
    (analysis,) = Grammar.from_string(unicodedata.normalize(ours, "n --> [café].")).parse(token)
    assert analysis.tree.words() == [token]


@pytest.mark.parametrize(
    "token",
    ["don't", "John", "[]", 'a","b', "1\\/2", "猫", "😀", "a\0b", "'],halt,['", "%p", "\\", "_"],
)
def test_a_token_stays_one_token_and_comes_back_unchanged(token):
    (analysis,) = Grammar.from_string("w(W) --> [W].").parse(token)
    assert analysis.brackets() == f"(w {token})"
    assert analysis.features == {1: token}


def test_grammars_do_not_see_each_other(tmp_path):
    path = tmp_path / "g.pl"
    grammars = []
    for word in ("old", "new"):
        path.write_text(f"s --> [{word}]. s --> [x, W], {{word(W)}}. word({word}).")
        grammars.append(Grammar.load(path))
    counts = [[g.parse(s).count() for s in ("old", "x old", "new", "x new")] for g in grammars]
    assert counts == [[1, 1, 0, 0], [0, 0, 1, 1]]


def test_a_budget_is_an_error_and_not_a_smaller_forest(catalan):
    with pytest.raises(LimitError, match="max_edges"):
        catalan.parse(["a"] * 30, max_edges=500)
    assert catalan.parse("a a a").count() == 2


def test_many_parses_leave_nothing_behind():
    import resource

    grammar = Grammar.from_string("s --> [the], [dog].")

    def level(words):
        for number in words:
            assert grammar.parse(f"the w{number}").unknown_words == [f"w{number}"]
        return engine.request("statistics"), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    (before, memory_before), (after, memory_after) = level(range(5000)), level(range(5000, 100_000))
    assert after["atoms"] - before["atoms"] < 1000
    assert after["clauses"] - before["clauses"] < 1000
    assert memory_after < 1.1 * memory_before


def test_the_weights_of_an_analysis_add_up_to_its_score():
    grammar = Grammar.from_string("s --> s, s. s --> [a]. s --> [a], [a].")
    model = LogLinear("rules").fit(Corpus.from_trees(["(s (s a a) (s a))"], grammar))
    for ranked in model.nbest(grammar.parse("a a a a"), 20):
        rules = [
            "s --> " + ", ".join("[a]" if child == "a" else "s" for child in node.children)
            for node in ranked.analysis.tree.subtrees()
        ]
        assert sum(model.weights[rule] for rule in rules) == pytest.approx(ranked.score)
