import json
import math

import pytest

from pyprob import (
    DOP,
    PCFG,
    Corpus,
    Generative,
    Grammar,
    LogLinear,
    PyprobWarning,
    Uniform,
    cross_validate,
    induce_grammar,
)
from pyprob.errors import Place
from pyprob.forest.listed import ListedForest
from pyprob.formats.item import Item

RULES = (
    "s --> x ; y ; z ; [c]. x --> [a], [a]. y --> [a], [a] ; [b], [b]. z --> [a], [a] ; [b], [b]."
)


@pytest.fixture(scope="module")
def model():
    """On "a a" it gives x 1/2, and y and z 1/4 each. On "b b", y and z tie."""
    trees = ["(s (x a a))", "(s (x a a))", "(s (y a a))", "(s (z a a))"]
    return LogLinear(sigma=1e4).fit(Corpus.from_trees(trees, Grammar.from_string(RULES)))


def test_figures_worked_out_by_hand(model):
    trees = ["(s (x a a))", "(s (y a a))", "(s (y b b))", "(s c)", "(s (x d d))"]
    result = model.evaluate(Corpus.from_trees(trees))
    assert (result.sentences, result.ambiguous, result.coverage) == (5, 3, 0.8)
    assert result.baseline == pytest.approx((1 / 3 + 1 / 3 + 1 / 2) / 3)
    assert result.exact_match == pytest.approx((1 + 0 + 1 / 2) / 3)
    assert result.neg_log_pl == pytest.approx(math.log(2 * 4 * 2), abs=1e-3)


def test_brackets_count_over_all_sentences(model):
    result = model.evaluate(Corpus.from_trees(["(s (x a a))", "(s (y a a))", "(s (x d d))"]))
    assert (result.precision, result.recall, result.f1) == pytest.approx((3 / 4, 3 / 6, 6 / 10))


def test_a_tree_that_rules_nothing_out_is_no_success(model):
    assert model.evaluate(Corpus.from_trees(["(s a a)", "(s (y a a))"])).exact_match == 0


def test_plain_sentences_have_only_coverage(model):
    result = model.evaluate(Corpus.from_sentences(["a a", "d"]))
    assert dict(result) == {"sentences": 2, "ambiguous": 1, "coverage": 0.5}


def trees(*texts, grammar=None):
    return Corpus.from_trees(texts, grammar)


def fitted(kind, tree):
    """A log-linear model needs an ambiguous sentence, so it gets one with other words."""
    other = ["(Q (R (q q) (q q)) (q q))", "(Q (q q) (R (q q) (q q)))"] * (kind is LogLinear)
    return kind().fit(trees(tree, *other))


def rates(result):
    return result.precision, result.recall, result.exact_match


EVERY_MODEL = pytest.mark.parametrize("kind", [PCFG, Generative, LogLinear, DOP])
DEEP = "(S (NP (NNS dogs)) (VP (VBP eat) (NP (NX (NN cat) (NN food)))))"
FLAT = "(S (NP (NNS dogs)) (VP (VBP eat) (NP (NN cat) (NN food))))"


@EVERY_MODEL
def test_a_bracket_that_a_complete_tree_lacks_is_wrong(kind):
    result = fitted(kind, DEEP).evaluate(trees(FLAT))
    assert rates(result) == (0.8, 1, 0)
    assert (result.coverage, result.tree_match, result.scored) == (0, 0, 1)
    assert (result.neg_log_pl, result.partial, result.get("baseline", 0)) == (None, None, 0)


@EVERY_MODEL
@pytest.mark.parametrize("top", ["TOP", "ROOT", "root", "VROOT", "S1", "root_strict"])
def test_the_top_is_no_free_bracket(kind, top):
    model = fitted(kind, f"({top} (NP (NNS dogs) (VBP bark)))")
    assert model.evaluate(trees(f"({top} (S (NNS dogs) (VBP bark)))")).f1 == 0


@EVERY_MODEL
def test_an_outer_bracket_without_a_label_is_neither_free_nor_partial(kind):
    model = fitted(kind, "( (NP (NX (NNS dogs))) (. .) )")
    result = model.evaluate(trees("( (NP (NNS dogs)) (. .) )"))
    assert (*rates(result), result.partial) == (0.5, 1, 0, None)


@EVERY_MODEL
def test_a_wrong_tag_spoils_the_tree_match_and_not_the_exact_match(kind):
    result = fitted(kind, "(S (A a) (B b))").evaluate(trees("(S (B a) (B b))"))
    assert (result.exact_match, result.tree_match, result.partial) == (1, 0, None)


