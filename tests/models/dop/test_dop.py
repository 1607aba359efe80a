import json
import math
from collections import Counter

import pytest

from pyprob import (
    DOP,
    Analysis,
    Corpus,
    DataError,
    Features,
    Grammar,
    LimitError,
    LogLinear,
    ModelError,
    PyprobWarning,
    SemanticForm,
    Tree,
    load_model,
    paired_t_test,
    random_splits,
)


def clause(noun, number, verb, agreement=None):
    """Figure 1 of the paper, for these words."""
    subject = Features({"PRED": SemanticForm(noun), "NUM": number})
    unit = Features({"SUBJ": subject, "TENSE": "PRES", "PRED": SemanticForm(verb, ("SUBJ",))})
    daughters = [Tree("NP", [noun], 0, 1, "NP", subject), Tree("VP", [verb], 1, 2, "VP", unit)]
    return Analysis(Tree("S", daughters, 0, 2, "S", unit), lfg=True)


@pytest.fixture(scope="module")
def agreeing():
    clauses = [clause("Kim", "SG", "eats"), clause("people", "PL", "walk")]
    return Corpus.from_trees([*clauses, *clauses, clause("Lee", "SG", "falls")])


def best(model, sentence):
    return model.best(model.parse(sentence))


def test_figures_2_to_4():
    model = DOP().fit(Corpus.from_trees([clause("Kim", "SG", "eats")]))
    found = {fragment.analysis.brackets(): fragment.analysis for fragment in model.fragments()}
    verbal = {"SUBJ": {"NUM": "SG"}, "TENSE": "PRES", "PRED": SemanticForm("eats", ("SUBJ",))}
    assert len(found) == 6
    assert found["(NP Kim)"].features == {"PRED": SemanticForm("Kim"), "NUM": "SG"}
    assert found["(VP eats)"].features == verbal
    frontier = found["(S (NP) (VP eats))"]
    assert frontier.features == verbal
    assert frontier.phi(frontier.tree.children[0]) is frontier.features["SUBJ"]


def test_discard_spares_what_belongs_to_a_node_or_word():
    model = DOP().fit(Corpus.from_trees([clause("Kim", "SG", "eats")]))
    variants = [
        fragment.analysis for fragment in model.fragments(discard=True) if fragment.discarded
    ]
    assert Counter(variant.brackets() for variant in variants) == {
        "(NP Kim)": 1, "(VP eats)": 5, "(S (NP) (VP))": 3, "(S (NP Kim) (VP))": 3,
        "(S (NP) (VP eats))": 3, "(S (NP Kim) (VP eats))": 3,
    }  # fmt: skip
    assert all("SUBJ" in variant.features for variant in variants if variant.tree.label == "S")
    assert all("PRED" in variant.features for variant in variants if "eats" in variant.tree.words())


@pytest.mark.parametrize("fragment_set", ["all", "recurring"])
def test_an_agreement_error_needs_discard(agreeing, fragment_set):
    strict = DOP(discard=False, fragment_set=fragment_set).fit(agreeing)
    assert not best(strict, "Kim falls").fallback
    forced = best(strict, "people falls")
    assert (forced.fallback, forced.probability) == (True, 0)
    assert forced.analysis.features["SUBJ"]["PRED"] == SemanticForm("people")
    robust = DOP(fragment_set=fragment_set).fit(agreeing)
    wrong, right = best(robust, "people falls"), best(robust, "Kim falls")
    assert (wrong.fallback, wrong.analysis.violations()) == (False, [])
    assert wrong.score < right.score
    assert right.analysis == clause("Kim", "SG", "falls")


def test_an_unknown_word_gets_its_own_semantic_form(agreeing):
    model = DOP().fit(agreeing)
    forest = model.parse("Sandy eats")
    assert forest.unknown_words == ["Sandy"]
    assert model.best(forest).analysis == clause("Sandy", "SG", "eats")


def test_the_fallback_glues_constituents():
    model = DOP().fit(Corpus.from_trees(["(S (NP (D the) (N dog)) (V runs))"] * 2))
    found = best(model, "runs the dog")
    assert (found.brackets(), found.fallback) == ("(S (V runs) (NP (D the) (N dog)))", True)
    assert best(model, "").brackets() == "(S)"


def test_words_in_rules_several_roots_and_cycles():
    trees = [
        "(s (np kim) is (ap here))",
        "(np (np (np (n lee))))",
        "(q (s (np kim) is (ap (np lee))))",
    ]
    model = DOP().fit(Corpus.from_trees(trees))
    assert best(model, "kim is here").brackets() == trees[0]
    forest = model.parse("lee")
    assert forest.count() == math.inf
    assert sum(result.probability for result in model.nbest(forest, 99)) == pytest.approx(
        1, abs=0.01
    )