@EVERY_MODEL
def test_a_partial_tree_earns_only_the_brackets_that_it_gives(kind):
    """The first gives S and VP, both right. The second gives S, and an NP that VP and NP cross."""
    test = trees(
        "(S dogs (VP eat cat food))", "(S (NP dogs eat cat) food)", "(_ dogs eat cat food)"
    )
    result = fitted(kind, DEEP).evaluate(test)
    assert rates(result) == (3 / 6, 3 / 4, 1 / 2)  # NX crosses it too.
    assert (result.sentences, result.scored, result.partial) == (3, 2, 2)


@EVERY_MODEL
def test_where_a_treebank_has_untagged_words_they_make_no_tree_partial(kind):
    """The model has met `to` only under a tag, and its X is wrong all the same."""
    model = fitted(kind, "(S (X (P to) (V go)) now)")
    result = model.evaluate(trees("(S to (V go) now)"))
    assert (*rates(result), result.partial) == (0.5, 1, 0, None)


TELESCOPE = """
s --> np, vp.  vp --> v, np ; vp, pp.  pp --> [with], np.  v --> [sees].
np --> name ; np, pp ; [the], big.  name --> [kim] ; [lee].  big --> [big], n.  n --> [hat].
"""
KIM, LEE = "(np (name kim))", "(np (name lee))"


@pytest.mark.parametrize(
    ("tree", "partial", "coverage"),
    [
        (f"(s {KIM} (vp (v sees) (np {LEE} (pp with {KIM}))))", None, 1),
        (f"(s {KIM} (vp (v sees) {LEE} (pp with {KIM})))", None, 0),
        (f"(s {KIM} (vp (v sees) (np the big (n hat))))", None, 0),
        (f"(s {KIM} (vp (n sees) {LEE}))", None, 0),
        (f"(_ {KIM} (vp (v sees) {LEE} (pp with {KIM})))", 1, 1),
        (f"(s (np kim) (vp (v sees) {LEE}))", 1, 1),
        (f"(s {KIM} (vp sees {LEE}))", 1, 1),
        ("(s (np kim sees) lee)", 1, 0),
    ],
)
@pytest.mark.parametrize("hidden", ["", ":- hidden([vp_rest]). vp --> vp_rest. vp_rest --> v."])
def test_which_trees_are_partial(tree, partial, coverage, hidden):
    grammar = Grammar.from_string(f":- use_module(library(pyprob)). {TELESCOPE} {hidden}")
    model = Uniform().fit(trees("(s kim sees (np lee with kim))", grammar=grammar))
    result = model.evaluate(trees(tree))
    assert (result.partial, result.coverage) == (partial, coverage)


def test_a_complete_tree_that_the_grammar_lacks_still_trains_but_is_reported():
    flat = trees(
        f"(s {KIM} (vp (v sees) {LEE} (pp with {KIM})))", grammar=Grammar.from_string(TELESCOPE)
    )
    result = (
        LogLinear()
        .fit(trees("(s kim sees (np lee with kim))", grammar=flat.grammar) + flat)
        .evaluate(flat)
    )
    assert flat[0].gold
    assert (result.precision, result.recall, result.tree_match) == (6 / 7, 1, 0)
    assert "<tree 1>: the analyses with the gold tree's brackets all" in result.coverage_report


def test_a_grammar_may_have_the_function_tags_in_its_names():
    grammar = Grammar.from_string("'S' --> 'NP-SBJ', v. 'NP-SBJ' --> n. n --> [a]. v --> [b].")
    corpus = trees("(S (NP-SBJ (n a)) (v b) (NP (-NONE- *)))", grammar=grammar)
    result = PCFG().fit(corpus).evaluate(corpus)
    assert (result.f1, result.tree_match, result.coverage) == (1, 1, 1)


def test_a_sentence_over_a_limit_is_wrong_under_a_written_grammar_too(model):
    test = trees("(s (x a a))", "(s (x a a a))")
    with pytest.warns(PyprobWarning, match="given up"):
        result = model.evaluate(test, max_length=2)
    assert (*rates(result), result.given_up) == (1, 0.5, 0.5, 1)
    assert result.p_value(model.evaluate(test)) == 1


def from_data(*sentences):
    """Each sentence is its gold trees and their rivals, as a file would list them."""

    def item(golds, rivals):
        right, wrong = ([item.analysis for item in trees(*texts)] for texts in (golds, rivals))
        words = right[0].tree.words()
        forest, gold = ListedForest.of(words, right + wrong), ListedForest.of(words, right)
        return Item(words, Place("data"), right[0], forest, gold)

    return Corpus(item(*sentence) for sentence in sentences)