def test_recurring_fragments_are_the_largest_shared_ones():
    trees = [
        "(S (NP (D the) (N dog)) (VP (V saw) (NP (N us))))",
        "(S (NP (D the) (N cat)) (VP (V saw) (NP (D a) (N cat))))",
    ]
    model = DOP(fragment_set="recurring").fit(Corpus.from_trees(trees))
    counts = {fragment.analysis.brackets(): fragment.count for fragment in model.fragments()}
    deep = {text: count for text, count in counts.items() if text.count("(") > 3}
    assert deep == {"(S (NP^S (D the) (N)) (VP^S (V saw) (NP^VP)))": 2}
    assert (counts["(N cat)"], counts["(NP^S (D) (N))"], model.has_all_fragments) == (2, 2, False)
    shallow = DOP(2, fragment_set="recurring").fit(Corpus.from_trees(trees))
    assert "(S (NP^S (D) (N)) (VP^S (V) (NP^VP)))" in {
        f.analysis.brackets() for f in shallow.fragments("S")
    }


def test_chained_rules_cover_longer_phrases():
    model = DOP(fragment_set="recurring").fit(
        Corpus.from_trees(["(NP (A a) (A a) (A a) (A a) (N n))"])
    )
    assert best(model, "a a a a a a n").brackets() == "(NP" + " (A a)" * 6 + " (N n))"


def test_too_many_fragments_are_refused_at_once():
    flat = Corpus.from_trees(["(S" + " (A a)" * 60 + ")"])
    with pytest.raises(LimitError, match=r"more than 10\^18 fragments.*max_depth.*recurring"):
        DOP(fragment_set="all").fit(flat)
    assert DOP(1, fragment_set="all").fit(flat).has_all_fragments
    assert not DOP().fit(flat).has_all_fragments


def test_evaluation_by_units_and_triples(agreeing):
    """The number is wrong, which spoils both units that hold it, but no bracket or triple."""
    gold = Corpus.from_trees([clause("Kim", "PL", "eats"), clause("people", "PL", "walk")])
    result = DOP().fit(agreeing).evaluate(gold)
    assert (result.exact_match, result.tree_match, result.f1, result.triple_f1) == (0.5, 1, 1, 1)
    assert (result.unit_precision, result.unit_recall, result.fallbacks) == (0.5, 0.5, 0)
    trees = DOP(f_structures=False).fit(agreeing).evaluate(gold)
    assert (trees.exact_match, trees.unit_precision) == (1, None)


def test_exact_match_is_that_of_the_brackets():
    result = (
        DOP()
        .fit(Corpus.from_trees(["(S (A a) (B b))"]))
        .evaluate(Corpus.from_trees(["(S (B a) (B b))"]))
    )
    assert (result.exact_match, result.tree_match) == (1, 0)


def test_random_splits_and_the_paired_t_test(treebank):
    splits = list(random_splits(treebank, 3))
    for training, test in splits:
        known = {token for item in training for token in item.tokens}
        assert (len(training), len(test)) == (54, 6)
        assert all(known.issuperset(item.tokens) for item in test)
    first, second = ([DOP(n).fit(a).evaluate(b) for a, b in splits] for n in (1, 2))
    differences = [a.f1 - b.f1 for a, b in zip(first, second, strict=True)]
    mean = sum(differences) / 3
    t = abs(mean) / math.sqrt(sum((d - mean) ** 2 for d in differences) / 2 / 3)
    # With two degrees of freedom, the tails have a closed form.
    assert paired_t_test(first, second, "f1") == pytest.approx(1 - t / math.sqrt(2 + t * t))
    with pytest.raises(DataError, match="same splits"):
        paired_t_test(first, second[::-1])
    with pytest.warns(PyprobWarning, match="only 1 sentences"):
        random_splits(Corpus.from_sentences(["a", "a", *map(str, range(30))]))


@pytest.mark.parametrize("f_structures", [True, False])
def test_the_contract(agreeing, tmp_path, f_structures):
    model = DOP(2, f_structures=f_structures)
    assert model.fit(agreeing) is model
    model.save(tmp_path / "m")
    loaded = load_model(tmp_path / "m")
    assert loaded.nbest(loaded.parse("Lee walk"), 9) == model.nbest(model.parse("Lee walk"), 9)
    first = best(model, "Lee walk")
    drawn = [result.analysis for result in model.sample(model.parse("Lee walk"), 300, seed=0)]
    assert drawn.count(first.analysis) / 300 == pytest.approx(first.probability, abs=0.1)


def test_dop_as_a_reference_distribution(catalan):
    corpus = Corpus.from_trees(
        ["(s (s a) (s (s a) (s a)))"] * 2 + ["(s (s (s a) (s a)) (s a))"], catalan
    )
    model = DOP().fit(corpus)
    helped = LogLinear([], reference=model).fit(corpus)
    assert helped.best(corpus[0].forest).probability == pytest.approx(
        model.best(corpus[0].forest).probability
    )


def test_an_lfg_treebank_from_a_grammar(root):
    grammar = Grammar.load(root / "grammars" / "english_lfg.pl")
    corpus = Corpus.load(root / "grammars" / "english_lfg.mrg", grammar=grammar)
    result = DOP(3, derivations=50).fit(corpus).evaluate(corpus[:8])
    assert (result.fallbacks, result.tree_match >= 0.75, result.exact_match >= 0.5) == (
        0,
        True,
        True,
    )


@pytest.mark.parametrize(
    "settings",
    [{"max_depth": 0}, {"search": "beam"}, {"prune": 2}, {"discard": "no"}, {"derivations": 0.5}],
)
def test_bad_settings(agreeing, settings):
    with pytest.raises(ModelError, match=next(iter(settings))):
        DOP(**settings).fit(agreeing)


def test_the_command_line(python, tmp_path):
    (tmp_path / "t.mrg").write_text("(S (A a) (B b))\n(S (A a) (B c))\n")

    def run(*arguments, stdin=""):
        result = python("-m", "pyprob", *arguments, "--json", stdin=stdin)
        assert result.stderr == ""
        return [json.loads(line) for line in result.stdout.splitlines()]

    assert (
        run("train", "t.mrg", "--method", "dop", "--max-depth", "1", "-o", "m")[0]["fragments"] == 4
    )
    assert [(row["tree"], row["count"]) for row in run("fragments", "m", "--label", "A")] == [
        ("(A a)", 2)
    ]
    parsed = run("parse", "m", stdin="a z\nb a")
    assert (parsed[0]["unknown_words"], parsed[1]["fallback"]) == (["z"], True)
    assert run("eval", "m", "t.mrg", "--search", "monte-carlo")[0]["exact_match"] == 1
    assert (
        "form no tree over these words. It had to guess at 'z'"
        in run("explain", "m", "b z")[0]["text"]
    )


def test_seen_fragments_keep_some_mass_if_none_recurs():
    clauses = [clause("Kim", "SG", "eats")]
    assert best(DOP().fit(Corpus.from_trees(clauses)), "Kim eats").analysis == clauses[0]


@pytest.mark.parametrize("search", ["viterbi", "monte-carlo"])
def test_empty_constituents(search):
    model = DOP(search=search).fit(Corpus.from_trees(["(NP (NP (N dogs)) (E))"]))
    # Of the 8 fragments of NP, 4 give this tree outright, and 2 more with a chance of 2 in 8.
    assert best(model, "dogs").probability == pytest.approx(4.5 / 8, abs=0.1)
    assert best(DOP().fit(Corpus.from_trees(["(S)"])), "a").brackets() == "(S a)"


def test_a_repeated_tree_is_cut_once():
    corpus = Corpus.from_trees(["(S (A a) (B b))"] * 20)
    assert DOP(max_fragments=6).fit(corpus).has_all_fragments


def test_a_very_deep_tree():
    corpus = Corpus.from_trees(["(S (A a) " * 500 + "(A a)" + ")" * 500])
    assert not DOP(1000, fragment_set="recurring").fit(corpus).has_all_fragments
    with pytest.raises(LimitError, match="max_depth"):
        DOP(450, fragment_set="recurring").fit(corpus)


def test_monte_carlo_draws_forms_that_fit(agreeing):
    """One draw is enough, though most forms of these fragments clash."""
    model = DOP(1, search="monte-carlo", derivations=1).fit(agreeing)
    for model.seed in range(10):
        assert not best(model, "people falls").fallback


def test_a_guide_that_leaves_no_valid_derivation_is_widened():
    """Only the rare verb phrase of "walk" agrees with "people"."""
    wrong = clause("Kim", "SG", "walk")
    rare = clause("people", "PL", "walk")
    rare.tree.children[1].label = rare.tree.children[1].category = "RARE"
    model = DOP(1, discard=False, prune=0.2).fit(Corpus.from_trees([wrong] * 20 + [rare]))
    forest = model.parse("people walk")
    assert [analysis.tree.children[1].label for analysis in forest] == ["VP"]
    found = model.best(forest)
    assert (found.fallback, found.analysis.tree.children[1].label) == (False, "RARE")