def test_a_forest_that_holds_only_the_answer_earns_nothing():
    only, choice = (["(s (x a b))"], []), (["(s (x a b))"], ["(s (y a b))"])
    model = PCFG().fit(from_data((["(s (y a b))"], ["(s (x a b))"])))
    assert {"f1", "exact_match", "tree_match"}.isdisjoint(model.evaluate(from_data(only)))
    result = model.evaluate(from_data(only, only, choice))
    assert (result.f1, result.scored, result.sentences) == (0.5, 1, 3)


def test_a_tie_is_not_won_by_being_listed_first():
    corpus = from_data(*(([f"(x a w{n})"], [f"(y a w{n})"]) for n in range(100)))
    assert Uniform().fit(corpus).evaluate(corpus).f1 == pytest.approx(0.5, abs=0.15)


def test_of_several_gold_trees_the_closest_is_not_chosen():
    """Both gold trees have s and x, one has y, and the other z. The parse has s, y and w."""
    golds = ["(s (x (y a b) c) d)", "(s (x a (z b c)) d)"]
    parse = "(s (y a b) (w c d))"
    corpus = from_data((golds, [parse]))
    for model in DOP().fit(trees(parse)), PCFG().fit(from_data(([parse], golds))):
        assert rates(model.evaluate(corpus)) == (1 / 2, 1 / 2, 0)
    assert rates(DOP().fit(trees(golds[1])).evaluate(corpus)) == (1, 1, 1)


def test_cross_validation_warns_of_a_grammar_that_has_seen_the_test_trees():
    grammar = induce_grammar(trees(DEEP, FLAT))
    with pytest.warns(PyprobWarning, match="it has seen the test sentences"):
        cross_validate(PCFG(), trees(DEEP, FLAT, grammar=grammar), 2)


def test_a_profile_without_rivals_is_parsed_from_words(root, python):
    """Its two sentences share no rule, so neither can be parsed from the other."""
    profile = root / "tests" / "formats" / "treebanks" / "tsdb_gold_only"
    done = python("-m", "pyprob", "crossval", profile, "--method", "pcfg", "--folds", 2, "--json")
    figures = json.loads(done.stdout)
    assert (figures["f1"], figures["exact_match"], figures["scored"]) == (0, 0, 2)
    model = PCFG().fit(Corpus.load(profile))
    assert model.best(model.parse("x new")).brackets() == "(s (a x) (b new))"


def test_the_first_of_a_tie_earns_nothing_under_a_written_grammar():
    """Half of the ties should go each way: 100 fair lots fall outside 30 to 70 once in 30,000."""
    grammar = Grammar.from_string("s --> x ; y. x --> [_]. y --> [_].")
    first = [next(iter(grammar.parse(f"w{number}"))) for number in range(100)]
    corpus = Corpus.from_trees([analysis.brackets() for analysis in first], grammar=grammar)
    assert 0.3 <= Uniform().fit(corpus).evaluate(corpus).tree_match <= 0.7


def test_saved_forests_do_not_hide_what_their_grammar_has_seen(tmp_path):
    trees = ["(s (x a) (y b))", "(s (y a) (x b))"]
    corpus = Corpus.from_trees(trees, grammar=induce_grammar(Corpus.from_trees(trees)))
    with pytest.warns(PyprobWarning, match="has seen the test sentences"):
        corpus.save(tmp_path / "forests.jsonl")
    corpus.save(tmp_path / "trees.jsonl", gold_only=True)

    model = PCFG().fit(corpus)
    with pytest.warns(PyprobWarning, match="not parsed with the model's grammar"):
        model.evaluate(Corpus.load(tmp_path / "forests.jsonl"))
    saved = model.evaluate(Corpus.load(tmp_path / "trees.jsonl"))
    assert saved.perplexity == model.evaluate(corpus).perplexity


def test_saving_says_when_a_grammar_has_completed_a_gold_tree(tmp_path):
    grammar = Grammar.from_string("s --> p. p --> x, x. x --> [a].")
    Corpus.from_trees("(s (p a a))", grammar=grammar).save(tmp_path / "partial.mrg")
    with pytest.warns(PyprobWarning, match="1 of the sentences have a gold tree that no analysis"):
        Corpus.from_trees("(s (x a) (x a))", grammar=grammar).save(tmp_path / "flat.mrg")
